package sqlgen

import (
	"cmp"
	"regexp"
	"strings"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/naming"
)

// columnType is a SQLite column's declared type and collation.
type columnType struct{ name, collation string }

var (
	collateClause = regexp.MustCompile(`(?i)^(.*?)\s*(?:\bCOLLATE\s+"?(\w+)"?)?$`)
	plainType     = regexp.MustCompile(`(?i)^[a-z]\w*( precision| varying)?( ?\(\d+(, ?\d+)?\))?$`)
)

func sqliteType(declared string) columnType {
	m := collateClause.FindStringSubmatch(strings.TrimSpace(declared))
	return columnType{m[1], strings.ToUpper(m[2])}
}

// keyType is the declaration for a private column that holds keys of the given type.
func (p *plan) keyType(declared string) string {
	t := sqliteType(declared)
	switch {
	case p.Declared && strings.EqualFold(t.name, "uuid"):
		// A file shared with PostgreSQL says uuid, which SQLite tables store as text.
		t.name = "TEXT"
	case !plainType.MatchString(t.name):
		t.name = catalog.Affinity(t.name)
	}
	return t.name + pick(t.collation == "", "", " COLLATE "+naming.Ident(t.collation))
}

// TenantType declares a private tenant column.
func (p *plan) TenantType() string { return p.keyType(p.schema.Tenant) }

// Type declares a private column of the space's keys.
func (s *space) Type() string { return s.keyType(pick(s.Name == "rule", s.schema.Rule, s.schema.Key)) }

// keyCheck compares one key column with what the options said of it.
type keyCheck struct {
	Table, Column         string
	TableName, ColumnName string
	Type                  string
	Text, NoCase, RTrim   bool
}

// KeyChecks lists the checks for a script that was written without a database.
func (p *plan) KeyChecks() []keyCheck {
	var checks []keyCheck
	for _, f := range p.Tables() {
		for _, column := range [][2]string{
			{f.source.Tenant, p.schema.Tenant},
			{f.source.Src, pick(f.source.SrcIsRule, p.schema.Rule, p.schema.Key)},
			{f.source.Dst, pick(f.source.DstIsRule, p.schema.Rule, p.schema.Key)},
		} {
			if column[0] == "" {
				continue
			}
			t := sqliteType(column[1])
			checks = append(checks, keyCheck{
				Table: f.Table, Column: naming.Ident(column[0]), TableName: p.literal(f.source.Table.Name), ColumnName: p.literal(column[0]),
				Type: pick(t.name == "", "", p.literal(t.name)), Text: catalog.Affinity(p.keyType(t.name)) == "TEXT",
				NoCase: t.collation == "NOCASE", RTrim: t.collation == "RTRIM",
			})
		}
	}
	return checks
}

// TypesRefusal names the constraint that those checks break, which is all the message SQLite allows.
func (p *plan) TypesRefusal() string {
	return naming.Ident("sqlreach view " + p.view.Name + ": a key column differs from key-type, tenant-type or rule-type; " +
		"give its type and collation, as in TEXT COLLATE NOCASE")
}

// Blind reports whether the table may have a unique key that cannot be looked up.
func (f *feed) Blind() bool { return f.schema.Declared || f.placement.Opaque }

// UniqueKeys returns, for each unique key, the condition that a row e is in the way of NEW.
func (f *feed) UniqueKeys() []string {
	var conditions []string
	for _, key := range f.placement.Unique {
		var parts []string
		for _, column := range key {
			name := naming.Ident(column.Name)
			value := pick(column.Default == "", "NEW."+name, "coalesce(NEW."+name+", "+column.Default+")")
			parts = append(parts, "e."+name+" = "+value+" COLLATE "+naming.Ident(cmp.Or(column.Collation, "BINARY")))
		}
		conditions = append(conditions, strings.Join(parts, " AND "))
	}
	return conditions
}

// SameRow is the condition that a row e is the one being updated.
func (f *feed) SameRow() string {
	var parts []string
	for _, column := range f.placement.Identity {
		parts = append(parts, "e."+naming.Ident(column)+" = OLD."+naming.Ident(column)+" COLLATE BINARY")
	}
	return strings.Join(parts, " AND ")
}

// KnownIndexes lists the SQL of the unique indexes that the triggers account for.
func (f *feed) KnownIndexes() string {
	var literals []string
	for _, index := range f.placement.Indexes {
		// Line breaks are spelled out so that layout cannot touch them.
		literals = append(literals, strings.ReplaceAll(f.literal(index), "\n", "' || char(10) || '"))
	}
	return strings.Join(literals, ", ")
}
