package main

import (
	"context"
	"fmt"
	"reflect"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sqlreach/sqlreach/views"
)

func (a *app) statusCommand() *cobra.Command {
	return &cobra.Command{
		Use: "status [NAME]", Args: takes(0, 1),
		Short: "Show a view's definition, size and pending changes; exit 1 if it is not being maintained",
		Example: `  sqlreach status --db city.db
  sqlreach status travel --db city.db --json`,
		RunE: a.connected(func(ctx context.Context, db *views.DB, arguments []string) error {
			return check(ctx, a, db, arguments, db.Status, func(s views.Status) bool { return !s.Healthy }, a.printStatus)
		}),
	}
}

func (a *app) printStatus(s views.Status) {
	state, about := "ok", ""
	if !s.Healthy {
		state = "needs repair"
	}
	if s.Estimated {
		about = "about "
	}
	a.out.line("%s: %s", s.Name, state)
	a.out.line("  definition  %s", optionsOf(s.Definition))
	a.out.line("  format      %d", s.Format)
	a.out.line("  rows        %d", s.Rows)
	a.out.line("  size        %s%s", about, size(s.Bytes))
	a.out.line("  pending     %d", s.Pending)
	if s.Definition.Feed {
		a.out.line("  changes     %d", s.Changes)
	}
	for _, note := range s.Notes {
		a.out.line("  note        %s", note)
	}
	for _, problem := range s.Problems {
		a.out.line("  problem     %s", problem)
	}
	if !s.Healthy {
		a.out.line("  next        sqlreach repair %s", s.Name)
	}
}

func optionsOf(definition views.Definition) string {
	var options []string
	for field, value := range reflect.ValueOf(definition).Fields() {
		if name := field.Tag.Get("yaml"); name != "name" && !value.IsZero() {
			text := fmt.Sprint(reflect.Indirect(value))
			if isQuery := strings.HasSuffix(name, "query"); isQuery && strings.Contains(text, "--") {
				text = strconv.Quote(text) // A comment ends with its line.
			} else if isQuery {
				text = strings.Join(strings.Fields(text), " ")
			}
			options = append(options, name+": "+text)
		}
	}
	return strings.Join(options, ", ")
}
