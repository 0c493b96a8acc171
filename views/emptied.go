package views

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/sqlgen"
)

// emptied reports whether one of the view's tables lacks rows that the triggers rely on. It compares those tables
// with each other and not with the user's, so pending changes hide nothing from it.
func (v installed) emptied(ctx context.Context, rows int64) (bool, error) {
	if v.Forest() {
		// It has only its result, whose rows are counted.
		return false, nil
	}
	count := func(part string) string { return "(SELECT count(*) FROM " + v.Object(part) + ")" }
	nodes, err := v.tx.Count(ctx, "SELECT "+count("node"))
	if err != nil {
		return false, err
	}
	lacks := []string{
		fmt.Sprint(rows == 0 && v.Definition.Root != nil && !v.Tenanted()),
		fmt.Sprint(rows > 0 && nodes == 0),
		fmt.Sprint(nodes, " <> ", v.countNamed(false)),
	}
	switch {
	case v.Outline.Rooted:
		lacks = append(lacks, fmt.Sprint("(", rows, " > 0 AND ", count("root"), " = 0)"))
	case slices.ContainsFunc(v.Outline.Sources, catalog.Source.HasRules):
		lacks = append(lacks, count("rule")+" <> "+v.countNamed(true))
		if v.Format > 1 {
			lacks = append(lacks, fmt.Sprint(count("price"), " < ", rows))
		}
	default:
		lacks = append(lacks, fmt.Sprint(rows < nodes))
	}
	for _, part := range []string{"rank", catalog.Keys} {
		if slices.Contains(v.Objects, sqlgen.Object{Type: "table", Part: part}) {
			lacks = append(lacks, fmt.Sprint(count(part), " < ", nodes))
		}
	}
	if v.Dialect == sqlgen.SQLite && v.Format == 1 {
		lacks = append(lacks, count("run")+" < 1", count("numbers")+" < 16")
	}
	if v.Tenanted() || v.Dialect == sqlgen.Postgres {
		lacks = append(lacks, fmt.Sprint("(", count(v.sizes()), " = 0 AND ", nodes, " > 0)"))
	}
	var emptied bool
	err = v.tx.Row(ctx, "SELECT "+strings.Join(lacks, " OR "), &emptied)
	return emptied, err
}

// countNamed counts the nodes or rules that the private copies name. A key is kept exactly as long as one does.
func (v installed) countNamed(rules bool) string {
	var ends []string
	add := func(role catalog.Role, column string) {
		named := ""
		if v.Format == 1 {
			// Id 0 stood for NULL.
			named = " WHERE " + column + " <> 0"
		}
		if v.Sharded() {
			column = "tenant, " + column
		}
		ends = append(ends, "SELECT DISTINCT "+column+" FROM "+v.Object(string(role))+named)
	}
	for _, source := range v.Outline.Feeds {
		if source.SrcIsRule == rules {
			add(source.Role, "src")
		}
		if source.DstIsRule == rules && source.Dst != "" {
			add(source.Role, "dst")
		}
	}
	if v.Definition.Root != nil {
		add(catalog.Roots, "src")
	}
	return "(SELECT count(*) FROM (" + strings.Join(ends, " UNION ") + ") AS named)"
}
