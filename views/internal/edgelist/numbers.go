package edgelist

import (
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// decimalMark separates a number's whole part from its fraction.
type decimalMark string

const (
	decimalPoint decimalMark = "point"
	decimalComma decimalMark = "comma"
)

var (
	pointNumber = numberPattern(`\.`, `,`)
	commaNumber = numberPattern(`,`, `.`)
)

// numberPattern matches a sign, a whole part that may be grouped in thousands,
// a fraction and an exponent.
func numberPattern(mark, grouping string) *regexp.Regexp {
	return regexp.MustCompile(`^([-+−]?)(\d*|[1-9]\d{0,2}(?:[` + grouping + ` '’\x{A0}\x{202F}]\d{3})+)(?:` + mark + `(\d*))?([eE][-+]?\d+)?$`)
}

// read returns the field as SQL writes a number, if it is one with this mark.
func (m decimalMark) read(field string) (number string, ok bool) {
	if isCanonicalInteger(field) {
		return field, true
	}
	// The patterns are slow, and most fields are plain decimals or plain words.
	if whole, fraction, _ := strings.Cut(field, "."); m == decimalPoint && isCanonicalInteger(whole) && isDigits(fraction) {
		return field, true
	}
	if first, _ := utf8.DecodeRuneInString(field); unicode.IsLetter(first) {
		return "", false
	}
	pattern := pointNumber
	if m == decimalComma {
		pattern = commaNumber
	}
	parts := pattern.FindStringSubmatch(strings.TrimSpace(field))
	if parts == nil || parts[2]+parts[3] == "" {
		return "", false
	}
	sign, whole, fraction, exponent := parts[1], parts[2], parts[3], parts[4]
	if number = strings.TrimLeft(strings.Map(keepDigit, whole), "0"); number == "" {
		number = "0"
	}
	if fraction != "" {
		number += "." + fraction
	}
	if sign != "" && sign != "+" && number != "0" {
		number = "-" + number
	}
	number += exponent
	_, err := strconv.ParseFloat(number, 64)
	return number, err == nil
}

func keepDigit(c rune) rune {
	if c < '0' || c > '9' {
		return -1
	}
	return c
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

func isDigits(text string) bool {
	for i := range len(text) {
		if !isDigit(text[i]) {
			return false
		}
	}
	return text != ""
}

// withoutPointZero turns 1.0 and 1,0 into 1, as far as a float holds whole numbers exactly.
func withoutPointZero(field string) string {
	const floatDigits = 15
	whole, fraction, _ := strings.Cut(field, ".")
	if fraction == "" {
		whole, fraction, _ = strings.Cut(field, ",")
	}
	// Three zeros may be a group of thousands.
	if fraction != "" && len(fraction) != 3 && strings.Trim(fraction, "0") == "" && len(whole) <= floatDigits && isCanonicalInteger(whole) {
		return whole
	}
	return field
}

func isNumber(field string) bool {
	if _, ok := decimalPoint.read(field); ok {
		return true
	}
	_, ok := decimalComma.read(field)
	return ok
}

// isCanonicalInteger says whether the field survives being stored as a 64-bit integer.
func isCanonicalInteger(field string) bool {
	digits := strings.TrimPrefix(field, "-")
	if digits == "" || digits[0] < '1' || digits[0] > '9' || !isDigits(digits) {
		return field == "0"
	}
	_, err := strconv.ParseInt(field, 10, 64)
	return err == nil
}

// isCode is true of digits that a number would not keep: 007, or a long serial number.
func isCode(field string) bool {
	return strings.Trim(field, "0123456789") == "" && !isCanonicalInteger(field)
}
