package sqlgen

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/naming"
)

// Format is the version of the objects that this build installs.
const Format = 1

// ErrNewerFormat reports a view or a migration that a later sqlreach wrote.
var ErrNewerFormat = errors.New("written by a newer sqlreach")

// Manifest describes an installed view. The view stores it, and so does a migration file.
type Manifest struct {
	Format     int        `json:"format"`
	Dialect    Dialect    `json:"dialect"`
	Definition Definition `json:"definition"`
	Schema     Schema     `json:"schema"`
	// Scale is the number of decimal places kept, and Real is set if doubles are kept instead.
	Scale int  `json:"scale"`
	Real  bool `json:"real,omitempty"`
	// Result is the part that holds the view's rows.
	Result  string   `json:"result"`
	Objects []Object `json:"objects"`
}

// Object is a table, view, index, function or trigger, named after the view and Part.
type Object struct{ Type, Part string }

// MarshalText writes the object in few bytes.
func (o Object) MarshalText() ([]byte, error) { return []byte(o.Type + " " + o.Part), nil }

// UnmarshalText reads what MarshalText wrote.
func (o *Object) UnmarshalText(text []byte) error {
	o.Type, o.Part, _ = strings.Cut(string(text), " ")
	if !slices.Contains([]string{"table", "view", "index", "function", "trigger"}, o.Type) {
		return fmt.Errorf("unknown type of object %q", o.Type)
	}
	return nil
}

// ParseManifest reads a stored manifest, and refuses a newer format.
func ParseManifest(text string) (Manifest, error) {
	var version struct{ Format int }
	if json.Unmarshal([]byte(text), &version) == nil && version.Format > Format {
		return Manifest{}, fmt.Errorf("%w: it has format %d and this build reads up to %d; upgrade sqlreach", ErrNewerFormat, version.Format, Format)
	}
	var m Manifest
	if err := json.Unmarshal([]byte(text), &m); err != nil {
		return m, fmt.Errorf("reading the stored definition: %w", err)
	}
	return m, m.Definition.Validate()
}

// Uninstall returns the statements that remove all that the installation made.
// Each can run when its object is already gone.
func (m Manifest) Uninstall() []string {
	view, order := m.view(), []string{"trigger", "view", "index", "table"}
	var statements []string
	if m.Dialect == Postgres {
		statements, order = m.Detach(), []string{"function", "view", "table"}
	}
	for _, kind := range order {
		for _, object := range slices.Backward(m.Objects) {
			if object.Type != kind {
				continue
			}
			// A trigger function takes its triggers along, whichever tables they are on by now.
			cascade := kind == "function" && (strings.HasSuffix(object.Part, "_written") || object.Part == "open" || object.Part == "commit")
			statements = append(statements, fmt.Sprintf("DROP %s IF EXISTS %s%s;",
				strings.ToUpper(kind), view.Part(object.Part).SQL(), pick(cascade, " CASCADE", "")))
		}
	}
	return statements
}

// Detach returns the statements that undo the Source stage.
func (m Manifest) Detach() []string {
	var statements []string
	for _, source := range m.Definition.Sources() {
		if m.Dialect == Postgres {
			statements = append(statements, dropSourceIndex(m.view(), source.Role))
		}
		statements = append(statements,
			"DROP INDEX IF EXISTS "+m.view().Part(string(source.Role)+"_index").SQL()+";",
			"DROP VIEW IF EXISTS "+m.view().Part(string(source.Role)+"_source").SQL()+";")
	}
	return statements
}

func (m Manifest) view() naming.Name {
	view := naming.Parse(m.Definition.Name)
	if m.Dialect == SQLite {
		return catalog.SQLiteName(view)
	}
	view.Schema = cmp.Or(m.Schema.Namespace, view.Schema)
	return view
}

// dropSourceIndex finds the user's table through the view that reads it, since it may have moved.
func dropSourceIndex(view naming.Name, role catalog.Role) string {
	return fmt.Sprintf(`DO %[1]s
DECLARE
  _index regclass := (
    SELECT DISTINCT i.indexrelid FROM pg_catalog.pg_rewrite AS r
    JOIN pg_catalog.pg_depend AS d ON d.objid = r.oid AND d.classid = r.tableoid
    JOIN pg_catalog.pg_index AS i ON i.indrelid = d.refobjid
    JOIN pg_catalog.pg_class AS c ON c.oid = i.indexrelid AND c.relname = %[2]s
    WHERE r.ev_class = to_regclass(%[3]s));
BEGIN
  IF _index IS NOT NULL THEN
    EXECUTE format('DROP INDEX %%s', _index);
  END IF;
END %[1]s;`, dollarTag(view.SQL()),
		naming.PostgresLiteral(view.Part(string(role)+"_index").Name), naming.PostgresLiteral(view.Part(string(role)+"_source").SQL()))
}

// DriftQueries returns one query per source. Each counts the pairs in which
// the view's private copy differs from the user's table with no change pending.
func (m Manifest) DriftQueries() ([]string, error) {
	r, err := prepare(m.Definition, m.Dialect, &m.Schema)
	if err != nil {
		return nil, err
	}
	var queries []string
	for _, f := range r.plan.Tables() {
		query, err := r.execute("drift", f)
		if err != nil {
			return nil, err
		}
		queries = append(queries, query)
	}
	return queries, nil
}
