package drivers

import (
	"context"
	"database/sql"
	"errors"
	"slices"
	"strings"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/failure"
	"github.com/sqlreach/sqlreach/internal/naming"
	"github.com/sqlreach/sqlreach/internal/sqltext"
)

const (
	undefinedFunction = "42883"
	undefinedObject   = "42704"
)

func (Postgres) trace(ctx context.Context, tx *Tx, view View, source catalog.Source) (trace, error) {
	var t trace
	var enum bool
	var functions string
	err := tx.Row(ctx, `
		SELECT n.nspname, c.relname, pg_get_viewdef(r.ev_class), coalesce(pg_get_expr(i.indpred, i.indrelid), ''), i.indisvalid IS TRUE,
			NOT has_table_privilege(c.oid, 'SELECT'),
			EXISTS (SELECT FROM pg_depend WHERE classid = x.tableoid AND objid = x.oid AND refclassid = 'pg_proc'::regclass),
			EXISTS (SELECT FROM pg_depend AS u JOIN pg_enum ON enumtypid = u.refobjid WHERE u.classid = r.tableoid AND u.objid = r.oid),
			array_to_string(ARRAY(
				SELECT proname FROM pg_depend AS u JOIN pg_proc AS p ON p.tableoid = u.refclassid AND p.oid = u.refobjid
				WHERE u.classid = r.tableoid AND u.objid = r.oid), chr(10))
		FROM pg_rewrite AS r
		JOIN pg_depend AS d ON d.objid = r.oid AND d.classid = r.tableoid AND d.refobjsubid > 0
		JOIN pg_class AS c ON c.oid = d.refobjid
		JOIN pg_namespace AS n ON n.oid = c.relnamespace
		LEFT JOIN (pg_index AS i JOIN pg_class AS x ON x.oid = i.indexrelid)
			ON i.indrelid = c.oid AND x.relname = `+naming.PostgresLiteral(view.Name.Part(source.Role.Index()).Name)+`
		WHERE r.ev_class = `+regclass(view.Name.Part(source.Role.Reader()))+` LIMIT 1`,
		&t.table.Schema, &t.table.Name, &t.reader, &t.predicate, &t.indexed, &t.forbidden, &t.redefinable, &enum, &functions)
	if errors.Is(err, sql.ErrNoRows) {
		return trace{}, nil
	} else if err != nil || source.Where == "" {
		return t, err
	}
	if t.predicate == "" {
		_, t.predicate = sqltext.Cut(t.reader, "WHERE")
	}
	from := "\n) FROM ONLY " + t.table.SQL()
	same, err := samePlan(ctx, tx, "SELECT ("+source.Where+from, "SELECT ("+t.predicate+from)
	switch {
	case failure.Forbidden(err):
		return t, nil
	case err != nil && !failure.Rejected(err):
		return t, err
	}
	// With its columns and functions under the same names, a condition differs by the session's time zone or search path.
	otherFunction := !same && !mentionsAll(source.Where, strings.FieldsFunc(functions, func(c rune) bool { return c == '\n' }))
	offPath := slices.Contains([]string{undefinedFunction, undefinedObject}, failure.SQLState(err)) && !otherFunction
	t.differs, t.usurped = !same, otherFunction && err == nil
	t.renamed = !same && !offPath && (err != nil || enum)
	return t, nil
}

func (Postgres) detached(ctx context.Context, tx *Tx, view View, role catalog.Role) (detached bool, err error) {
	// Unlike to_regclass, the catalogue needs no right to the schema.
	named := func(part string) string { return catalogued(view.Name.Part(part)) }
	err = tx.Row(ctx, `
		SELECT NOT EXISTS (SELECT FROM pg_class JOIN pg_namespace AS n ON n.oid = relnamespace WHERE (nspname, relname) = `+named(role.Reader())+`)
			AND NOT EXISTS (SELECT FROM pg_proc JOIN pg_namespace AS n ON n.oid = pronamespace WHERE (nspname, proname) = `+named(role.Function())+`)
			AND EXISTS (SELECT FROM pg_class JOIN pg_namespace AS n ON n.oid = relnamespace WHERE (nspname, relname) = `+named("log")+`)`, &detached)
	return detached, err
}

func mentionsAll(condition string, names []string) bool {
	tokens := sqltext.Code(condition)
	return !slices.ContainsFunc(names, func(name string) bool {
		return !slices.ContainsFunc(tokens, func(t sqltext.Token) bool { return strings.EqualFold(t.Value(), name) })
	})
}

// samePlan lets PostgreSQL say whether two queries are one. A failure leaves the transaction usable.
func samePlan(ctx context.Context, tx *Tx, a, b string) (same bool, err error) {
	err = tx.Attempt(ctx, func() error {
		var plans [2][]string
		for i, query := range []string{a, b} {
			lines, err := tx.Strings(ctx, "EXPLAIN (VERBOSE, COSTS OFF) "+query)
			if err != nil {
				return err
			}
			plans[i] = slices.DeleteFunc(lines, func(line string) bool { return strings.HasPrefix(strings.TrimSpace(line), "Query") })
		}
		same = slices.Equal(plans[0], plans[1])
		return nil
	})
	return same, err
}

func (Postgres) selects(ctx context.Context, tx *Tx, view View, query string) (string, bool, error) {
	if view.Tenanted() {
		// A view that was upgraded keeps the type of its tenant column.
		columns, err := tx.Strings(ctx, `
			SELECT quote_ident(attname) || CASE attname WHEN 'tenant' THEN '::' || format_type(atttypid, atttypmod) ELSE '' END
			FROM pg_attribute WHERE attrelid = `+regclass(view.Name)+` ORDER BY attnum`)
		if err != nil {
			return "", false, err
		}
		query = "SELECT " + strings.Join(columns, ", ") + " FROM (" + query + ") AS shown"
	}
	same, err := samePlan(ctx, tx, "SELECT * FROM "+view.Name.SQL(), query)
	if failure.Rejected(err) {
		err = nil
	}
	return query, same, err
}

func (Postgres) examine(ctx context.Context, tx *Tx, view View, sources []Source, c *Checkup) error {
	return errors.Join(examineBindings(ctx, tx, view, c), examineRights(ctx, tx, view, sources, c))
}

// examineBindings compares the schemas that the functions name with those that the view and its keys' operators are in.
func examineBindings(ctx context.Context, tx *Tx, view View, c *Checkup) error {
	program := "apply"
	if view.Schema.Distributed {
		program = "maintain"
	}
	function := func(part string) string {
		return "FROM pg_proc WHERE oid = to_regproc(" + naming.PostgresLiteral(view.Object(part)) + ")"
	}
	admit := naming.Ident(view.Name.Part("admit").Name)
	moved := "strpos(prosrc, ' ' || pronamespace::regnamespace || " + naming.PostgresLiteral("."+admit) + ") + strpos(prosrc, " +
		naming.PostgresLiteral(view.Object("admit")) + ") = 0 " + function("rebuild")
	lost := "strpos(prosrc, 'OPERATOR(' || o.oprnamespace::regnamespace || '.') = 0 " + function(program)
	if view.Format == 1 {
		moved = "strpos(array_to_string(proconfig, ' '), 'search_path=pg_catalog, ' || pronamespace::regnamespace || ',') = 0 " + function("rebuild")
		lost = "strpos(array_to_string(proconfig, ' '), ' ' || o.oprnamespace::regnamespace || ',') = 0 " + function("rebuild")
	}
	var isMoved bool
	var operators string
	err := tx.Row(ctx, `
		SELECT (SELECT `+moved+`) IS TRUE, coalesce((
			SELECT string_agg(DISTINCT c.opcintype::regtype::text, ', ')
			FROM pg_index AS i JOIN pg_opclass AS c ON c.oid = ANY (i.indclass)
			JOIN pg_amop AS a ON a.amopfamily = c.opcfamily AND a.amopstrategy = 3
			JOIN pg_operator AS o ON o.oid = a.amopopr AND o.oprnamespace <> 'pg_catalog'::regnamespace
			WHERE i.indexrelid IN (`+regclass(view.Name.Part("node_key"))+`, `+regclass(view.Name.Part("rule_key"))+`, `+regclass(view.Name.Part("pair_to"))+`) AND (SELECT `+lost+`)), '')`,
		&isMoved, &operators)
	if isMoved {
		c.problem("the view's schema was renamed, and its functions use the old name")
	} else if operators != "" {
		c.problem("type %s has moved to another schema, and the view's functions look for its operators in the old one", operators)
	}
	return err
}
