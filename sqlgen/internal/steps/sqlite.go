package steps

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/sqlreach/sqlreach/internal/sqltext"
)

// SQLite compiles programs to trigger bodies.
//
// A trigger has no branch, loop or variable. So each nested block becomes an
// INSTEAD OF trigger on a view of its own, entered by inserting a row, and
// variables become the columns of the one-row table "run". sqlite_blocks.go
// keeps the triggers from nesting too deep.
type SQLite struct {
	// Blocks holds the nested blocks of every program compiled so far. Programs share equal blocks.
	Blocks []Block
	// Variables lists those that the compiler has added to the programs' own.
	Variables []string

	target Target
	// shared names the blocks that can be entered again, by their content.
	shared map[string]string
	// scope lists the tenant and the loop variables in force. Blocks receive them as columns.
	scope []string
}

// Block is a view that exists only to carry triggers.
type Block struct {
	Name string
	// Parameters are the view's columns after the first, which is called "go".
	Parameters []string
	Arms       []Arm
	// Loop is set when the view also needs the trigger that repeats its one arm.
	Loop bool
}

// Arm is one trigger of a block.
type Arm struct {
	Suffix string
	// When may follow AND without parentheses.
	When string
	Body string
}

// NewSQLite returns a compiler with no blocks yet.
func NewSQLite(target Target) *SQLite {
	c := &SQLite{target: target, shared: map[string]string{}}
	if target.Tenant {
		c.scope = []string{"tenant"}
	}
	return c
}

// Compile returns the program's top-level statements and adds to Blocks. They nest at most room triggers below those.
func (c *SQLite) Compile(program *Program, room int) (string, error) {
	if needed := c.height(program.body); needed > room {
		return "", fmt.Errorf("the program's loops nest %d triggers deep, and SQLite has room for %d", needed, room)
	}
	return c.block(program.body, place{room: room}), nil
}

func (c *SQLite) block(body []step, at place) string {
	return layout(c.setAside(body, at), func(s step) string { return c.step(s, at) })
}

func (c *SQLite) step(s step, at place) string {
	s.sql = withEstimates(s.sql)
	sql := printed(s.sql, c)
	switch s.verb {
	case let:
		if s.sql.isQuery() {
			return "UPDATE " + c.target.Object("run") + " SET (" + strings.Join(s.names, ", ") + ") = " + subquery(sql) + ";"
		}
		return "UPDATE " + c.target.Object("run") + " SET " + s.names[0] + " = " + sql + ";"
	case refuse:
		return c.refuse(s, nil)
	case branch, while, forEach:
		return c.nested(s, sql, at)
	case empty:
		return "DELETE FROM " + c.target.Object(s.relation.Name) + ";"
	case remove:
		return c.remove(s, sql)
	default:
		return c.write(s, sql) + c.tally(s, "changes()")
	}
}

// enter registers a block and returns the start of the statement that runs it.
func (c *SQLite) enter(block Block) string {
	content := block.content()
	name, known := c.shared[content]
	if !known {
		name = "step" + strconv.Itoa(len(c.Blocks)+1)
		block.Name = name
		c.Blocks, c.shared[content] = append(c.Blocks, block), name
	}
	return "INSERT INTO " + c.target.Object(name)
}

// content is the same for blocks that differ only in layout.
func (b Block) content() string {
	words := slices.Clone(b.Parameters)
	for _, arm := range b.Arms {
		for _, t := range sqltext.Scan(";" + arm.Suffix + ";" + arm.When + ";" + arm.Body) {
			if t.Class != sqltext.Space {
				words = append(words, t.Text)
			}
		}
	}
	return strings.Join(words, " ")
}

func (c *SQLite) arguments() string {
	var text strings.Builder
	for _, name := range c.scope {
		text.WriteString(", NEW." + name)
	}
	return text.String()
}

// remove deletes by a longer key one row at a time. Given IN and statistics, SQLite would search by the key's first
// column alone wherever that has few rows on average, and so read all the pairs of a root to delete those of a leaf.
// A work relation is empty whenever statistics are taken, and has none.
func (c *SQLite) remove(s step, sql string) string {
	r, table := s.relation, c.target.Object(s.relation.Name)
	if key := Names(r.Key); len(r.Key) == 1 || !r.lasts() {
		if len(r.Key) > 1 {
			key = "(" + key + ")"
		}
		if s.sql.holds(func(n node) bool { return n.is("UNION") }) {
			// SQLite scans the table for a compound query on the right of IN.
			sql = "SELECT * FROM " + subquery(sql)
		}
		return "DELETE FROM " + table + " WHERE " + c.filter(r, "", key+" IN "+subquery(sql)) + ";" + c.tally(s, "changes()")
	}
	block, tenant := Block{Arms: []Arm{{"each", "NEW.go", "DELETE FROM " + table + " WHERE " + c.filter(r, "", each(r.Key, "%[1]s = NEW.%[1]s", " AND ")) + ";"}}}, ""
	if c.target.Tenant {
		block.Parameters, tenant = []string{"tenant"}, ", NEW.tenant"
	}
	// The total of changes would count those of the change feed's triggers too, and of any that the user has on it.
	byRow := r.Storage != Result || c.target.Records
	if byRow {
		block.Arms[0].Body += c.tally(s, "changes()")
	}
	block.Parameters = append(block.Parameters, strings.Split(Names(r.Key), ", ")...)
	deletion := c.enter(block) + "\nSELECT 1" + tenant + ", * FROM " + subquery(sql) + ";"
	if byRow {
		return deletion
	}
	// The first tally is a change too.
	return strings.TrimSpace(c.tally(s, "(-1 - total_changes())")) + "\n" + deletion + c.tally(s, "total_changes()")
}

// write resolves conflicts by ON CONFLICT only: the OR clause of the user's
// statement would override one written here.
func (c *SQLite) write(s step, sql string) string {
	r, table := s.relation, c.target.Object(s.relation.Name)
	text := "INSERT INTO " + table + "\n"
	if s.verb == fill || s.verb == fillLeast {
		text = "DELETE FROM " + table + ";\n" + text
	}
	columns, leading := c.leading(r)
	carries := r.Storage == Result && c.target.Carried != nil
	if carries && s.verb == insert {
		return text + c.carrying(r, leading, sql)
	} else if r.partial || carries {
		text = "INSERT INTO " + table + " (" + strings.Join(append(columns, Names(r.Columns())), ", ") + ")\n"
	}
	rows := "SELECT " + strings.Join(append(leading, "*"), ", ") + " FROM " + subquery(sql)
	if s.verb == fill || s.verb == insert || len(r.Key) == 0 {
		if leading == nil {
			rows = sql
		}
		return text + rows + ";"
	}
	text += rows + " WHERE true\nON CONFLICT DO "
	if s.verb == add || len(r.Values) == 0 {
		return text + "NOTHING;"
	}
	relation := "<"
	if r.stored() {
		relation = "IS NOT"
	}
	return text + fmt.Sprintf("UPDATE SET %s\nWHERE (%s) %s (%s);",
		each(r.Values, "%[1]s = excluded.%[1]s", ", "), each(r.Values, "excluded.%s", ", "), relation, Names(r.Values))
}

// carrying gives new rows of the result the parts of their keys, whose ids no two tenants share.
func (c *SQLite) carrying(r *Relation, leading []string, sql string) string {
	values := strings.Join(append(leading, "q.*"), ", ")
	for _, key := range c.target.Carried {
		part, column := key.From()
		values += ",\n  (SELECT " + column + " FROM " + c.target.Object(part) + " WHERE id = q." + key.ID + ")"
	}
	return "WITH q (" + Names(r.Columns()) + ") AS " + subquery(sql) + "\nSELECT " + values + "\nFROM q;"
}

func (c *SQLite) tally(s step, rows string) string {
	variable, sign := s.counter()
	if variable == "" {
		return ""
	}
	text := fmt.Sprintf("\nUPDATE %s SET %[2]s = %[2]s + %s", c.target.Object("run"), variable, rows)
	if sign != "" {
		text += ", size = size " + sign + " " + rows
	}
	return text + ";"
}
