package sqlgen

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/sqlreach/sqlreach/internal/catalog"
)

const (
	// limit bounds every weight and result, so that three of them add up within 64 bits.
	limit        = int64(1) << 61
	defaultScale = 9
)

// numberType is what arithmetic needs to know about a column's type.
type numberType struct {
	scale           int
	integer, float  bool
	single, decimal bool
}

var (
	integerType = regexp.MustCompile(`^((small|big)?(int|serial)|integer|int[248])$`)
	decimalType = regexp.MustCompile(`^(?:numeric|decimal)\s*(\(\s*\d+\s*(?:,\s*(-?\d+)\s*)?\))?$`)
	floatType   = regexp.MustCompile(`^(real|float[48]?|double( precision)?)$`)
)

func parseNumberType(declared string, dialect Dialect) (_ numberType, known bool) {
	declared = strings.ToLower(strings.TrimSpace(declared))
	affinity := catalog.Affinity(declared)
	decimal := decimalType.FindStringSubmatch(declared)
	switch {
	case integerType.MatchString(declared), dialect == SQLite && affinity == "INTEGER":
		return numberType{integer: true}, true
	case decimal != nil && decimal[1] != "":
		scale, _ := strconv.Atoi(decimal[2]) // none means 0
		return numberType{scale: max(scale, 0), decimal: true}, true
	case declared == "money":
		return numberType{scale: 2, decimal: true}, true
	case floatType.MatchString(declared), dialect == SQLite && affinity == "REAL":
		return numberType{scale: defaultScale, float: true, single: declared == "real" || declared == "float4"}, true
	default:
		return numberType{scale: defaultScale}, decimal != nil || (dialect == SQLite && affinity != "TEXT")
	}
}

// arithmetic is how a view holds its numbers.
type arithmetic struct {
	// Scale is the number of decimal places in a scaled integer.
	Scale int
	// Real is set for a roll-up that holds doubles instead.
	Real bool
	// trimmed is set when nobody chose the scale, so trailing zeros mean nothing.
	trimmed bool
}

func chooseArithmetic(d Definition, dialect Dialect, schema Schema) (arithmetic, error) {
	var a arithmetic
	if d.Kind == Closure {
		return a, nil
	}
	numbered := false
	for _, source := range d.Sources() {
		weightType := schema.Weight
		if source.Role == catalog.Values {
			weightType = schema.Value
		}
		for _, column := range [][2]string{{source.Weight, weightType}, {source.ReverseWeight, schema.ReverseWeight}} {
			if column[0] == "" {
				continue
			}
			t, known := parseNumberType(column[1], dialect)
			if !known {
				return a, fmt.Errorf("column %q of %s has type %s, which is not a number; name a numeric column", column[0], source.Table, column[1])
			}
			numbered = true
			a.Scale = max(a.Scale, t.scale)
			a.Real = a.Real || (t.float && d.Kind == Rollup)
			a.trimmed = a.trimmed || (!t.integer && !t.decimal)
		}
	}
	switch {
	case d.Scale != nil && numbered:
		return arithmetic{Scale: *d.Scale}, nil
	case a.Real:
		return arithmetic{Real: true}, nil
	case a.Scale > d.finestScale():
		return a, badOption("scale", fmt.Sprintf("the columns have %d decimal places; choose at most %d", a.Scale, d.finestScale()))
	}
	return a, nil
}

// Unit is 1 in scaled units.
func (a arithmetic) Unit() int64 {
	unit := int64(1)
	for range a.Scale {
		unit *= 10
	}
	return unit
}

// Limit bounds a weight or a result, in scaled units.
func (arithmetic) Limit() int64 { return limit }

// Unbounded exceeds the difference of any two results.
func (arithmetic) Unbounded() int64 { return 2 * limit }

// Lost is the distance that marks a node of a tree as cut off for now.
func (arithmetic) Lost() int64 { return 3 * limit }

// WholeLimit bounds a user's integer.
func (a arithmetic) WholeLimit() int64 { return limit / a.Unit() }

// TotalLimit bounds a roll-up's numbers. The product of two doubles within it is finite.
func (a arithmetic) TotalLimit() string {
	if a.Real {
		return "1e150"
	}
	return strconv.FormatInt(limit, 10)
}

// ValueLimit bounds a user's number.
func (a arithmetic) ValueLimit() string {
	if a.Scale == 0 {
		return a.TotalLimit()
	}
	return fmt.Sprintf("%de-%d", limit, a.Scale)
}

// NumberType is the PostgreSQL type of a held number.
func (a arithmetic) NumberType() string {
	if a.Real {
		return "double precision"
	}
	return "bigint"
}

// Shown converts scaled units to what the view shows.
func (p *plan) Shown(units string) string {
	if p.Scale == 0 {
		return units
	}
	if !p.Postgres {
		return fmt.Sprintf("%s / %d.0", units, p.Unit())
	}
	exact := units + " * 0." + strings.Repeat("0", p.Scale-1) + "1"
	if p.trimmed {
		return "trim_scale(" + exact + ")"
	}
	return exact
}

// cost adds up costs for a select list or a row comparison. A term is a row
// with a cost, or "+" and the weight of one arc.
func (p *plan) cost(clamped bool, terms []string) string {
	var distances, hops []string
	for _, term := range terms {
		if weight, isArc := strings.CutPrefix(term, "+"); isArc {
			distances, hops = append(distances, weight), append(hops, "1")
		} else {
			distances, hops = append(distances, term+".distance"), append(hops, term+".hops")
		}
	}
	if !p.Weighted {
		return strings.Join(hops, " + ")
	}
	distance := strings.Join(distances, " + ")
	if clamped {
		// Held just past the limit, a sum can grow no further and is still seen to be too large.
		distance = fmt.Sprintf("%s(%s, %d + 1)", p.least(), distance, limit)
	}
	return distance + ", " + strings.Join(hops, " + ")
}

func (p *plan) least() string { return pick(p.Postgres, "least", "min") }
