package sqlgen

import (
	"strconv"
	"strings"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/naming"
)

// number is how a source view turns a row into a state and a scaled weight.
type number struct {
	*plan
	Prefix, Column string
	// Absent is the condition under which the row is no arc.
	Absent string
	// Checked is set when the weight comes from Column; otherwise it is One.
	Checked bool
	One     string
	// Extra is a further WHEN clause of the state.
	Extra            string
	Positive, Negate bool
	Single, Integer  bool
}

// Numbers returns the feed's weight and, if it has one, its reverse weight.
func (f *feed) Numbers() []number {
	numbers := []number{f.number("", f.source.Weight, pick(f.source.Role == catalog.Values, f.schema.Value, f.schema.Weight))}
	if f.source.ReverseWeight != "" {
		numbers = append(numbers, f.number("back_", f.source.ReverseWeight, f.schema.ReverseWeight))
	}
	return numbers
}

func (f *feed) number(prefix, column, columnType string) number {
	t, _ := parseNumberType(columnType, Postgres)
	n := number{
		plan: f.plan, Prefix: prefix, Column: optionalIdent(column), Checked: column != "" && f.Kind != Closure,
		Positive: f.Kind == Derivation, Negate: f.Schedule && !f.Flipped,
		// A declared type may be wrong, and the cast for integers would round in silence.
		Single: t.single, Integer: t.integer && !f.schema.Declared,
		One: "1",
	}
	if f.source.Role == catalog.Arcs {
		n.One = pick(n.Negate, "-", "") + strconv.FormatInt(f.Unit(), 10)
	}
	var absent []string
	for _, needed := range []string{f.SrcColumn, f.DstColumn, n.Column} {
		if needed != "" {
			absent = append(absent, needed+" IS NULL")
		}
	}
	if column != "" && f.source.ReverseWeight != "" {
		absent = append(absent, n.Column+" < 0")
	}
	n.Absent = strings.Join(absent, " OR ")
	if f.source.Aggregate != "" {
		n.Extra = "WHEN " + f.SrcColumn + " IS NOT NULL AND " + f.aggregateName() + " NOT IN ('sum', 'min', 'max') THEN 6"
	}
	return n
}

func (f *feed) aggregateName() string {
	return "lower(CAST(" + naming.Ident(f.source.Aggregate) + " AS text))"
}

// AggregateCode is the SQL for a node's own aggregate, in a roll-up's table of values.
func (f *feed) AggregateCode() string {
	switch {
	case f.source.Role != catalog.Values:
		return ""
	case f.source.Aggregate == "":
		return "CAST(NULL AS integer)"
	default:
		return "CASE " + f.aggregateName() + " WHEN 'sum' THEN 1 WHEN 'min' THEN 2 WHEN 'max' THEN 3 END"
	}
}

// fault is a state of a source view that fails the write.
type fault struct {
	State  int
	Reason string
}

// Faults returns the faults that the feed's rows can have.
func (f *feed) Faults() []fault {
	if f.source.Weight+f.source.ReverseWeight == "" || f.Kind == Closure {
		return nil
	}
	faults := []fault{{2, "number"}, {3, "huge"}}
	if f.Scale == 0 && !f.Real {
		faults = append(faults, fault{4, "fraction"})
	}
	if f.Kind == Derivation {
		faults = append(faults, fault{5, "negative"})
	}
	if f.source.Aggregate != "" {
		faults = append(faults, fault{6, "aggregate"})
	}
	return faults
}

// ReadsSingles reports whether a single-precision column is read, which goes by way of text.
func (p *plan) ReadsSingles() bool {
	for _, f := range p.Tables() {
		for _, n := range f.Numbers() {
			if n.Single {
				return true
			}
		}
	}
	return false
}
