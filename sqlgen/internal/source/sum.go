package source

import (
	"math"
	"strings"
)

// exactSum adds the upper and the lower 32 bits apart, so that no order of the rows overflows on the way.
var exactSum = strings.NewReplacer(
	"{upper}", "(CAST(sum({term} >> 32) AS bigint) + (CAST(sum({term} & 4294967295) AS bigint) >> 32))",
	"{lower}", "(CAST(sum({term} & 4294967295) AS bigint) & 4294967295)",
).Replace(`CASE
  WHEN {upper}
    NOT BETWEEN -2147483648 AND 2147483647 THEN 9223372036854775807
  ELSE {upper} * 4294967296
    + {lower}
END`)

// Sum is an aggregate for both databases that never fails. A sum of integers is exact, or else Saturated.
func (a Arithmetic) Sum(term string) string {
	if a.Real {
		return "sum(" + term + ")"
	}
	return strings.ReplaceAll(exactSum, "{term}", term)
}

// Saturated stands for a Sum of either sign that 64 bits cannot hold.
func (Arithmetic) Saturated() int64 { return math.MaxInt64 }
