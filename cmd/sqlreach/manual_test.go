package main

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/sqlreach/sqlreach/views"
)

var (
	codeSpan = regexp.MustCompile("`([^`]+)`")
	pageLink = regexp.MustCompile(`\]\((\w+\.md)`)
)

func page(t *testing.T, name string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join("../../docs", name))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// entries returns a text's table rows, under the first word of each code span in their first cell.
func entries(text string) map[string]string {
	rows := map[string]string{}
	for line := range strings.Lines(text) {
		if cells := strings.Split(line, "|"); len(cells) > 2 && cells[0] == "" {
			for _, span := range codeSpan.FindAllStringSubmatch(cells[1], -1) {
				rows[strings.Fields(span[1])[0]] = line
			}
		}
	}
	return rows
}

func mentions(text, words string) bool {
	return regexp.MustCompile(`(^|[^\w-])` + regexp.QuoteMeta(words) + `($|[^\w-])`).MatchString(text)
}

func optionFlags() *pflag.FlagSet {
	flags := pflag.NewFlagSet("", pflag.ContinueOnError)
	addOptions(flags, &views.Definition{})
	return flags
}

// A command needs a row in the table of commands. Its flags and subcommands stand there, or on a page that the row links to.
func TestEveryCommandAndFlagIsDocumented(t *testing.T) {
	tables, _, _ := strings.Cut(page(t, "commands.md"), "\n## ")
	rows, root, options := entries(tables), (&app{}).rootCommand(), optionFlags()
	root.PersistentFlags().VisitAll(func(flag *pflag.Flag) {
		if rows["--"+flag.Name] == "" {
			t.Errorf("commands.md has no row for --%s", flag.Name)
		}
	})
	var check func(cmd *cobra.Command, manual string)
	check = func(cmd *cobra.Command, manual string) {
		if !mentions(cmd.Example, cmd.CommandPath()) {
			t.Errorf("%s has no example", cmd.CommandPath())
		}
		cmd.LocalFlags().VisitAll(func(flag *pflag.Flag) {
			option := options.Lookup(flag.Name)
			if (option == nil || option.Usage != flag.Usage) && !mentions(manual, "--"+flag.Name) {
				t.Errorf("the docs of %s lack --%s", cmd.CommandPath(), flag.Name)
			}
		})
		for _, child := range cmd.Commands() {
			if !mentions(manual, child.CommandPath()) {
				t.Errorf("the docs lack %s", child.CommandPath())
			}
			check(child, manual)
		}
	}
	for _, cmd := range root.Commands() {
		manual := rows[cmd.Name()]
		if manual == "" {
			t.Errorf("commands.md has no row for %s", cmd.Name())
		}
		for _, link := range pageLink.FindAllStringSubmatch(manual, -1) {
			manual += page(t, link[1])
		}
		check(cmd, manual)
	}
	root.InitDefaultCompletionCmd()
	for name := range rows {
		if !strings.HasPrefix(name, "-") && !slices.ContainsFunc(root.Commands(), func(cmd *cobra.Command) bool { return cmd.Name() == name }) {
			t.Errorf("commands.md has a row for %s, which is no command", name)
		}
	}
}

// An option needs a row in a table of options.md, or of a kind's page.
func TestEveryOptionIsDocumented(t *testing.T) {
	manual := page(t, "options.md")
	kinds, _, _ := strings.Cut(manual, "\n## Options")
	for _, link := range pageLink.FindAllStringSubmatch(kinds, -1) {
		manual += page(t, link[1])
	}
	rows := entries(manual)
	optionFlags().VisitAll(func(flag *pflag.Flag) {
		if rows[flag.Name] == "" {
			t.Errorf("no table has a row for the option %s", flag.Name)
		}
	})
}
