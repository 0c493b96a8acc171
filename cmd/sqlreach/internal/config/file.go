package config

import (
	"fmt"
	"io"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/sqlreach/sqlreach/internal/textfile"
	"github.com/sqlreach/sqlreach/sqlgen"
)

const currentVersion = 1

func parse(r io.Reader) ([]sqlgen.Definition, error) {
	root, err := readDocument(r)
	if err != nil {
		return nil, err
	}
	if root.Kind != yaml.MappingNode {
		return nil, textfile.ErrorAt(root.Line, `expected "version: 1" and a "views:" list`)
	}
	top := entriesOf(root)
	// The version comes first, because a newer file may well have unknown keys.
	version, hasVersion := top.find("version")
	if hasVersion {
		if err := checkVersion(version); err != nil {
			return nil, err
		}
	}
	if err := top.checkKeys([]string{"version", "views"}); err != nil {
		return nil, err
	}
	views, hasViews := top.find("views")
	switch {
	case !hasVersion:
		return nil, textfile.ErrorAt(root.Line, `version is missing; add "version: 1"`)
	case !hasViews:
		return nil, textfile.ErrorAt(root.Line, `views is missing; list them under "views:", or write "views: []" for none`)
	case views.value.Kind != yaml.SequenceNode:
		return nil, textfile.ErrorAt(views.line, `views: expected a list; start each view with "- name:", or write "views: []" for none`)
	}
	return parseViews(views.value.Content)
}

func checkVersion(e entry) error {
	switch version, _ := strconv.Atoi(e.value.Value); {
	case version == currentVersion:
		return nil
	case version > currentVersion:
		return textfile.ErrorAt(e.line, fmt.Sprintf("version %d is newer than this sqlreach, which reads version %d; upgrade sqlreach", version, currentVersion))
	}
	return textfile.ErrorAt(e.line, fmt.Sprintf(`version: %s is not a version; write "version: 1"`, describe(e.value)))
}

func parseViews(nodes []*yaml.Node) ([]sqlgen.Definition, error) {
	views := make([]sqlgen.Definition, 0, len(nodes))
	lineOfName := make(map[string]int)
	for _, node := range nodes {
		view, err := parseView(resolve(node))
		if err != nil {
			return nil, err
		}
		// SQLite ignores the case of names.
		name := strings.ToLower(view.Name)
		if line, taken := lineOfName[name]; taken {
			return nil, textfile.ErrorAt(node.Line, fmt.Sprintf("the view %q is already defined on line %d; rename or remove one", view.Name, line))
		}
		lineOfName[name] = node.Line
		views = append(views, view)
	}
	return views, nil
}
