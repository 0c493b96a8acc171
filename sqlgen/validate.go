package sqlgen

import (
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/sqlreach/sqlreach/internal/naming"
	"github.com/sqlreach/sqlreach/internal/spelling"
	"github.com/sqlreach/sqlreach/internal/sqltext"
)

// OptionError reports a definition that cannot be used, and the option at fault.
type OptionError struct {
	Option  string
	Problem string
}

func (e *OptionError) Error() string { return e.Option + ": " + e.Problem }

func badOption(option, problem string) error { return &OptionError{Option: option, Problem: problem} }

// optionKinds lists the options that only some kinds take.
var optionKinds = []struct {
	options string
	kinds   []Kind
}{
	{"edges src dst weight acyclic", []Kind{Closure, Distance, Tree, Schedule, Rollup}},
	{"undirected reverse-weight", []Kind{Closure, Distance, Tree}},
	{"algorithm", []Kind{Closure, Distance}},
	{"root roots reverse", []Kind{Tree}},
	{"at-most solution", []Kind{Schedule}},
	{"nodes node value aggregate aggregate-column", []Kind{Rollup}},
	{"rules rule-id rule-head rule-cost inputs input-rule input-node combine", []Kind{Derivation}},
}

// Validate checks all that can be checked without a database. Its errors are *OptionError.
func (d Definition) Validate() error {
	d = d.WithDefaults()
	for _, err := range []error{
		oneOf("kind", d.Kind, Closure, Distance, Tree, Schedule, Rollup, Derivation),
		oneOf("mode", d.Mode, Immediate, Deferred),
		oneOf("algorithm", d.Algorithm, Auto, FirstOrder, Bounded),
		oneOf("solution", d.Solution, Earliest, Stable),
		oneOf("aggregate", d.Aggregate, Sum, Min, Max),
		oneOf("combine", d.Combine, Sum, Max),
		d.checkEachOption(),
		d.checkCombinations(),
		checkWhere(d.Where),
	} {
		if err != nil {
			return err
		}
	}
	return nil
}

func oneOf[S ~string](option string, value S, valid ...S) error {
	if value == "" || slices.Contains(valid, value) {
		return nil
	}
	return badOption(option, fmt.Sprintf("%q is not a valid value%s", value, spelling.Hint(value, valid)))
}

func (d Definition) checkEachOption() error {
	fields := reflect.ValueOf(d)
	for i := range fields.NumField() {
		option, value := fields.Type().Field(i).Tag.Get("yaml"), fields.Field(i)
		if value.IsZero() {
			continue
		}
		for _, rule := range optionKinds {
			if slices.Contains(strings.Fields(rule.options), option) && !slices.Contains(rule.kinds, d.Kind) {
				return badOption(option, fmt.Sprintf("does not apply to kind %s; remove it, or set kind to %s", d.Kind, rule.kinds[0]))
			}
		}
		forbidden := func(c rune) bool { return unicode.IsControl(c) && (option != "where" || !unicode.IsSpace(c)) }
		if strings.ContainsFunc(fmt.Sprint(value), forbidden) {
			return badOption(option, "holds a line break or another control character; remove it")
		}
	}
	return nil
}

func (d Definition) checkCombinations() error {
	name := naming.Parse(d.Name).Name
	_, _, rootsHasColumn := naming.CutColumn(d.Roots)
	for _, rule := range []struct {
		broken          bool
		option, problem string
	}{
		{name == "", "name", "a view needs a name"},
		{strings.HasSuffix(name, naming.ManifestSuffix), "name", "names that end in " + naming.ManifestSuffix + " are reserved; choose another"},
		{d.Kind != Derivation && d.Edges == "", "edges", "name the table of edges"},
		{d.Kind != Derivation && d.Src == d.Dst, "dst", "is the same column as src; name the other end of an edge"},
		{d.Kind == Derivation && d.Rules == "", "rules", "name the table of rules"},
		{d.Kind == Derivation && d.Inputs == "", "inputs", "name the table of inputs"},
		{d.Undirected && d.Acyclic, "acyclic", "cannot go with undirected, where every edge is a cycle; remove one"},
		{d.Undirected && d.ReverseWeight != "", "reverse-weight", "cannot go with undirected; remove one"},
		{d.Kind == Tree && len(d.Root) == 0 && d.Roots == "", "root", "a tree needs root KEY or roots TABLE.COLUMN"},
		{len(d.Root) > 0 && d.Roots != "", "roots", "cannot go with root; add the fixed roots to the table"},
		{d.Roots != "" && !rootsHasColumn, "roots", "write it as TABLE.COLUMN"},
		{d.Nodes == "" && d.Node+d.Value+d.AggregateColumn != "", "nodes", "name the table that node, value and aggregate-column belong to"},
		{d.Scale != nil && (*d.Scale < 0 || *d.Scale > d.finestScale()), "scale", fmt.Sprintf("must be from 0 to %d", d.finestScale())},
		{d.MaxRows < 0, "max-rows", "must be positive"},
		{d.Citus && d.Tenant == "", "citus", "needs tenant, the column that the tables are distributed by"},
	} {
		if rule.broken {
			return badOption(rule.option, rule.problem)
		}
	}
	return nil
}

// finestScale is lower for a roll-up, which multiplies two scaled numbers.
func (d Definition) finestScale() int {
	if d.Kind == Rollup {
		return 9
	}
	return 18
}

var (
	// The partial index refuses most conditions that change by themselves, but
	// not these: PostgreSQL freezes them, and SQLite waits for the first row.
	clockOrSubquery = regexp.MustCompile(`(?i)\b(select|current_(date|time|timestamp))\b|\b(now|date|time|datetime|julianday|unixepoch)\s*\(\s*\)`)
	clockLiteral    = regexp.MustCompile(`(?i)'(now|localtime)'|[<>]=?\s*(date\s*|timestamp(tz)?\s*)?'(today|tomorrow|yesterday)'|'(today|tomorrow|yesterday)'\s*::`)
)

func checkWhere(where string) error {
	bare := sqltext.Bare(where, "_")
	if clockOrSubquery.MatchString(bare) || clockLiteral.MatchString(where) {
		return badOption("where", "uses the clock or a subquery, so it can change with no write and the view would go stale; test a column that a write sets")
	}
	depth := 0
	for _, c := range bare {
		switch c {
		case '(':
			depth++
		case ')':
			depth--
		}
		if depth < 0 || c == ';' || c == '\'' {
			return badOption("where", "must be one condition, with matching quotes and parentheses and no semicolon")
		}
	}
	if depth != 0 {
		return badOption("where", "has an unclosed parenthesis")
	}
	return nil
}
