package source

import (
	"fmt"
	"strings"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/naming"
	"github.com/sqlreach/sqlreach/sqlgen/internal/refusal"
)

// backPrefix starts the names of the columns for a reverse weight.
const backPrefix = "back_"

// Reader is the view that turns the user's rows into pairs, each with a state and a weight.
type Reader struct {
	// View is the part that holds the query.
	View string
	// Fixed lists the keys of a feed that has no table, and nothing below.
	Fixed []string

	// Table is quoted.
	Table   string
	Where   string
	Keys    Keys
	Weights []Weight
	// Aggregate is nil unless the feed's rows can choose one.
	Aggregate *Aggregate
	// Origins lists the user's columns under fixed names, from which repair learns of a rename.
	Origins string
}

// Weight is how a reader makes a state and a scaled weight of a row.
type Weight struct {
	Prefix string
	// Absent is the condition under which the row is no arc. Nor is it one where Signed, if set, is negative.
	Absent string
	Signed *Weight
	// Column is quoted. If it is empty, an arc weighs Constant.
	Column   string
	Constant int64
	// Single is set for a single-precision column, and Integer for one that surely holds whole numbers.
	Single, Integer      bool
	Negated, NonNegative bool
	// Name and Declared are those of the column that is read, if one is.
	Name, Declared string
	// Aggregate is set when its column can hold a fault as well.
	Aggregate *Aggregate
}

// Aggregate is the column in which a row names a choice. It and the row's key are quoted, and Column may be empty.
type Aggregate struct {
	Key, Column string
	Choices     []Choice
}

// Choice is a word, and the number that the private copy holds for it.
type Choice struct {
	Word string
	Code int
}

func newReader(spec Spec, schema catalog.Schema, numbers Arithmetic, dialect Dialect) Reader {
	s := spec.Source
	r := Reader{View: s.Role.Reader(), Fixed: spec.Fixed}
	if spec.Fixed != nil {
		return r
	}
	r.Table, r.Where, r.Keys, r.Origins = s.Table.SQL(), s.Where, keysOf(spec), originsOf(s)
	if spec.Choices != nil {
		r.Aggregate = &Aggregate{r.Keys.Src, optionalIdent(s.Aggregate), spec.Choices}
	}
	for _, column := range weightColumns(s, schema) {
		w := Weight{Prefix: column.prefix, Absent: absence(r.Keys, column.name), Constant: 1, Negated: spec.Negated, NonNegative: spec.NonNegative}
		if s.Role == catalog.Arcs {
			w.Constant = numbers.Unit()
		}
		if !spec.Unweighted {
			w.Column, w.Name, w.Declared = optionalIdent(column.name), column.name, column.declared
		}
		t, _ := dialect.NumberType(column.declared) // Choosing the arithmetic has checked it, if it is read.
		// A declared type may be wrong, and the cast for integers would round in silence.
		w.Single, w.Integer = t.Single, t.Integer && !schema.Declared
		if column.name != "" && s.ReverseWeight != "" {
			w.Signed = &Weight{Column: naming.Ident(column.name), Single: w.Single, Integer: w.Integer}
		}
		if s.Aggregate != "" {
			w.Aggregate = r.Aggregate
		}
		r.Weights = append(r.Weights, w)
	}
	return r
}

type weightColumn struct{ prefix, name, declared string }

// weightColumns returns a source's weight, which may have no name, and its reverse weight if it has one.
func weightColumns(s catalog.Source, schema catalog.Schema) []weightColumn {
	columns := []weightColumn{{"", s.Weight, schema.Weight}}
	if s.Role == catalog.Values {
		columns[0].declared = schema.Value
	}
	if s.ReverseWeight != "" {
		columns = append(columns, weightColumn{backPrefix, s.ReverseWeight, schema.ReverseWeight})
	}
	return columns
}

func absence(keys Keys, weight string) string {
	var conditions []string
	for _, needed := range []string{keys.Src, keys.Dst, optionalIdent(weight)} {
		if needed != "" {
			conditions = append(conditions, needed+" IS NULL")
		}
	}
	return strings.Join(conditions, " OR ")
}

// originsOf qualifies each column. Otherwise SQLite would let it be dropped, and read its name as a string.
func originsOf(s catalog.Source) string {
	var columns []string
	for i, column := range s.Columns() {
		if *column != "" {
			columns = append(columns, fmt.Sprintf("%s.%s AS %s", naming.Ident(s.Table.Name), naming.Ident(*column), catalog.OriginAt(i)))
		}
	}
	return strings.Join(columns, ", ")
}

// Weighs reports whether the feed's weights come from a column.
func (s Spec) Weighs() bool { return s.Source.Weight+s.Source.ReverseWeight != "" && !s.Unweighted }

func faultsOf(spec Spec, numbers Arithmetic) []refusal.Reason {
	if !spec.Weighs() {
		return nil
	}
	faults := []refusal.Reason{refusal.Number, refusal.Huge}
	if numbers.Whole() {
		faults = append(faults, refusal.Fraction)
	}
	if spec.NonNegative {
		faults = append(faults, refusal.Negative)
	}
	if spec.Source.Aggregate != "" {
		faults = append(faults, refusal.Aggregate)
	}
	return faults
}
