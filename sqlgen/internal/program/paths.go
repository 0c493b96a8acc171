package program

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/sqlreach/sqlreach/sqlgen/internal/source"
)

// Cost is what a path costs: its hops, and before them its distance if Weighted. Costs compare as rows.
type Cost struct {
	Weighted bool
	// Within is a decimal that bounds the first part of every cost that is kept, or empty.
	Within string
}

// Columns lists the columns of a cost.
func (c Cost) Columns() string { return c.list("distance", "hops") }

// Nearness is the column of the first part.
func (c Cost) Nearness() string {
	if c.Weighted {
		return "distance"
	}
	return "hops"
}

// Signed reports whether a distance can be negative or too large. One within a radius is neither.
func (c Cost) Signed() bool { return c.Weighted && c.Within == "" }

// nearness is the first part of a Sum.
func (c Cost) nearness(terms ...string) string {
	distance, hops := parts(terms)
	if c.Weighted {
		return distance
	}
	return hops
}

// radius is Within in scaled units, or empty.
func (c Cost) radius(numbers source.Arithmetic) string {
	if c.Within == "" {
		return ""
	}
	units, _ := numbers.Floor(c.Within) // Generate has checked it.
	return strconv.FormatInt(units, 10)
}

// near continues a condition with the demand that a Sum is within a radius, if there is one.
func (c Cost) near(radius string, terms []string) string {
	if radius == "" {
		return ""
	}
	return " AND " + c.nearness(terms...) + " <= " + radius
}

func (c Cost) zero() string { return c.list("0", "0") }

// Sum adds up costs for a select list or a row comparison. A term is a row
// with a cost, or "+" and the weight of one arc.
func (c Cost) Sum(terms ...string) string { return c.list(parts(terms)) }

// clamped is Sum held just past the limit, where it can grow no further and is still seen to be too large.
func (c Cost) clamped(least string, terms []string) string { return c.list(heldParts(least, terms)) }

// named is clamped with the names of the columns, for a subquery.
func (c Cost) named(least string, terms []string) string {
	distance, hops := heldParts(least, terms)
	return c.list(distance+" AS distance", hops+" AS hops")
}

func (c Cost) list(distance, hops string) string {
	if c.Weighted {
		return distance + ", " + hops
	}
	return hops
}

func parts(terms []string) (distance, hops string) {
	var distances, counts []string
	for _, term := range terms {
		if weight, isArc := strings.CutPrefix(term, "+"); isArc {
			distances, counts = append(distances, weight), append(counts, "1")
		} else {
			distances, counts = append(distances, term+".distance"), append(counts, term+".hops")
		}
	}
	return strings.Join(distances, " + "), strings.Join(counts, " + ")
}

func heldParts(least string, terms []string) (distance, hops string) {
	distance, hops = parts(terms)
	return fmt.Sprintf("%s(%s, %d + 1)", least, distance, source.Limit), hops
}

// Side is an end of a pair that a step extends, while the other stays fixed.
type Side struct {
	Fixed, Moving string
	// Entering and Leaving index the arcs that lead to the moving end, and on from it.
	Entering, Leaving string
}

// Sides returns the forward side, then the backward one, given the index of a node's outgoing arcs.
func Sides(outgoing string) []Side {
	return []Side{{"src", "dst", "arc_to", outgoing}, {"dst", "src", outgoing, "arc_to"}}
}

// Pair takes the fixed end from one row and a column from another, and orders them as source and target.
func (s Side) Pair(fixedRow, movingRow, column string) string {
	fixed, moving := fixedRow+"."+s.Fixed, movingRow+"."+column
	if s.Fixed == "src" {
		return fixed + ", " + moving
	}
	return moving + ", " + fixed
}
