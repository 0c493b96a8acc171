// Package drivers holds the connections, catalogues and bulk loads of PostgreSQL through pgx and of SQLite through
// go-sqlite3. It serves sqlreach's own packages, and is not part of the supported interface.
package drivers

import (
	"context"
	"database/sql/driver"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/naming"
	"github.com/sqlreach/sqlreach/internal/query"
	"github.com/sqlreach/sqlreach/sqlgen"
)

// Driver is one of the two databases.
type Driver interface {
	Dialect() sqlgen.Dialect
	Catalog
	Runtime
	Spelling
}

// Catalog reads what a database knows about its own tables.
type Catalog interface {
	// Table finds one of the user's tables.
	Table(ctx context.Context, tx *Tx, name naming.Name) (Table, error)
	// Objects lists the names that are in use in a schema.
	Objects(ctx context.Context, tx *Tx, schema string) ([]string, error)
	// Bytes is the room that a view takes, which may be an estimate.
	Bytes(ctx context.Context, tx *Tx, view View) (bytes int64, estimated bool, err error)
	// Triggers says what is wrong with the triggers that watch a source.
	Triggers(ctx context.Context, tx *Tx, view View, source Source) (problems []string, err error)
	// Grants returns the statements that would give back the rights to read a view. Nothing here calls it: it
	// stays because a release exported it.
	Grants(ctx context.Context, tx *Tx, view View) ([]string, error)

	manifests(ctx context.Context, tx *Tx) ([]manifestView, error)
	// enter sets a transaction up for work on a view, and brings its fixed roots up to date.
	enter(ctx context.Context, tx *Tx, view *View) error
	trace(ctx context.Context, tx *Tx, view View, source catalog.Source) (trace, error)
	examine(ctx context.Context, tx *Tx, view View, sources []Source, c *Checkup) error
	// selects reports whether the public view is sure to be a query. It returns the query as it suits the view's format.
	selects(ctx context.Context, tx *Tx, view View, query string) (suited string, same bool, err error)
	// target returns the column that a foreign key leads to, if there is one.
	target(ctx context.Context, tx *Tx, from place) (place, error)
	exposure(ctx context.Context, tx *Tx, view View, source Source) (warning string, err error)
	// identifies reports whether no two rows of a table can share a column's value, or share it and a tenant.
	identifies(ctx context.Context, tx *Tx, table Table, column, tenant string) (bool, error)
	indexes(ctx context.Context, tx *Tx, table Table) ([]index, error)
	// typesOf describes a column of a query, by one column or by several that must all fit together.
	typesOf(ctx context.Context, tx *Tx, stage *query.Stage, field query.Field) ([]Column, error)
	// detached reports whether nothing of the view reads or watches a source's table.
	detached(ctx context.Context, tx *Tx, view View, role catalog.Role) (bool, error)
	complete(ctx context.Context, tx *Tx, definition sqlgen.Definition, sources []catalog.Source, tables []Table, schema *catalog.Schema) error
}

// Runtime calls the generated SQL and moves rows.
type Runtime interface {
	// Call returns the statement that calls an entry point. The argument is SQL, or empty.
	Call(view View, entry, argument string) string
	// Path returns a query for the nodes of a path as JSON, and their distances as text. The arguments are
	// SQL, and list the parts of a composite key.
	Path(view View, tenant, from, to string) string
	// Measure runs a write and reports what maintaining the view took.
	Measure(ctx context.Context, tx *Tx, view View, write func() error) (Effort, error)
	// Load inserts rows in bulk.
	Load(ctx context.Context, tx *Tx, table naming.Name, columns []string, rows Rows) error
}

// Spelling is how a database writes small things.
type Spelling interface {
	// KeyJSON turns a key into JSON text, and KeyLiteral into the text of an SQL literal.
	KeyJSON(expression string) string
	KeyLiteral(expression string) string
	// Candidates lists, as SQL, the keys that a user may mean by some text.
	Candidates(text string) string
	// NumberText turns a number into decimal text, to 15 digits if it is a float.
	NumberText(expression, columnType string) string
}

// Rows returns the next row to load, or nil at the end. It may reuse the row.
type Rows func() ([]driver.Value, error)

// Effort counts rows of a view: those a write made suspect, and those it changed.
type Effort struct{ Suspects, Inserted, Updated, Deleted int64 }

// measureTotals is Measure by a query for running totals of inserted and deleted rows.
func measureTotals(ctx context.Context, tx *Tx, totals string, write func() error) (Effort, error) {
	var before, after Effort
	err := tx.Row(ctx, totals, &before.Inserted, &before.Deleted)
	if err == nil {
		err = write()
	}
	if err == nil {
		err = tx.Row(ctx, totals, &after.Inserted, &after.Deleted)
	}
	return Effort{Inserted: after.Inserted - before.Inserted, Deleted: after.Deleted - before.Deleted}, err
}
