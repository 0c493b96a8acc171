package framework

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var (
	djangoName   = regexp.MustCompile(`^[^_~.].*\.py$`)
	djangoClass  = regexp.MustCompile(`(?m)^class Migration\(`)
	dependencies = regexp.MustCompile(`(?ms)^\s+dependencies\b[^=\n]*=\s*(\[.*?\]|\(.*?^\s*\))`)
	replaces     = regexp.MustCompile(`(?ms)^\s+replaces\b[^=\n]*=\s*(\[.*?\])`)
	reference    = regexp.MustCompile(`\(\s*["'](\w+)["']\s*,\s*["']([^"']+)["']\s*,?\s*\)`)
	appLabel     = regexp.MustCompile(`(?m)^\s+label\s*=\s*["'](\w+)["']`)
	// The number of a squashed migration is that of the last which it replaces.
	djangoNumber = regexp.MustCompile(`^(?:.*_squashed_)?(\d+)`)
	comment      = regexp.MustCompile(`(?m)#.*$`)
)

func openDjango(dir string) (Folder, error) {
	sources, err := readAll(dir, djangoName, djangoClass)
	if err != nil {
		return Folder{}, err
	}
	for i, s := range sources {
		sources[i].text = comment.ReplaceAllString(s.text[djangoClass.FindStringIndex(s.text)[0]:], "")
	}
	app, err := djangoApp(dir, sources)
	named := func(list *regexp.Regexp, s source) (names []string) {
		for _, m := range reference.FindAllStringSubmatch(captured(list, s.text), -1) {
			if m[1] == app {
				names = append(names, m[2])
			}
		}
		return names
	}
	var c chain
	number, squashedInto := 0, map[string]string{}
	for _, s := range sources {
		n, _ := strconv.Atoi(captured(djangoNumber, s.name)) // A name need not have one.
		l := link{s.name, strings.TrimSuffix(s.name, ".py"), slices.Concat(named(dependencies, s), named(replaces, s))}
		for _, replaced := range named(replaces, s) {
			squashedInto[replaced] = l.id
		}
		c, number = append(c, l), max(number, n)
	}
	for i, l := range c {
		for _, parent := range l.parents {
			if squash := squashedInto[parent]; squash != "" && squash != l.id && squash != squashedInto[l.id] {
				c[i].parents = append(c[i].parents, squash)
			}
		}
	}
	return Folder{History: c.history(), Next: func(m Migration) ([]File, error) {
		head, err := c.head("manage.py makemigrations --merge")
		if err != nil {
			return nil, err
		}
		file, err := code{Migration: m, Parent: head, App: app}.file(fmt.Sprintf("%04d_%s.py", number+1, identifier(m.Title)), "django")
		if _, missing := os.Stat(filepath.Join(dir, "__init__.py")); missing != nil {
			return []File{file, {Name: "__init__.py"}}, err
		}
		return []File{file}, err
	}}, err
}

// djangoApp finds the label of the app. Where the folder is not within the app, the second migration names it.
func djangoApp(dir string, sources []source) (string, error) {
	absolute, err := filepath.Abs(dir)
	if err != nil {
		return "", err
	}
	config, err := readIfThere(absolute, "..", "apps.py")
	labels := []string{cmp.Or(captured(appLabel, config), filepath.Base(filepath.Dir(absolute)))}
	if len(sources) > 1 {
		for _, m := range reference.FindAllStringSubmatch(sources[1].text, -1) {
			if m[2]+".py" == sources[0].name {
				labels = append(labels, m[1])
			}
		}
	}
	if len(labels) == 2 {
		return labels[1], err
	}
	return labels[0], err
}
