package edgelist

import (
	"cmp"
	"slices"
)

// evidence is how sure it is that one column refers to the keys in another.
type evidence int

const (
	noEvidence evidence = iota
	// sharedValues alone may be chance: small counts are also small keys.
	sharedValues
	byNames
	byShape
	byNamesAndValues
)

// link says that column from refers to the keys in column to.
type link struct {
	from, to int
	evidence evidence
	share    float64
}

// linker looks for key columns that the usual pairs of names miss, as in
// employee_id,name,manager_id.
type linker struct {
	*overlap
	profiles []profile
	rows     int64
	pair     keyPair
	// identifying has the columns with a value of their own in each row.
	identifying map[int]bool
}

// comparedColumns returns the pair, and the columns that could be linked with it or take its place.
func comparedColumns(pair keyPair, profiles []profile) []int {
	columns := slices.Clone(pair.columns[:])
	for i, p := range profiles {
		likely := pair.source == byPosition || pair.source == byName && slices.ContainsFunc(pair.columns[:], func(key int) bool { return pointsTo(p.name, profiles[key].name) })
		if likely && !p.isKey && !namesMeasure(p.name) && len(columns) < maxCompared {
			columns = append(columns, i)
		}
	}
	return columns
}

// pairIsEvident says whether the pair was named, or its columns share their keys.
func (k linker) pairIsEvident() bool {
	a, b := k.pair.columns[0], k.pair.columns[1]
	return k.pair.source != byPosition || mirrored(k.profiles[b].name, k.profiles[a].name) || max(k.share(a, b), k.share(b, a)) >= 0.5
}

// links returns the likeliest link first, and then the sure ones to the same column.
func (k linker) links() []link {
	k.identifying = map[int]bool{}
	for _, column := range k.columns {
		k.identifying[column] = k.identifies(column)
	}
	var all []link
	evident := k.pairIsEvident()
	for _, to := range k.columns {
		for _, from := range k.columns {
			if from == to || k.profiles[from].isKey && k.profiles[to].isKey {
				continue
			}
			found := link{from: from, to: to, share: k.share(from, to)}
			if found.evidence = k.weigh(found, evident); found.evidence != noEvidence {
				all = append(all, found)
			}
		}
	}
	slices.SortStableFunc(all, func(a, b link) int {
		return cmp.Or(cmp.Compare(b.evidence, a.evidence), cmp.Compare(k.fit(b), k.fit(a)))
	})
	if len(all) == 0 {
		return nil
	}
	best := all[0]
	return slices.DeleteFunc(all, func(other link) bool {
		return other != best && (other.to != best.to || other.evidence < max(best.evidence, byShape))
	})
}

func (k linker) fit(l link) float64 {
	if k.identifying[l.to] {
		return l.share + 1
	}
	return l.share
}

func (k linker) weigh(l link, pairIsEvident bool) evidence {
	from, to := k.profiles[l.from], k.profiles[l.to]
	refers, points := l.share >= 0.5, pointsTo(from.name, to.name)
	switch {
	case refers && points && (to.isKey || k.pair.source == byPosition):
		return byNamesAndValues
	case pairIsEvident:
		return noEvidence
	case mirrored(from.name, to.name):
		return byNamesAndValues
	case refers && (k.formsTree(l) || k.labelIsInPair(l)):
		return byShape
	case points && namesIdentifier(to.name) && k.identifying[l.to]:
		return byNames
	case refers:
		return sharedValues
	}
	return noEvidence
}

// formsTree says whether each row has a key and names another row, except for the roots.
func (k linker) formsTree(l link) bool {
	children := k.profiles[l.from].filled
	return k.identifying[l.to] && l.share >= 0.9 && children < k.rows && 3*children >= k.rows &&
		!k.coincide(l.from, l.to) && (k.profiles[l.to].hasCode || !k.profiles[l.to].withPoint.fractional)
}

// labelIsInPair says whether the link has one of the first two columns, and the other only describes the row.
func (k linker) labelIsInPair(l link) bool {
	at := slices.Index(k.pair.columns[:], l.to)
	return at >= 0 && namesLabel(k.profiles[k.pair.columns[1-at]].name)
}
