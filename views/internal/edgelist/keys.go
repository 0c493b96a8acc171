package edgelist

import (
	"context"
	"fmt"
	"slices"

	"github.com/sqlreach/sqlreach/internal/spelling"
)

// keyPair is the two columns that the first lines suggest for the ends of an edge.
type keyPair struct {
	columns [keyCount]int
	source  pairSource
}

type pairSource int

const (
	byPosition pairSource = iota
	byName
	byFlag
)

func choosePair(names []string, s settings) (keyPair, error) {
	columns, usual := keyColumns(names)
	switch {
	case len(s.keys) > 0:
		named, err := columnsNamed("keys", s.keys, names)
		copy(columns[:], named)
		return keyPair{columns, byFlag}, err
	case usual || s.format.name != "" && slices.Equal(names, s.format.columns):
		return keyPair{columns, byName}, nil
	}
	return keyPair{columns, byPosition}, nil
}

func columnsNamed(flag string, wanted, names []string) ([]int, error) {
	columns := make([]int, len(wanted))
	for i, name := range wanted {
		if columns[i] = slices.Index(names, name); columns[i] < 0 {
			return nil, fmt.Errorf("--%s: the file has no column %q%s", flag, name, spelling.Hint(name, names))
		}
	}
	return columns, nil
}

// keyChoice is what all rows say about the key columns.
type keyChoice struct {
	// keys holds the nodes: the pair, and what is linked with it or takes its place.
	keys []int
	// linked needs one type. It is empty where the pair stands alone.
	linked []int
	// best is the likeliest link, even if it was too weak to follow.
	best link
	// certain is false where the keys may well be in other columns.
	certain bool
}

// likely returns the keys, and the columns of a link that was too weak to follow.
func (c keyChoice) likely() []int {
	if c.best.evidence == sharedValues {
		return union(c.keys, []int{c.best.from, c.best.to})
	}
	return c.keys
}

// suspects returns every column that may hold keys.
func (c keyChoice) suspects(profiles []profile) []int {
	if c.certain || c.best.evidence == byNamesAndValues {
		return c.keys
	}
	var others []int
	for i, p := range profiles {
		if !p.isKey {
			others = append(others, i)
		}
	}
	return others
}

func (l *List) chooseKeys(ctx context.Context, pair keyPair, profiles []profile) (keyChoice, error) {
	choice := keyChoice{keys: pair.columns[:], certain: true}
	compared := comparedColumns(pair, profiles)
	if len(compared) == keyCount && !slices.ContainsFunc(compared, func(i int) bool { return profiles[i].isWholeWithPoint() }) {
		return choice, nil
	}
	values, err := l.overlapOf(ctx, compared)
	if err != nil {
		return choice, err
	}
	k := linker{overlap: values, profiles: profiles, rows: l.Rows, pair: pair}
	choice.certain = k.pairIsEvident()
	links := k.links()
	if len(links) > 0 {
		choice.best = links[0]
	}
	if choice.best.evidence > sharedValues {
		choice.linked = []int{choice.best.to}
		for _, found := range links {
			choice.linked = append(choice.linked, found.from)
		}
		if choice.certain && slices.ContainsFunc(choice.linked, func(i int) bool { return profiles[i].isKey }) {
			choice.linked = union(choice.linked, pair.columns[:])
		}
		if choice.certain {
			choice.keys = union(choice.keys, choice.linked)
		} else {
			choice.keys = union(choice.linked, nil)
		}
	}
	l.joinWholeNumbers(choice.keys, profiles, values)
	return choice, nil
}

func union(a, b []int) []int {
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(a, b))))
}

// joinWholeNumbers reads 1.0 as the key 1 where another key column writes it so.
// Data frames save whole numbers that way in a column with gaps.
func (l *List) joinWholeNumbers(keys []int, profiles []profile, values *overlap) {
	for _, key := range keys {
		p := profiles[key]
		l.joined[key] = p.isWholeWithPoint() && slices.ContainsFunc(keys, func(other int) bool {
			o := profiles[other]
			return o.pointZero == 0 && (p.plain == 0 || o.plain == o.filled) && values.share(key, other) > 0
		})
		if l.joined[key] {
			l.warn(fmt.Sprintf("line %d: read %q in column %s as the key %q, and the others like it; pass %s to keep them apart",
				p.firstPointZero.line, p.firstPointZero.value, p.name, withoutPointZero(p.firstPointZero.value), l.flag("text", key)))
		}
	}
}

// keyType is Integer only if no key would change by it.
func (l *List) keyType(keys []int, profiles []profile) Type {
	var filled int64
	for _, key := range keys {
		p := profiles[key]
		if filled += p.filled; p.isText || p.plain < p.filled && !l.joined[key] {
			return Text
		}
	}
	if filled == 0 {
		return Text
	}
	return Integer
}

// warnOfKeyChoice says which columns were taken for the keys, where that decided a type and only values spoke for it.
func (l *List) warnOfKeyChoice(choice keyChoice, pair keyPair, retyped bool) {
	from, to := choice.best.from, choice.best.to
	a, b := pair.columns[0], pair.columns[1]
	switch name := func(i int) string { return l.Columns[i].Name }; {
	case choice.best.evidence == byShape && retyped:
		l.warnings = append(l.warnings, warning{aboutNewTable: true, text: fmt.Sprintf(
			"took %s and %s for the keys, as they share their values; if the first two columns are the keys, pass %s", name(to), name(from), l.flag("keys", a, b))})
	case choice.best.evidence == sharedValues && l.Columns[from].Type != l.Columns[to].Type:
		l.warnings = append(l.warnings, warning{aboutNewTable: true, text: fmt.Sprintf(
			"took %s and %s for the keys, so %s and %s differ in type though they share values; if those are the keys, pass %s",
			name(a), name(b), name(to), name(from), l.flag("keys", to, from))})
	}
}
