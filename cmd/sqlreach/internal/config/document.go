package config

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/sqlreach/sqlreach/internal/spelling"
	"github.com/sqlreach/sqlreach/internal/textfile"
)

const maxFileBytes = 16 << 20

// readDocument returns the root of the file's only YAML document.
func readDocument(r io.Reader) (*yaml.Node, error) {
	decoded, err := textfile.NewReader(r, "")
	if err != nil {
		return nil, err
	}
	text, err := io.ReadAll(io.LimitReader(decoded, maxFileBytes+1))
	if err != nil {
		return nil, err
	}
	if len(text) > maxFileBytes {
		return nil, fmt.Errorf("is larger than %d MiB; check that it is the definitions file", maxFileBytes>>20)
	}
	decoder := yaml.NewDecoder(bytes.NewReader(text))
	var first, second yaml.Node
	if err := decoder.Decode(&first); errors.Is(err, io.EOF) || err == nil && isNull(first.Content[0]) {
		return nil, textfile.ErrorAt(1, `the file is empty; write "version: 1" and a "views:" list`)
	} else if err != nil {
		return nil, syntaxError(err)
	}
	if err := decoder.Decode(&second); err == nil {
		return nil, textfile.ErrorAt(second.Line, `a second YAML document starts here; remove the "---" and keep all views in one list`)
	} else if !errors.Is(err, io.EOF) {
		return nil, syntaxError(err)
	}
	return first.Content[0], nil
}

// yamlMessage takes apart the library's errors, which have the line only as text.
var yamlMessage = regexp.MustCompile(`(?s)^(?:yaml: )?(?:line (\d+): )?(.*)`)

func syntaxError(err error) error {
	parts := yamlMessage.FindStringSubmatch(err.Error())
	problem := fmt.Sprintf("not valid YAML: %s; indent with spaces, and put quotes around a value that holds punctuation", parts[2])
	if line, err := strconv.Atoi(parts[1]); err == nil {
		return textfile.ErrorAt(line, problem)
	}
	if strings.Contains(parts[2], "anchor") {
		return errors.New(problem)
	}
	// Apart from anchors, the library leaves the line out only when it is the first.
	return textfile.ErrorAt(1, problem)
}

func isNull(node *yaml.Node) bool { return node.ShortTag() == "!!null" }

func resolve(node *yaml.Node) *yaml.Node {
	if node.Kind == yaml.AliasNode {
		return node.Alias
	}
	return node
}

// entry is a key of a mapping, with its line and its value.
type entry struct {
	key   string
	line  int
	value *yaml.Node
}

type mapping []entry

func entriesOf(node *yaml.Node) mapping {
	var entries mapping
	for pair := range slices.Chunk(node.Content, 2) {
		entries = append(entries, entry{key: resolve(pair[0]).Value, line: pair[0].Line, value: resolve(pair[1])})
	}
	return entries
}

func (m mapping) find(key string) (entry, bool) {
	for _, e := range m {
		if e.key == key {
			return e, true
		}
	}
	return entry{}, false
}

func (m mapping) checkKeys(valid []string) error {
	for i, e := range m {
		if e.key == "<<" {
			return textfile.ErrorAt(e.line, "merge keys are not supported; write the options out")
		}
		if !slices.Contains(valid, e.key) {
			return textfile.ErrorAt(e.line, fmt.Sprintf("unknown key %q%s", e.key, cmp.Or(spelling.Hint(e.key, valid), "; docs/options.md lists the options")))
		}
		if earlier, repeated := m[:i].find(e.key); repeated {
			return textfile.ErrorAt(e.line, fmt.Sprintf("%s is already set on line %d; remove one", e.key, earlier.line))
		}
	}
	return nil
}
