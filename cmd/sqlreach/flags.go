package main

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"reflect"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/sqlreach/sqlreach/cmd/sqlreach/internal/config"
	"github.com/sqlreach/sqlreach/internal/failure"
	"github.com/sqlreach/sqlreach/internal/spelling"
	"github.com/sqlreach/sqlreach/views"
)

// addOptions makes a flag of every field that has help, so that flags, YAML keys and Go fields cannot drift apart.
func addOptions[T any](flags *pflag.FlagSet, options *T) {
	flags.SortFlags = false
	for field, value := range reflect.ValueOf(options).Elem().Fields() {
		name, help := cmp.Or(field.Tag.Get("flag"), field.Tag.Get("yaml")), field.Tag.Get("help")
		if help == "" {
			continue
		}
		switch target := value.Addr().Interface().(type) {
		case *bool:
			flags.BoolVar(target, name, false, help)
		case *int:
			flags.IntVar(target, name, 0, help)
		case *int64:
			flags.Int64Var(target, name, 0, help)
		case **int:
			flags.Var(optionalInt{target}, name, help)
		case *[]string:
			// A key may hold a comma; a list of columns is written with them.
			if name == "root" {
				flags.StringArrayVar(target, name, nil, help)
			} else {
				flags.StringSliceVar(target, name, nil, help)
			}
		case *[][]string:
			flags.Var(lists{target}, name, help)
		default:
			flags.Var(text{value}, name, help)
		}
	}
}

// text sets a field of any string type.
type text struct{ field reflect.Value }

func (t text) String() string { return t.field.String() }
func (text) Type() string     { return "string" }
func (t text) Set(value string) error {
	if value == "" && t.field.Type() == reflect.TypeFor[json.Number]() {
		return errors.New("it must be a number")
	}
	t.field.SetString(value)
	return nil
}

// lists takes one list of columns each time that its flag is given.
type lists struct{ target *[][]string }

func (lists) String() string { return "" }
func (lists) Type() string   { return "columns" }
func (l lists) Set(value string) error {
	*l.target = append(*l.target, strings.FieldsFunc(value, func(c rune) bool { return c == ',' || c == ' ' }))
	return nil
}

// optionalInt tells 0 from a flag that was not given.
type optionalInt struct{ target **int }

func (optionalInt) String() string { return "" }
func (optionalInt) Type() string   { return "int" }
func (o optionalInt) Set(value string) error {
	number, err := strconv.Atoi(value)
	if *o.target = &number; err != nil {
		return errors.New("it must be a whole number")
	}
	return nil
}

// refuseRepeats fails where a flag that takes one value is given two, of which the parser would keep the last.
func refuseRepeats(cmd *cobra.Command, arguments []string) error {
	if cmd.DisableFlagParsing {
		return nil
	}
	flags := pflag.NewFlagSet("", pflag.ContinueOnError)
	flags.AddFlagSet(cmd.Flags())
	flags.SetOutput(io.Discard)
	given := map[*pflag.Flag]string{}
	return flags.ParseAll(arguments, func(flag *pflag.Flag, value string) error {
		_, list := flag.Value.(pflag.SliceValue)
		_, several := flag.Value.(lists)
		if earlier, repeated := given[flag]; list || several || !repeated || earlier == value {
			given[flag] = value
			return nil
		}
		advice := "give it once"
		if flag.Name == "where" {
			advice += ", and join the conditions with AND"
		}
		return fmt.Errorf("--%s is repeated, and takes only one value; %s", flag.Name, advice)
	})
}

func flagHint(cmd *cobra.Command, err error) string {
	if unknown, found := strings.CutPrefix(err.Error(), "unknown flag: "); found {
		var names []string
		cmd.Flags().VisitAll(func(f *pflag.Flag) { names = append(names, "--"+f.Name) })
		if hint := spelling.Hint(unknown, names); hint != "" {
			return hint
		}
	}
	return fmt.Sprintf("; see %s --help", cmd.CommandPath())
}

// optional returns a flag's value, or nil if it was not given.
func optional(cmd *cobra.Command, name string) *string {
	if flag := cmd.Flag(name); flag.Changed {
		return new(flag.Value.String())
	}
	return nil
}

// definition returns the view that the flags declare or, with none of them, the one in the definitions file.
func (a *app) definition(cmd *cobra.Command, name string, flags views.Definition) (views.Definition, error) {
	_, missing := os.Stat(a.file)
	if !reflect.ValueOf(flags).IsZero() || (missing != nil && !cmd.Flag("file").Changed) {
		flags.Name = name
		return flags, nil
	}
	definitions, err := config.Load(a.file)
	if err != nil {
		return flags, err
	}
	var names []string
	for _, definition := range definitions {
		if names = append(names, definition.Name); definition.Name == name {
			return definition, nil
		}
	}
	return flags, failure.As(errUndefined, fmt.Errorf("no --edges is given, and %s has no view %q%s", a.file, name, spelling.Hint(name, names)))
}

var errUndefined = errors.New("the definitions file lacks the view")
