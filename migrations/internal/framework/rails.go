package framework

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/sqlreach/sqlreach/migrations/internal/version"
)

var (
	railsName    = regexp.MustCompile(`^(\d+)_\w*(\.\w+)?\.rb$`)
	railsClass   = regexp.MustCompile(`(?m)^\s*class\s+(\w+)\s*<`)
	railsVersion = regexp.MustCompile(`ActiveRecord::Migration\[(\d+\.\d+)\]`)
)

// oldestRails is the version of the migrations' API in a folder that names none.
const oldestRails = "6.1"

func openRails(dir string) (Folder, error) {
	sources, err := readAll(dir, railsName, railsClass)
	number := func(s source) version.Version { return version.Version(captured(railsName, s.name)) }
	slices.SortStableFunc(sources, func(a, b source) int { return number(a).Compare(number(b)) })
	var folder Folder
	var classes []string
	next, api := version.Now(), oldestRails
	for _, s := range sources {
		folder.History, classes = append(folder.History, s.name), append(classes, captured(railsClass, s.text))
		next, api = number(s).Next(), cmp.Or(captured(railsVersion, s.text), api)
	}
	folder.Next = func(m Migration) ([]File, error) {
		title := identifier(m.Title)
		// Rails refuses two migrations of one name.
		if slices.Contains(classes, camelCase(title)) {
			title += "_" + string(next)
		}
		file, err := code{Migration: m, ID: camelCase(title), API: api}.file(string(next)+"_"+title+".rb", "rails")
		return []File{file}, err
	}
	return folder, err
}

func camelCase(name string) (camel string) {
	for word := range strings.SplitSeq(name, "_") {
		camel += strings.ToUpper(word[:1]) + word[1:]
	}
	return camel
}
