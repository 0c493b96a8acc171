package integration

import (
	"fmt"
	"os"
	"strings"

	"github.com/sqlreach/sqlreach/integration/internal/testdb"
	"github.com/sqlreach/sqlreach/sqlgen"
)

func (c *churn) alter(change string) string { return "ALTER TABLE " + c.Edges + " " + change }

// anyColumn points at the name of a column that the view may read, and gives its type.
func (c *churn) anyColumn() (name *string, declared string) {
	if name = pick(c.scenario, &c.Src, &c.Dst, c.weight, &c.live, &c.Tenant); *name == "" {
		name = &c.live
	}
	if name == &c.Src || name == &c.Dst {
		return name, c.keyType
	}
	return name, "integer"
}

// settled lets the view learn of a swap before a rename hides it, and store a rename before a swap goes by the name.
func (c *churn) settled(pending bool) {
	if pending {
		c.repair()
	}
}

func (c *churn) copyTo(table, constraint string) []string {
	return []string{c.table(table, constraint), "INSERT INTO " + table + " SELECT " + c.columns() + " FROM " + c.Edges + " WHERE tag % 5 <> 0"}
}

// anyObject picks one of the view's objects, but not the manifest, without which there is no view to speak of.
func (c *churn) anyObject(query string) string {
	if rows := c.db.Table("SELECT statement FROM (" + query + ") AS o WHERE statement NOT LIKE '%sqlreach%' ORDER BY 1"); rows != nil {
		return pick(c.scenario, rows...)[0]
	}
	return "SELECT 1"
}

func (c *churn) commonChanges() []func() {
	return []func(){
		func() {
			c.settled(c.renamed || c.swapped)
			script, err := sqlgen.Generate(c.declared(), c.db.Views.Dialect(), nil)
			must(c.t, err)
			if c.oneIn(2) {
				c.try(script.Manifest.Detaching()...)
				c.try(c.write())
			}
			if !c.oneIn(4) && c.try(script.Repeatable().SQL()...) {
				c.compare()
			}
		},
		func() {
			column := c.fresh("note")
			c.try(c.alter("ADD "+column+" text DEFAULT 'x'"), pick(c.scenario, "UPDATE "+c.Edges+" SET "+column+" = 'y'", c.alter("DROP "+column)))
		},
		func() {
			c.try(pick(c.scenario, "DROP INDEX tags", "CREATE INDEX tags ON "+c.Edges+" (tag)", "CREATE UNIQUE INDEX tags ON "+c.Edges+" (tag)",
				"CREATE UNIQUE INDEX tags ON "+c.Edges+" (tag) WHERE tag > 9"))
		},
		func() {
			c.settled(c.swapped)
			if name := c.fresh("e"); c.try(c.alter("RENAME TO " + name)) {
				c.Edges, c.renamed = name, true
			}
		},
		func() {
			c.settled(c.swapped)
			column, _ := c.anyColumn()
			if name := c.fresh("c"); c.try(c.alter("RENAME " + *column + " TO " + name)) {
				if *column, c.renamed = name, true; c.Where != "" {
					c.Where = c.live + " = 1"
				}
			}
		},
		func() {
			c.settled(c.renamed)
			c.swapped = true
			column, declared := c.anyColumn()
			values := *column
			if declared == "integer" && column != &c.Src && column != &c.Dst {
				values = "tag % 2"
			}
			c.try(c.alter("ADD heir "+declared), "UPDATE "+c.Edges+" SET heir = "+values, c.alter("RENAME "+*column+" TO "+c.fresh("old")), c.alter("RENAME heir TO "+*column))
		},
		func() {
			c.settled(c.renamed)
			c.swapped = true
			old := c.fresh("old")
			c.try(append(c.copyTo("heir", ""), c.alter("RENAME TO "+old), "ALTER TABLE heir RENAME TO "+c.Edges,
				pick(c.scenario, "SELECT 1", "DROP TABLE "+old+c.db.Either(" CASCADE", "")))...)
		},
		func() {
			c.try("DROP VIEW v", "CREATE VIEW v AS SELECT 1 AS src, 1 AS dst, 0 AS hops")
		},
	}
}

func (c *churn) postgresChanges() []func() {
	home := "'" + c.schema + "'::regnamespace"
	return []func(){
		func() {
			c.try(c.anyObject(`
				SELECT 'DROP ' || CASE relkind WHEN 'r' THEN 'TABLE ' WHEN 'v' THEN 'VIEW ' ELSE 'INDEX ' END || relname || ' CASCADE' AS statement
				FROM pg_class WHERE relnamespace = ` + home + ` AND relname ~ '^v(__|$)' AND relkind IN ('r', 'v', 'i')
				UNION ALL SELECT 'DROP FUNCTION ' || proname || ' CASCADE' FROM pg_proc WHERE pronamespace = ` + home + `
				UNION ALL SELECT 'DROP TRIGGER ' || tgname || ' ON ' || tgrelid::regclass FROM pg_trigger WHERE tgrelid = '` + c.Edges + `'::regclass`))
		},
		func() {
			c.try(c.anyObject("SELECT 'TRUNCATE ' || relname AS statement FROM pg_class WHERE relnamespace = " + home + " AND relname ~ '^v__' AND relkind = 'r'"))
		},
		func() {
			c.try(c.alter("DISABLE TRIGGER ALL"), c.write(), pick(c.scenario, "SELECT 1", c.alter("ENABLE TRIGGER ALL"), c.alter("ENABLE TRIGGER ALL; SELECT v__rebuild()")))
		},
		func() { c.try("SET LOCAL session_replication_role = replica", c.write()) },
		func() {
			if name := c.fresh("app"); c.try("ALTER SCHEMA " + c.schema + " RENAME TO " + name) {
				old := c.placed()
				c.schema = name
				if c.usePath(); c.oneIn(2) {
					schema, _, _ := strings.Cut(old.Name, ".")
					c.db.Exec("CREATE SCHEMA "+schema, c.table(old.Edges, ""))
					c.db.Create(old)
				}
			}
		},
		func() { c.try("ALTER EXTENSION citext SET SCHEMA " + pick(c.scenario, "ext", "public")) },
		func() {
			child := c.fresh("child")
			c.try("CREATE TABLE "+child+" () INHERITS ("+c.Edges+")", "INSERT INTO "+child+" SELECT * FROM "+c.Edges+" WHERE tag < 5",
				pick(c.scenario, "SELECT 1", "ALTER TABLE "+child+" NO INHERIT "+c.Edges))
		},
		func() {
			objects := pick(c.scenario, "TABLES", "FUNCTIONS", "SEQUENCES")
			c.try(pick(c.scenario, "ALTER DEFAULT PRIVILEGES GRANT ALL ON "+objects+" TO ", "GRANT ALL ON ALL "+objects+" IN SCHEMA "+c.schema+" TO ") + c.role)
		},
		func() {
			c.try("REVOKE ALL ON ALL " + pick(c.scenario, "TABLES", "FUNCTIONS") + " IN SCHEMA " + c.schema + " FROM PUBLIC, " + c.role)
		},
		func() {
			c.try("SET LOCAL ROLE "+c.role, pick(c.scenario, c.write(), "SELECT v__build(2)", "SELECT v__rebuild()", "DELETE FROM v__node"))
		},
		func() {
			c.try(pick(c.scenario, c.alter(""), "ALTER VIEW v ", "ALTER TABLE v__arc ") + "OWNER TO " + pick(c.scenario, c.role, "CURRENT_USER"))
		},
		func() {
			option := pick(c.scenario, "--no-comments", "--no-acl", "--schema-only")
			text := dump(c.db, "--schema="+c.schema, option)
			c.history = append(c.history, "-- dump and restore "+option)
			c.db.Exec("DROP SCHEMA " + c.schema + " CASCADE")
			c.db.Shell(text)
			c.db.Exec("GRANT ALL ON SCHEMA " + c.schema + " TO " + c.role)
		},
	}
}

func (c *churn) sqliteChanges() []func() {
	const ours = " FROM sqlite_master WHERE (name = 'v' OR name GLOB 'v__*')"
	return []func(){
		func() { c.try(c.anyObject("SELECT 'DROP ' || type || ' ' || name AS statement" + ours)) },
		func() {
			c.try(c.anyObject("SELECT 'DELETE FROM ' || name AS statement" + ours + " AND type = 'table'"))
		},
		func() { c.db.Exec("VACUUM"); c.history = append(c.history, "VACUUM") },
		func() { c.try("ANALYZE") },
		func() {
			c.settled(c.swapped)
			c.db.Exec("PRAGMA legacy_alter_table = on")
			if name := c.fresh("e"); c.try(c.alter("RENAME TO " + name)) {
				c.Edges, c.renamed = name, true
			}
			c.db.Exec("PRAGMA legacy_alter_table = off")
		},
		func() {
			setting := "PRAGMA " + pick(c.scenario, "reverse_unordered_selects", "recursive_triggers", "case_sensitive_like", "trusted_schema") + pick(c.scenario, " = on", " = off")
			c.db.Exec(setting)
			c.history = append(c.history, setting)
		},
		func() { c.try("INSERT INTO v__defer DEFAULT VALUES", c.write()) },
		func() {
			c.try("CREATE TRIGGER mine AFTER INSERT ON "+c.Edges+" BEGIN SELECT RAISE(IGNORE); END", c.write(), "DROP TRIGGER mine")
		},
		func() {
			// The table is dropped and made again, with or without its indexes and triggers.
			was, saved := c.keyType, "SELECT 1"
			if c.oneIn(3) && was == "text" {
				c.keyType = "text COLLATE NOCASE"
			}
			if !c.oneIn(3) {
				saved = c.db.Text("SELECT coalesce(group_concat(sql, ';'), 'SELECT 1') FROM sqlite_master WHERE tbl_name = '" + c.Edges + "' AND type <> 'table'")
			}
			if !c.try("CREATE TEMP TABLE a AS SELECT "+c.columns()+" FROM "+c.Edges, "DROP TABLE "+c.Edges,
				c.table(c.Edges, pick(c.scenario, "", ", UNIQUE (tag)", ", UNIQUE (tag, "+c.Dst+")")), "INSERT OR IGNORE INTO "+c.Edges+" SELECT * FROM a", "DROP TABLE a", saved) {
				c.keyType = was
			}
		},
		func() {
			command := pick(c.scenario, ".dump", ".dump", ".schema --nosys")
			text := c.db.Shell(command)
			c.history = append(c.history, fmt.Sprint("-- restore ", command))
			must(c.t, os.Remove(c.db.Location))
			c.db = testdb.SQLite(c.t)
			c.db.Shell(text + "\n")
		},
	}
}
