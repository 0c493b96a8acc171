package edgelist

import (
	"cmp"
	"context"
	"fmt"
	"slices"
)

// nameColumns keeps the header's unnamed last columns as far as a row has a value in them.
func (l *List) nameColumns(found layout, profiles []profile) ([]profile, error) {
	for len(profiles) > found.width && profiles[len(profiles)-1].filled == 0 {
		profiles = profiles[:len(profiles)-1]
	}
	for i, p := range profiles {
		l.Columns = append(l.Columns, Column{Name: p.name})
		if i >= found.width && p.filled > 0 {
			l.warn(fmt.Sprintf("line %d: %.40q has no name in the header, so its column is %s", p.first.line, p.first.value, p.name))
		}
	}
	l.marks, l.joined = make([]decimalMark, len(profiles)), make([]bool, len(profiles))
	return profiles, refuseRepeats(found.names[:len(profiles)])
}

// typeColumns gives each column its type, and the columns that hold keys the same one.
func (l *List) typeColumns(ctx context.Context, found layout, profiles []profile) (keyChoice, error) {
	choice, err := l.chooseKeys(ctx, found.pair, profiles)
	if err != nil {
		return choice, err
	}
	l.keys = found.pair.columns[:]
	for i, p := range profiles {
		if p.isKey {
			l.Columns[i].Type, l.marks[i] = l.keyType(l.keys, profiles), decimalPoint
			continue
		}
		// A linked column that fits no type is left without one, and becomes a key.
		if l.Columns[i].Type, l.marks[i], err = p.conclude(found.settings); err != nil && !slices.Contains(choice.linked, i) {
			return choice, err
		}
	}
	l.warnOfKeyChoice(choice, found.pair, l.giveOneType(choice.linked, profiles))
	return choice, nil
}

// giveOneType reports whether it had to change a type.
func (l *List) giveOneType(linked []int, profiles []profile) bool {
	var first Type
	agree, numbers := true, true
	for _, i := range linked {
		own := l.Columns[i].Type
		first = cmp.Or(first, own)
		agree = agree && own == first && own != "" && !l.joined[i]
		numbers = numbers && (own == Integer || own == Decimal) && !profiles[i].isKey
	}
	if agree {
		return false
	}
	common := l.keyType(linked, profiles)
	if common == Text && numbers {
		// They may be measures after all, which have to stay numbers.
		common = Decimal
	} else {
		l.keys = linked
	}
	for _, i := range linked {
		l.Columns[i].Type, l.marks[i] = common, cmp.Or(l.marks[i], decimalPoint)
	}
	return true
}
