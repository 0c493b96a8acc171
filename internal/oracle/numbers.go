package oracle

import (
	"errors"
	"fmt"
	"math/big"
	"strconv"
	"strings"
)

// ErrWeight reports a weight or value that is not usable.
var ErrWeight = errors.New("not a usable number")

// Scale is a number of decimal places.
type Scale int

func (s Scale) unit() *big.Int { return new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(s)), nil) }

// One is 1 in scaled units.
func (s Scale) One() int64 {
	one := int64(1)
	for range s {
		one *= 10
	}
	return one
}

// Units reads decimal text as scaled units, rounding half away from zero.
func (s Scale) Units(text string) (int64, error) {
	if whole, err := strconv.ParseInt(text, 10, 64); err == nil && whole <= Limit/s.One() && whole >= -Limit/s.One() {
		return whole * s.One(), nil
	}
	exact, ok := new(big.Rat).SetString(text)
	if !ok {
		return 0, fmt.Errorf("%s is %w", text, ErrWeight)
	}
	units, err := bounded(roundedQuotient(new(big.Int).Mul(exact.Num(), s.unit()), exact.Denom()))
	if err == nil && s == 0 && !exact.IsInt() {
		return 0, fmt.Errorf("%s is a fraction, which at scale 0 is %w", text, ErrWeight)
	}
	return units, err
}

// AtMost is the most scaled units that do not exceed some decimal text, which is in range and not negative.
func (s Scale) AtMost(text string) int64 {
	exact, _ := new(big.Rat).SetString(text)
	return new(big.Int).Quo(new(big.Int).Mul(exact.Num(), s.unit()), exact.Denom()).Int64()
}

// Text writes scaled units as a decimal without trailing zeros.
func (s Scale) Text(units int64) string {
	text := new(big.Rat).SetFrac(big.NewInt(units), s.unit()).FloatString(int(s))
	if s == 0 {
		return text
	}
	return strings.TrimSuffix(strings.TrimRight(text, "0"), ".")
}

func roundedQuotient(dividend, divisor *big.Int) *big.Int {
	quotient, remainder := new(big.Int).QuoRem(dividend, divisor, new(big.Int))
	if remainder.Lsh(remainder, 1).CmpAbs(divisor) >= 0 {
		quotient.Add(quotient, big.NewInt(int64(dividend.Sign())))
	}
	return quotient
}

func bounded(number *big.Int) (int64, error) {
	if number.CmpAbs(big.NewInt(Limit)) > 0 {
		return 0, ErrOverflow
	}
	return number.Int64(), nil
}
