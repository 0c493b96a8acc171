package audit

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/sqlreach/sqlreach/drivers"
	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/naming"
	"github.com/sqlreach/sqlreach/internal/oracle"
)

// row is a row of a user's table. Numbers are decimal text, and "1" where there is no such column.
type row struct {
	src, dst                oracle.Node
	weight, back, aggregate sql.NullString
}

func (r row) joins() bool { return r.src != oracle.None && r.dst != oracle.None }

// eachRow reads the user's table or runs their query itself, and none of the SQL that maintains the view.
// The database only matches keys with ids, since it alone knows their collation.
func (g *Graph) eachRow(ctx context.Context, source drivers.Source, visit func(row) error) error {
	orNull := func(column string) string {
		if column == "" {
			return "NULL"
		}
		return naming.Ident(column)
	}
	number := func(column, columnType, otherwise string) string {
		switch {
		case column == "":
			return otherwise
		case g.check().unweighted && source.ReverseWeight != "":
			return "CASE WHEN " + naming.Ident(column) + " >= 0 THEN '1' END"
		case g.check().unweighted:
			return "CASE WHEN " + naming.Ident(column) + " IS NOT NULL THEN '1' END"
		}
		return g.Tx.NumberText(naming.Ident(column), columnType)
	}
	weightType, condition := g.View.Schema.Weight, g.owned(naming.Ident(source.Tenant))
	if source.Role == catalog.Values {
		weightType = g.View.Schema.Value
	}
	if source.Where != "" {
		passes := "(" + source.Condition + "\n)"
		if source.Redefinable {
			// In this form it does not match the view's index.
			passes = "coalesce(" + passes + ", false)"
		}
		condition += " AND " + passes
	}
	srcSpace, dstSpace := g.space(source.SrcIsRule), g.space(source.DstIsRule)
	dst, dstJoin := "NULL, NULL", ""
	if source.Dst != "" {
		dst, dstJoin = g.lookup(dstSpace, "dst")
	}
	src, srcJoin := g.lookup(srcSpace, "src")
	ends := orNull(source.Src) + " AS src_key, " + orNull(source.Dst) + " AS dst_key"
	if g.View.Composite() {
		ends = "q.*"
	}
	query := fmt.Sprintf(`SELECT %s, %s, e.forth, e.backward, e.word FROM (
		SELECT %s, %s AS forth, %s AS backward, CAST(%s AS text) AS word FROM %s WHERE %s) AS e%s%s`,
		src, dst, ends, number(source.Weight, weightType, "'1'"),
		number(source.ReverseWeight, g.View.Schema.ReverseWeight, "NULL"), orNull(source.Aggregate), source.Rows(), condition, srcJoin, dstJoin)

	var r row
	var srcID, dstID cell
	var srcKey, dstKey sql.NullString
	return g.Tx.Each(ctx, query, func() error {
		r.src, r.dst = srcSpace.name(srcID, srcKey), dstSpace.name(dstID, dstKey)
		return visit(r)
	}, &srcID, &srcKey, &dstID, &dstKey, &r.weight, &r.back, &r.aggregate)
}

func (g *Graph) space(rules bool) *keySpace {
	if rules {
		return &g.rules
	}
	return &g.nodes
}

// lookup returns the id of one end or else its key, and the join that finds the id.
func (g *Graph) lookup(space *keySpace, end string) (columns, join string) {
	id, given := end+"."+g.View.IDColumn(), g.View.KeyColumns("e."+end+"_")
	join = " LEFT JOIN " + g.View.Keys(space.part) + " AS " + end + " ON " + g.keyed(end+".")
	for i, known := range g.View.KeyColumns(end + ".") {
		join += " AND " + known + " = " + given[i]
	}
	return fmt.Sprintf("%s, CASE WHEN %s IS NULL THEN %s END", g.View.ScannedID(id), id, g.View.KeyJSON(g.Tx, given)), join
}

func negative(number string) bool {
	value, _ := strconv.ParseFloat(number, 64) // Text is not negative, and is refused later.
	return value < 0
}

// readArcs returns the arcs as paths follow them, and whether the table has any row.
func (g *Graph) readArcs(ctx context.Context, source drivers.Source) (arcs []oracle.Arc, inhabited bool, err error) {
	d := g.View.Definition
	add := func(src, dst oracle.Node, weight sql.NullString) error {
		if !weight.Valid || (source.ReverseWeight != "" && negative(weight.String)) {
			return nil
		}
		units, err := g.scale().Units(weight.String)
		if err == nil && d.Within != "" && negative(weight.String) {
			err = fmt.Errorf("under within, the negative weight %s is %w", weight.String, oracle.ErrWeight)
		}
		if d.Reverse || d.AtMost {
			src, dst = dst, src
		}
		arcs = append(arcs, oracle.Arc{Src: src, Dst: dst, Weight: units})
		if d.Undirected {
			arcs = append(arcs, oracle.Arc{Src: dst, Dst: src, Weight: units})
		}
		return err
	}
	err = g.eachRow(ctx, source, func(r row) error {
		if inhabited = true; !r.joins() {
			return nil
		}
		return errors.Join(add(r.src, r.dst, r.weight), add(r.dst, r.src, r.back))
	})
	return arcs, inhabited, err
}

// readRoots returns a tree's roots in order. Fixed ones count only in a tenant that has rows.
func (g *Graph) readRoots(ctx context.Context, sources []drivers.Source, inhabited bool) ([]oracle.Node, error) {
	var roots []oracle.Node
	if len(sources) > 1 {
		err := g.eachRow(ctx, sources[1], func(r row) error { roots = append(roots, r.src); return nil })
		if err != nil {
			return nil, err
		}
	}
	for _, root := range g.View.Definition.Root {
		if g.View.Tenanted() && !inhabited {
			break
		}
		var id cell
		err := g.Tx.Row(ctx, "SELECT +"+g.View.IDColumn()+" FROM "+g.matching([]string{root}), &id)
		if err != nil && !errors.Is(err, sql.ErrNoRows) {
			return nil, err
		}
		roots = append(roots, g.nodes.name(id, sql.NullString{String: strconv.Quote(root), Valid: true}))
	}
	slices.Sort(roots)
	return slices.DeleteFunc(slices.Compact(roots), func(n oracle.Node) bool { return n == oracle.None }), nil
}

// matching is the end of a query for the node that a user means by some text for each part of its key.
func (g *Graph) matching(parts []string) string {
	condition := g.keyed("")
	for i, column := range g.View.KeyColumns("") {
		condition += " AND " + column + " IN (" + g.Tx.Candidates(parts[i]) + ")"
	}
	return g.View.Keys("node") + " AS k WHERE " + condition + " ORDER BY key LIMIT 1"
}

// Node returns the key that a user means by some text, as an SQL literal for each part. It is empty if there is none.
func (g *Graph) Node(ctx context.Context, text string) (string, error) {
	parts, err := g.parts(text)
	if err != nil {
		return "", err
	}
	columns := g.View.KeyColumns("")
	for i, column := range columns {
		columns[i] = g.Tx.KeyLiteral(column)
	}
	literals, err := g.Tx.Strings(ctx, "SELECT "+strings.Join(columns, " || ', ' || ")+" FROM "+g.matching(parts))
	return strings.Join(literals, ""), err
}
