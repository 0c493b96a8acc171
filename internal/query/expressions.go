package query

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/sqlreach/sqlreach/internal/failure"
	"github.com/sqlreach/sqlreach/internal/sqltext"
)

const (
	storeIt  = "store the value in a column"
	antiJoin = "write LEFT JOIN other ON ... WHERE other.id IS NULL"
)

// These are known to both databases, or to SQLite. PostgreSQL is asked about the rest.
var (
	aggregates = strings.Fields(`count sum avg total min max group_concat string_agg array_agg bool_and bool_or every median percentile
		percentile_cont percentile_disc json_agg jsonb_agg json_group_array json_group_object jsonb_group_array jsonb_group_object`)
	unsteady = strings.Fields(`random randomblob changes total_changes last_insert_rowid load_extension
		sqlite_version sqlite_source_id sqlite_offset sqlite_compileoption_get sqlite_compileoption_used`)
	clocks    = strings.Fields("CURRENT_DATE CURRENT_TIME CURRENT_TIMESTAMP LOCALTIME LOCALTIMESTAMP")
	calendars = strings.Fields("now date time datetime julianday unixepoch strftime timediff")
	hidden    = strings.Fields("ctid tableoid xmin xmax cmin cmax rowid _rowid_")
)

// check refuses an expression that depends on more than the joined rows.
func (e Expr) check() error {
	if len(e) == 0 {
		return errors.New("a column or an argument is empty; write it, or remove its comma")
	}
	for i, t := range e {
		var err error
		switch next := e.at(i + 1); {
		case t.is("SELECT", "VALUES", "TABLE", "EXISTS"), t.is("IN") && !next.is("(") && !e.calls("position"):
			err = errors.New("a subquery is not supported; JOIN its table, or for NOT EXISTS " + antiJoin)
		case t.is("OVER") && e.at(i-1).is(")"):
			err = errors.New("a window function (OVER) is not supported; " + storeIt)
		case t.is("*") && (len(e) == 1 || e.at(i-1).is(".")):
			err = errors.New("* is not supported, as it changes with the table; name the columns")
		case t.is(clocks...):
			err = fmt.Errorf("%s %s", t.Text, failure.UsesClock)
		case t.isName() && next.is("("):
			err = checkCall(t.name(), e.enclosed(i+1), e[i+1:].at(len(e.enclosed(i+1))+2).is("OVER"))
		case t.Class == sqltext.Word && slices.Contains(hidden, t.name()):
			err = fmt.Errorf("%s can change with no write; use a column of the table's own, in double quotes if it has that name", t.Text)
		case t.is(".") && e.at(i+2).is(".") && e.at(i-1).isName():
			err = fmt.Errorf("%s names a column by its schema; name it by its table or alias alone", e[i-1:min(i+4, len(e))])
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (e Expr) calls(function string) bool {
	i := slices.IndexFunc(e, func(t token) bool { return t.name() == function })
	return i >= 0 && e.at(i+1).is("(")
}

// CheckClock refuses a condition that gives one of SQLite's date functions the clock or the time zone to read. It
// leaves other faults to the database.
func CheckClock(condition string) error {
	e, _ := scan(condition)
	for i, t := range e {
		if t.isName() && e.at(i+1).is("(") && slices.Contains(calendars, strings.ToLower(t.name())) {
			if err := checkCall(t.name(), e.enclosed(i+1), false); err != nil {
				return err
			}
		}
	}
	return nil
}

func checkCall(function string, arguments Expr, windowed bool) error {
	function = strings.ToLower(function)
	count := len(arguments.split(","))
	switch {
	case windowed:
		return nil // OVER is refused in its turn.
	case slices.Contains(aggregates, function) && (count == 1 || (function != "min" && function != "max")):
		return fmt.Errorf("the aggregate %s() is not supported; %s", function, repeatsAreHarmless)
	case slices.Contains(unfolders, function):
		return fmt.Errorf("%s() is not supported among the columns; move it into FROM, after the table", function)
	case slices.Contains(unsteady, function):
		return fmt.Errorf("%s() can change with no write, so the view would go stale; %s", function, storeIt)
	case !slices.Contains(calendars, function):
		return nil
	}
	if function == "strftime" {
		arguments = arguments[min(arguments.index(",")+1, len(arguments)):]
	}
	if len(arguments) == 0 || strings.HasPrefix(strings.ToLower(arguments[0].Value()), "subsec") ||
		slices.ContainsFunc(arguments, func(t token) bool {
			return slices.Contains([]string{"now", "localtime", "utc"}, strings.ToLower(t.Value()))
		}) {
		return fmt.Errorf("%s() %s", function, failure.UsesClock)
	}
	return nil
}

// Mention is a name in an expression that may be a column. It need not have a Qualifier.
type Mention struct {
	Qualifier, Name string
	// first and last are its tokens.
	first, last int
}

// column reports whether the expression is one column and no more.
func (e Expr) column() (Mention, bool) {
	e = e.bare()
	if all := e.Mentions(); len(all) == 1 && all[0].first == 0 && all[0].last == len(e)-1 {
		return all[0], true
	}
	return Mention{}, false
}

// IsSteady reports whether the expression is sure not to change with no write. A lone word may be CURRENT_USER.
func (e Expr) IsSteady() bool {
	m, plain := e.column()
	return (plain && m.Qualifier != "") || (len(e) == 1 && (e[0].Class != sqltext.Word || e[0].is("NULL")))
}

// Mentions leaves out functions, types and collations. Without the tables, a keyword may still pass for a column.
func (e Expr) Mentions() (all []Mention) {
	for i := range e {
		if !e[i].isName() || e.at(i-1).is(".", "::", "AS", "COLLATE") {
			continue
		}
		m := Mention{Name: e[i].name(), first: i, last: i}
		if e.at(i+1).is(".") && e.at(i+2).isName() {
			m = Mention{m.Name, e[i+2].name(), i, i + 2}
		}
		if next := e.at(m.last + 1); !next.is("(") && (next.Class != sqltext.String || m.Qualifier != "") {
			all = append(all, m)
		}
	}
	return all
}

// Replacing is String with other text in the place of each mention for which there is some.
func (e Expr) Replacing(other func(Mention) string) string {
	e = slices.Clone(e)
	for _, m := range slices.Backward(e.Mentions()) {
		if text := other(m); text != "" {
			e[m.first].Text, e = text, slices.Delete(e, m.first+1, m.last+1)
		}
	}
	return e.String()
}

// conjuncts lists conditions that must all hold for the whole to.
func (e Expr) conjuncts() (all []Expr) {
	if e = e.bare(); e.index("OR") < len(e) {
		return []Expr{e}
	}
	between := 0
	and := e.find(func(i int) bool {
		if e[i].is("BETWEEN") {
			between++
		} else if e[i].is("AND") {
			between--
		}
		return between < 0
	})
	if and == len(e) {
		return []Expr{e}
	}
	return append(e[:and].conjuncts(), e[and+1:].conjuncts()...)
}

// equated returns the two columns of a condition that says no more than that they are equal.
func (e Expr) equated() (left, right Mention, ok bool) {
	sign := e.index("=")
	if sign == len(e) {
		return left, right, false
	}
	after := e[sign+1:]
	if after.at(0).is("=") {
		after = after[1:]
	}
	if left, ok = e[:sign].column(); ok {
		right, ok = after.column()
	}
	return left, right, ok
}

// opens reports whether a mention is taken apart, as JSON and arrays are.
func (e Expr) opens(m Mention) bool {
	next := e.at(m.last + 1)
	return next.is("[", "#", "@", "?") || next.Class == sqltext.At || (next.is("-") && e.at(m.last+2).is(">", ">>")) ||
		(e.at(m.first-1).is("(") && strings.Contains(e.at(m.first-2).name(), "json"))
}

// Source is where SQLite takes a value's type from: a column, or else the name of a Type.
type Source struct {
	Column Mention
	Type   string
	// Literal is set for a constant, which suits a column of any type.
	Literal bool
}

// Uncollated splits off a COLLATE at the expression's end.
func (e Expr) Uncollated() (_ Expr, collation string) {
	if e = e.bare(); e.at(len(e) - 2).is("COLLATE") {
		return e[:len(e)-2], strings.ToUpper(e[len(e)-1].Value())
	}
	return e, ""
}

// Sources lists what the expression's value is made of. It is nil if that is too hard to say.
// With arithmetic, the value may also be a sum or a product of them.
func (e Expr) Sources(arithmetic bool) (all []Source) {
	e = e.bare()
	if column, plain := e.column(); plain {
		return []Source{{Column: column}}
	}
	var parts []Expr
	switch call := e.at(1).is("(") && len(e.enclosed(1)) == len(e)-3; {
	case len(e) == 1 && e[0].is("NULL"):
		return []Source{}
	case len(e) == 1 && e[0].Class == sqltext.String:
		return []Source{{Type: "TEXT", Literal: true}}
	case len(e) == 1 && e[0].Class == sqltext.Number && strings.Trim(e[0].Text, "0123456789") == "":
		return []Source{{Type: "INTEGER", Literal: true}}
	case call && e[0].is("CAST"):
		inner := e.enclosed(1)
		return []Source{{Type: inner[min(inner.index("AS")+1, len(inner)):].String()}}
	case call && e[0].is("NULLIF"):
		parts = e.enclosed(1).split(",")[:1]
	case call && e[0].is("COALESCE", "IFNULL", "ABS", "MIN", "MAX"):
		parts = e.enclosed(1).split(",")
	case len(e) > 0 && e.index("||") < len(e) && e.index("=", "<", ">", "<>", "!=", "<=", ">=", "+", "-", "IS", "IN", "AND", "OR") == len(e):
		return []Source{{Type: "TEXT"}}
	case arithmetic && e.index("+", "-", "*") < len(e):
		sign := e.index("+", "-", "*")
		parts = slices.DeleteFunc([]Expr{e[:sign], e[sign+1:]}, func(part Expr) bool { return len(part) == 0 })
	default:
		return nil
	}
	all = []Source{}
	for _, part := range parts {
		sources := part.Sources(arithmetic)
		if sources == nil {
			return nil
		}
		all = append(all, sources...)
	}
	return all
}
