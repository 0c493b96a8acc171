package distance

import (
	"cmp"
	"fmt"
	"math/big"
	"regexp"
	"strings"

	"github.com/sqlreach/sqlreach/internal/option"
)

var decimal = regexp.MustCompile(`^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d\d?)?$`)

// plainDecimal spells equal numbers alike, and leaves other text as it is.
func plainDecimal(text string) string {
	if !decimal.MatchString(text) {
		return text
	}
	number, _ := new(big.Rat).SetString(text) // The pattern has checked it.
	places, _ := number.FloatPrec()
	return number.FloatString(places)
}

func (o *Options) checkRadius() error {
	return cmp.Or(
		option.BadIf(o.Within != "" && !decimal.MatchString(o.Within), "within",
			fmt.Sprintf("%q is not a number; give the greatest distance to keep, in the units of the weights, or the most hops", o.Within)),
		option.BadIf(strings.HasPrefix(o.Within, "-"), "within", "is negative, and no pair is that near; give 0 or more"),
		option.BadIf(o.Within != "" && o.Acyclic, "within", "cannot go with acyclic or forest, as a view of near pairs cannot see a long cycle; remove one"))
}
