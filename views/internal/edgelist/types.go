package edgelist

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/sqlreach/sqlreach/internal/textfile"
)

// Type is what a column holds.
type Type string

// The types. An Integer fits in 64 bits.
const (
	Integer Type = "integer"
	Decimal Type = "decimal"
	Text    Type = "text"
)

// cell is a value to show in an error. Its line is 0 if there is none.
type cell struct {
	line  int64
	value string
}

func (c cell) exists() bool { return c.line != 0 }

// reading is how a column's numbers fare under one decimal mark.
type reading struct {
	firstMisfit cell
	fractional  bool
}

func (r *reading) add(c cell, number string, ok bool) {
	if !ok {
		r.firstMisfit = cmp.Or(r.firstMisfit, c)
	} else if !r.fractional {
		r.fractional = !isCanonicalInteger(number)
	}
}

// profile is what has been seen of a column, in constant space.
type profile struct {
	name string
	// isKey is set for the key pair, and isText for the columns of --text.
	isKey, isWeight, isText bool
	// Of the filled fields, plain counts those like 1, and pointZero those like 1.0.
	filled, plain, pointZero  int64
	first, firstPointZero     cell
	firstPlaceholder          cell
	words                     int64
	hasCode                   bool
	withPoint, withComma      reading
	firstWord, firstAmbiguous cell
}

func newProfiles(l layout) ([]profile, error) {
	text, err := columnsNamed("text", l.text, l.names)
	profiles := make([]profile, len(l.names))
	for i, name := range l.names {
		profiles[i] = profile{name: name, isKey: slices.Contains(l.pair.columns[:], i), isWeight: slices.Contains(weightNames, name), isText: slices.Contains(text, i)}
	}
	return profiles, err
}

func (p *profile) add(c cell) {
	if c.value == "" {
		return
	}
	if p.filled++; p.filled == 1 {
		p.first = c
	}
	if isCanonicalInteger(c.value) {
		p.plain++
		return
	}
	if !p.firstPlaceholder.exists() && mayBePlaceholder(c.value) {
		p.firstPlaceholder = c
	}
	if withoutPointZero(c.value) != c.value {
		p.pointZero++
		p.firstPointZero = cmp.Or(p.firstPointZero, c)
	}
	if !p.isKey && !p.isText {
		p.addOther(c)
	}
}

func (p *profile) numbers() int64 { return p.filled - p.words }

// isWholeWithPoint says whether the column holds only whole numbers, some of them written like 1.0.
func (p *profile) isWholeWithPoint() bool {
	return !p.isText && p.pointZero > 0 && p.plain+p.pointZero == p.filled
}

func (p *profile) addOther(c cell) {
	byPoint, pointOK := decimalPoint.read(c.value)
	byComma, commaOK := decimalComma.read(c.value)
	if !pointOK && !commaOK {
		p.words++
		p.firstWord = cmp.Or(p.firstWord, c)
		return
	}
	p.hasCode = p.hasCode || isCode(c.value)
	p.withPoint.add(c, byPoint, pointOK)
	p.withComma.add(c, byComma, commaOK)
	if pointOK && commaOK && byPoint != byComma {
		p.firstAmbiguous = cmp.Or(p.firstAmbiguous, c)
	}
}

// conclude gives the type of a column outside the key pair and, for numbers, their decimal mark.
func (p *profile) conclude(s settings) (Type, decimalMark, error) {
	switch {
	case p.isText:
		return Text, "", nil
	case !p.isWeight && (p.numbers() == 0 || p.words > p.numbers() || p.hasCode):
		return Text, "", nil
	case p.words > 0:
		return "", "", p.refuse(p.firstWord, fmt.Sprintf("is not a number; correct it, leave it empty, or pass --text %s", p.name))
	}
	mark, err := p.chooseMark(s)
	if err != nil {
		return "", "", err
	}
	if p.readingBy(mark).fractional || p.numbers() == 0 {
		return Decimal, mark, nil
	}
	return Integer, mark, nil
}

func (p *profile) readingBy(mark decimalMark) reading {
	if mark == decimalComma {
		return p.withComma
	}
	return p.withPoint
}

func (p *profile) chooseMark(s settings) (decimalMark, error) {
	notPoint, notComma := p.withPoint.firstMisfit, p.withComma.firstMisfit
	switch {
	case s.decimal != "":
		if misfit := p.readingBy(s.decimal).firstMisfit; misfit.exists() {
			return "", p.refuse(misfit, fmt.Sprintf("is not a number with a decimal %s; correct it, or change --decimal", s.decimal))
		}
		return s.decimal, nil
	case notPoint.exists() && notComma.exists():
		earlier, later := notPoint, notComma
		if earlier.line > later.line {
			earlier, later = later, earlier
		}
		return "", p.refuse(later, fmt.Sprintf("has another decimal mark than %.40q on line %d; use one throughout, or pass --text %s", earlier.value, earlier.line, p.name))
	case notPoint.exists():
		return decimalComma, nil
	case notComma.exists(), !p.firstAmbiguous.exists():
		return decimalPoint, nil
	case !p.withComma.fractional && s.delimiter != semicolon:
		// 1.234 is the plain way to write a number, except where semicolons
		// suggest a locale that groups thousands with a point.
		return decimalPoint, nil
	}
	byPoint, _ := decimalPoint.read(p.firstAmbiguous.value)
	byComma, _ := decimalComma.read(p.firstAmbiguous.value)
	return "", p.refuse(p.firstAmbiguous, fmt.Sprintf("is ambiguous; pass --decimal point to read it as %s, or --decimal comma to read it as %s", byPoint, byComma))
}

func (p *profile) refuse(c cell, problem string) error {
	return textfile.ErrorAt(c.line, fmt.Sprintf("%.40q in column %s %s", c.value, p.name, problem))
}
