package drivers

import (
	"context"
	"fmt"
	"regexp"
	"strings"

	"github.com/sqlreach/sqlreach/internal/naming"
	"github.com/sqlreach/sqlreach/sqlgen"
)

// SQLite is the Driver for SQLite.
type SQLite struct{}

// Dialect implements Driver.
func (SQLite) Dialect() sqlgen.Dialect { return sqlgen.SQLite }

// Call implements Runtime.
func (SQLite) Call(view View, entry, argument string) string {
	if argument == "" {
		return "INSERT INTO " + view.Object(entry) + " DEFAULT VALUES"
	}
	return "INSERT INTO " + view.Object(entry) + " VALUES (" + argument + ")"
}

// Path implements Runtime. Hops fall with each step, which ends the walk even in a damaged view.
func (s SQLite) Path(view View, tenant, from, to string) string {
	if tenant != "" {
		tenant = " AND r.tenant = " + tenant
	}
	order, distance := "hops", "distance"
	if view.Definition.Reverse {
		from, to = to, from
		order, distance = "hops DESC", "(SELECT distance FROM walk LIMIT 1) - distance"
	}
	if view.Scale > 0 {
		distance = fmt.Sprintf("rtrim(rtrim(printf('%%.%df', %s), '0'), '.')", view.Scale, distance)
	}
	key := func(alias, name string) string { return "(" + strings.Join(view.Shown(alias, name), ", ") + ")" }
	return fmt.Sprintf(`
		WITH RECURSIVE walk AS (
			SELECT r.* FROM %[1]s AS r WHERE %[8]s = (%[2]s) AND %[9]s = (%[3]s)%[4]s
			UNION ALL
			SELECT r.* FROM walk CROSS JOIN %[1]s AS r
			WHERE %[8]s = (%[2]s) AND %[9]s = %[10]s AND r.hops < walk.hops%[4]s)
		SELECT %[5]s, CAST(%[6]s AS text) FROM walk ORDER BY %[7]s`,
		view.Object("route"), from, to, tenant, view.KeyJSON(s, view.Shown("", "dst")), distance, order,
		key("r.", "src"), key("r.", "dst"), key("walk.", "parent"))
}

// Measure implements Runtime. The triggers keep running totals.
func (SQLite) Measure(ctx context.Context, tx *Tx, view View, write func() error) (Effort, error) {
	var e Effort
	if view.Forest() {
		return measureTotals(ctx, tx, "SELECT coalesce(sum(size + deleted), 0), coalesce(sum(deleted), 0) FROM "+view.Object("graph"), write)
	}
	if err := tx.Exec(ctx, "UPDATE "+view.Object("run")+" SET suspects = 0, inserted = 0, updated = 0, deleted = 0"); err != nil {
		return e, err
	}
	if err := write(); err != nil {
		return e, err
	}
	err := tx.Row(ctx, "SELECT CAST(total(suspects) AS int), CAST(total(inserted) AS int), CAST(total(updated) AS int), CAST(total(deleted) AS int) FROM "+view.Object("run"), &e.Suspects, &e.Inserted, &e.Updated, &e.Deleted)
	return e, err
}

// Load implements Runtime.
func (SQLite) Load(ctx context.Context, tx *Tx, table naming.Name, columns []string, rows Rows) error {
	return insertInto(table, columns, "").run(ctx, tx, rows)
}

// KeyJSON implements Spelling. A blob is shown in hexadecimal.
func (SQLite) KeyJSON(expression string) string {
	return fmt.Sprintf("CASE typeof(%[1]s) WHEN 'null' THEN NULL WHEN 'blob' THEN json_quote(hex(%[1]s)) ELSE json_quote(%[1]s) END", expression)
}

// KeyLiteral implements Spelling.
func (SQLite) KeyLiteral(expression string) string { return "quote(" + expression + ")" }

var (
	plainNumber = regexp.MustCompile(`^(0|-?[1-9]\d{0,18})(\.\d*[1-9])?$`)
	hexadecimal = regexp.MustCompile(`^([0-9A-Fa-f]{2})+$`)
)

// Candidates implements Spelling. A column without affinity converts nothing.
func (SQLite) Candidates(text string) string {
	candidates := naming.Literal(text)
	if plainNumber.MatchString(text) {
		candidates += ", " + text
	}
	if hexadecimal.MatchString(text) {
		candidates += ", x" + naming.Literal(text)
	}
	return candidates
}

// NumberText implements Spelling.
func (SQLite) NumberText(expression, _ string) string {
	return fmt.Sprintf("CASE typeof(%[1]s) WHEN 'null' THEN NULL WHEN 'integer' THEN CAST(%[1]s AS text) WHEN 'real' THEN printf('%%.14e', %[1]s) ELSE quote(%[1]s) END", expression)
}
