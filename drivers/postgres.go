package drivers

import (
	"context"
	"fmt"
	"strings"

	"github.com/sqlreach/sqlreach/internal/naming"
	"github.com/sqlreach/sqlreach/sqlgen"
)

// Postgres is the Driver for PostgreSQL.
type Postgres struct{}

// Dialect implements Driver.
func (Postgres) Dialect() sqlgen.Dialect { return sqlgen.Postgres }

// Call implements Runtime.
func (Postgres) Call(view View, entry, argument string) string {
	return "SELECT " + view.Object(entry) + "(" + argument + ")"
}

// Path implements Runtime.
func (p Postgres) Path(view View, tenant, from, to string) string {
	if tenant != "" {
		tenant += ", "
	}
	return fmt.Sprintf("SELECT %s, distance::text FROM %s(%s%s, %s) ORDER BY step", view.KeyJSON(p, view.Shown("", "node")), view.Object("path"), tenant, from, to)
}

// Measure implements Runtime. Each run of the maintenance appends its counts to a setting.
func (Postgres) Measure(ctx context.Context, tx *Tx, view View, write func() error) (Effort, error) {
	if view.Forest() {
		// It keeps no counts, but the server does.
		table := regclass(view.Name.Part(view.Result))
		return measureTotals(ctx, tx, "SELECT pg_stat_get_xact_tuples_inserted("+table+"), pg_stat_get_xact_tuples_deleted("+table+")", write)
	}
	var effort Effort
	setting := naming.PostgresLiteral(view.Name.SettingStem() + "_effort")
	if view.Format == 1 {
		setting = naming.PostgresLiteral(view.Name.Setting("effort"))
	}
	if err := tx.Exec(ctx, "SELECT set_config("+setting+", '0 0 0 0', true)"); err != nil {
		return effort, err
	}
	if err := write(); err != nil {
		return effort, err
	}
	err := tx.Row(ctx, `
		SELECT sum(n) FILTER (WHERE i % 4 = 1), sum(n) FILTER (WHERE i % 4 = 2), sum(n) FILTER (WHERE i % 4 = 3), sum(n) FILTER (WHERE i % 4 = 0)
		FROM unnest(string_to_array(current_setting(`+setting+`), ' ')::bigint[]) WITH ORDINALITY AS counts (n, i)`,
		&effort.Suspects, &effort.Inserted, &effort.Updated, &effort.Deleted)
	return effort, err
}

// KeyJSON implements Spelling.
func (Postgres) KeyJSON(expression string) string { return "to_jsonb(" + expression + ")::text" }

// KeyLiteral implements Spelling.
func (Postgres) KeyLiteral(expression string) string { return "quote_literal(" + expression + ")" }

// Candidates implements Spelling. An untyped literal takes the type of the key.
func (Postgres) Candidates(text string) string { return naming.PostgresLiteral(text) }

// NumberText implements Spelling.
func (Postgres) NumberText(expression, columnType string) string {
	if t := strings.ToLower(columnType); t == "real" || t == "float4" {
		return expression + "::text"
	}
	return expression + "::numeric::text"
}
