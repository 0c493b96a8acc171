package config

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/sqlreach/sqlreach/internal/spelling"
	"github.com/sqlreach/sqlreach/internal/textfile"
	"github.com/sqlreach/sqlreach/sqlgen"
)

// optionNames are the keys of a view, in the order of sqlgen.Definition's fields.
var optionNames = func() []string {
	var names []string
	for field := range reflect.TypeFor[sqlgen.Definition]().Fields() {
		names = append(names, field.Tag.Get("yaml"))
	}
	return names
}()

func parseView(node *yaml.Node) (sqlgen.Definition, error) {
	var view sqlgen.Definition
	if node.Kind != yaml.MappingNode {
		return view, textfile.ErrorAt(node.Line, fmt.Sprintf(`expected a view and found %s; start it with "- name:"`, describe(node)))
	}
	options := entriesOf(node)
	if err := options.checkKeys(optionNames); err != nil {
		return view, err
	}
	for _, option := range options {
		field := reflect.ValueOf(&view).Elem().Field(slices.Index(optionNames, option.key))
		if err := setField(field, option.value); err != nil {
			return view, textfile.ErrorAt(option.line, option.key+": "+err.Error())
		}
	}
	err := view.Validate()
	if bad, ok := errors.AsType[*sqlgen.OptionError](err); ok {
		line := node.Line
		if option, written := options.find(bad.Option); written {
			line = option.line
		}
		return view, &textfile.LineError{Line: int64(line), Err: err}
	}
	return view, err
}

// setField works from a value's text, because YAML's own typing would read 010
// as 8 and cut 1.5 down to 1.
func setField(field reflect.Value, node *yaml.Node) error {
	switch {
	case isNull(node):
		return errors.New("has no value; give one, put it in quotes if it is text, or remove the key")
	case strings.HasPrefix(node.Tag, "!") && !strings.HasPrefix(node.Tag, "!!"):
		return fmt.Errorf("YAML reads %s as a tag; put the value in quotes", node.Tag)
	case field.Kind() == reflect.Slice:
		return setList(field, node)
	case node.Kind != yaml.ScalarNode:
		return fmt.Errorf("expected one value and found %s; put it in quotes if it is text", describe(node))
	}
	switch field.Kind() {
	case reflect.Pointer:
		field.Set(reflect.New(field.Type().Elem()))
		return setField(field.Elem(), node)
	case reflect.Bool:
		return setBool(field, node.Value)
	case reflect.Int, reflect.Int64:
		number, err := strconv.ParseInt(strings.ReplaceAll(node.Value, "_", ""), 10, field.Type().Bits())
		if err != nil {
			return fmt.Errorf("expected a whole number and found %s; write digits only", describe(node))
		}
		field.SetInt(number)
	default:
		field.SetString(node.Value)
	}
	return nil
}

func setList(field reflect.Value, node *yaml.Node) error {
	items := []*yaml.Node{node}
	if node.Kind == yaml.SequenceNode {
		items = node.Content
	}
	for i, item := range items {
		if field.Type().Elem().Kind() == reflect.Slice && resolve(item).Kind != yaml.SequenceNode {
			return fmt.Errorf("expected a list of columns and found %s; write each as a list within the list, as in [[src, hops]]", describe(resolve(item)))
		}
		field.Set(reflect.Append(field, reflect.Zero(field.Type().Elem())))
		if err := setField(field.Index(i), resolve(item)); err != nil {
			return err
		}
	}
	return nil
}

func setBool(field reflect.Value, text string) error {
	switch strings.ToLower(text) {
	case "true", "yes", "on":
		field.SetBool(true)
	case "false", "no", "off":
	default:
		return fmt.Errorf("%q is not a valid value%s", text, spelling.Hint(text, []string{"true", "false"}))
	}
	return nil
}

func describe(node *yaml.Node) string {
	switch node.Kind {
	case yaml.SequenceNode:
		return "a list"
	case yaml.MappingNode:
		return "a mapping"
	default:
		return strconv.Quote(node.Value)
	}
}
