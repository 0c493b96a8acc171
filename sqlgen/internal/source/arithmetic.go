package source

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/failure"
	"github.com/sqlreach/sqlreach/internal/option"
)

const (
	// Limit bounds every weight and result in scaled units, so that three of them add up within 64 bits.
	Limit = int64(1) << 61
	// Unbounded exceeds the difference of any two results.
	Unbounded = 2*Limit + 1
	// DefaultScale serves a column whose type does not say how many places it has.
	DefaultScale = 9
	// FinestScale is the most decimal places of which a 64-bit integer can hold 1.
	FinestScale = 18
	// ProductScale is the most at which two scaled numbers can be multiplied.
	ProductScale = FinestScale / 2

	// realLimit bounds doubles, so that the product of two is finite.
	realLimit = "1e150"
)

// NumberType is what arithmetic needs to know about a column's type.
type NumberType struct {
	Scale                           int
	Integer, Decimal, Float, Single bool
}

var (
	integerType = regexp.MustCompile(`^((small|big)?(int|serial)|integer|int[248])$`)
	decimalType = regexp.MustCompile(`^(?:numeric|decimal)\s*(\(\s*\d+\s*(?:,\s*(-?\d+)\s*)?\))?$`)
	floatType   = regexp.MustCompile(`^(real|float[48]?|double( precision)?)$`)
)

// StandardNumberType reads the names of types that mean the same in both databases.
func StandardNumberType(declared string) (_ NumberType, known bool) {
	declared = strings.ToLower(strings.TrimSpace(declared))
	switch decimal := decimalType.FindStringSubmatch(declared); {
	case integerType.MatchString(declared):
		return NumberType{Integer: true}, true
	case decimal != nil && decimal[1] != "":
		scale, _ := strconv.Atoi(decimal[2]) // None means 0.
		return NumberType{Scale: max(scale, 0), Decimal: true}, true
	case declared == "money":
		return NumberType{Scale: 2, Decimal: true}, true
	case floatType.MatchString(declared):
		return NumberType{Scale: DefaultScale, Float: true, Single: declared == "real" || declared == "float4"}, true
	default:
		return NumberType{Scale: DefaultScale}, decimal != nil
	}
}

// Precision is what a kind can compute with.
type Precision struct {
	FinestScale int
	// Doubles keeps floating-point columns as they are, unless a scale is given.
	Doubles bool
	// Multiplies is set when weights are factors.
	Multiplies bool
	// Ample takes the DefaultScale for all but integers, whatever places a column has.
	Ample bool
}

// Arithmetic is how a view holds its numbers.
type Arithmetic struct {
	// Scale is the number of decimal places in a scaled integer.
	Scale int
	// Real is set when it holds doubles instead.
	Real bool
	// Trimmed is set when nobody chose the scale, so trailing zeros mean nothing.
	Trimmed bool
}

// Choose takes the scale that was given, if any, and else the finest of the columns'.
func (p Precision) Choose(given *int, specs []Spec, schema catalog.Schema, dialect Dialect) (Arithmetic, error) {
	var a Arithmetic
	numbered := false
	for _, spec := range specs {
		for _, column := range weightColumns(spec.Source, schema) {
			if column.name == "" || spec.Unweighted {
				continue
			}
			t, known := dialect.NumberType(column.declared)
			if !known {
				return a, fmt.Errorf("column %q of %s has type %s, which is not a number; name a numeric column", column.name, spec.Source.Label(), column.declared)
			}
			if numbered = true; p.Ample && !t.Integer {
				t = NumberType{Scale: DefaultScale}
			}
			a = Arithmetic{max(a.Scale, t.Scale), a.Real || (t.Float && p.Doubles), a.Trimmed || (!t.Integer && !t.Decimal)}
		}
	}
	switch {
	case given != nil && numbered:
		return Arithmetic{Scale: *given}, nil
	case a.Real:
		return Arithmetic{Real: true}, nil
	case a.Scale > p.FinestScale:
		return a, option.Bad("scale", fmt.Sprintf("the columns have %d decimal places; choose at most %d", a.Scale, p.FinestScale))
	}
	return a, nil
}

// Whole reports whether a fraction is a fault.
func (a Arithmetic) Whole() bool { return a.Scale == 0 && !a.Real }

// Unit is 1 in scaled units.
func (a Arithmetic) Unit() int64 {
	unit := int64(1)
	for range a.Scale {
		unit *= 10
	}
	return unit
}

// Floor is the most scaled units that are within a decimal, which is not negative.
func (a Arithmetic) Floor(decimal string) (int64, error) {
	whole, places, _ := strings.Cut(decimal, ".")
	units, err := strconv.ParseInt(whole+(places + strings.Repeat("0", a.Scale))[:a.Scale], 10, 64)
	if err != nil || units > Limit {
		return 0, errors.New("is " + a.Range())
	}
	return units, nil
}

// Step is one scaled unit, as a decimal. It needs a Scale.
func (a Arithmetic) Step() string { return "0." + strings.Repeat("0", a.Scale-1) + "1" }

// WholeLimit bounds a user's integer.
func (a Arithmetic) WholeLimit() int64 { return Limit / a.Unit() }

// HeldLimit bounds a number as the view holds it.
func (a Arithmetic) HeldLimit() string {
	if a.Real {
		return realLimit
	}
	return strconv.FormatInt(Limit, 10)
}

// ValueLimit bounds a user's number.
func (a Arithmetic) ValueLimit() string {
	if a.Scale == 0 {
		return a.HeldLimit()
	}
	return fmt.Sprintf("%de-%d", Limit, a.Scale)
}

// Range tells a user which numbers are too large, and what to do.
func (a Arithmetic) Range() string {
	if a.Real {
		return "beyond " + realLimit + "; use smaller numbers"
	}
	return fmt.Sprintf("beyond 2^61 units at scale %d; %s", a.Scale, failure.Smaller(a.Scale))
}
