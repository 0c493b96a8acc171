package edgelist

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// totalWord matches a label of a spreadsheet's totals, in the languages that most exports use.
var totalWord = regexp.MustCompile(`(?i)(^|\PL)((sub|grand)?tota(l|ls|le|les|al|alt)|sum|summe|somme|suma|soma|summa|gesamt\pL*|insgesamt|` +
	`zwischensumme|razem|celkem|yhteensä|toplam|итого|всего|average|mean|count)(\PL|$)|[合总總小][計计]|합계`)

// warnOfTotals names rows that sum up the table: they have the label or the
// shape of a total, and no edge has their keys.
func (l *List) warnOfTotals(ctx context.Context, keys []int, profiles []profile, last record) error {
	isEdge := func(fields []string) bool {
		ends := 0
		for _, key := range keys {
			if strings.ContainsFunc(fields[key], isWordRune) {
				ends++
			}
		}
		return ends >= keyCount
	}
	var suspects []record
	if slices.ContainsFunc(keys, func(key int) bool { return profiles[key].filled < l.Rows }) {
		err := l.eachRecord(ctx, func(line int64, fields []string) error {
			if line != last.line && len(suspects) < maxNamed && !isEdge(fields) && hasTotalLabel(fields) {
				suspects = append(suspects, record{line: line, fields: slices.Clone(fields)})
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	labelled := slices.ContainsFunc(keys, func(key int) bool { return totalWord.MatchString(last.fields[key]) })
	figure, numberInKey := l.hasFigure(last, keys), hasNumberIn(last, keys)
	gapsAreUsual := slices.ContainsFunc(keys, func(key int) bool { return 2*profiles[key].filled < l.Rows-1 })
	byLabel := labelled && (figure || numberInKey) || !isEdge(last.fields) && hasTotalLabel(last.fields)
	byGap := !isEdge(last.fields) && figure && !numberInKey && !gapsAreUsual
	if l.Rows > 1 && (byLabel || byGap) {
		suspects = append(suspects, last)
	}
	if len(suspects) == 0 {
		return nil
	}
	err := l.eachRecord(ctx, func(line int64, fields []string) error {
		if isEdge(fields) {
			suspects = slices.DeleteFunc(suspects, func(r record) bool { return r.line != line && sharesKey(r.fields, fields, keys) })
		}
		return nil
	})
	for _, r := range suspects {
		l.warn(fmt.Sprintf("line %d: %.60q looks like a row of totals, and was loaded; remove it if it is no part of the graph", r.line, r.shown()))
	}
	return err
}

func hasTotalLabel(fields []string) bool { return slices.ContainsFunc(fields, totalWord.MatchString) }

// hasFigure says whether the row has a number beside its keys.
func (l *List) hasFigure(r record, keys []int) bool {
	for i, column := range l.Columns {
		if column.Type != Text && r.fields[i] != "" && !slices.Contains(keys, i) {
			return true
		}
	}
	return false
}

func hasNumberIn(r record, keys []int) bool {
	return slices.ContainsFunc(keys, func(key int) bool { return isNumber(r.fields[key]) })
}

// sharesKey passes over numbers, because a row of totals may count or add up a key column.
func sharesKey(suspect, edge []string, keys []int) bool {
	for _, a := range keys {
		for _, b := range keys {
			if suspect[a] != "" && suspect[a] == edge[b] && (!isNumber(suspect[a]) || a == keys[0]) {
				return true
			}
		}
	}
	return false
}

var ruler = regexp.MustCompile(`^[-=:+| ]*(--|==)[-=:+| ]*$`)

// warnOfRuler names a first row that underlines the header, as in Markdown or a shell's output.
func (l *List) warnOfRuler(first record) {
	if ruler.MatchString(strings.Join(first.fields, " ")) {
		l.warn(fmt.Sprintf("line %d: %.60q looks like the line under a header, and was loaded as a row; remove it from the file", first.line, first.shown()))
	}
}

// warnOfSizeLine names a first row that counts the nodes and edges below it, as
// many programs write one.
func (l *List) warnOfSizeLine(ctx context.Context, first record) error {
	const fewestEdges = 2
	isSize := l.Rows > fewestEdges && l.Columns[0].Type == Integer && l.Columns[1].Type == Integer &&
		slices.Contains(first.fields[1:], strconv.FormatInt(l.Rows-1, 10))
	if !isSize {
		return nil
	}
	nodes, _ := strconv.ParseInt(first.fields[0], 10, 64)
	err := l.eachField(ctx, []int{0, 1}, func(c placedCell) error {
		key, _ := strconv.ParseInt(c.value, 10, 64)
		isSize = isSize && (c.line == first.line || key <= nodes)
		return nil
	})
	if isSize {
		l.warn(fmt.Sprintf("line %d: %.60q was loaded as an edge, but may count the nodes and edges; pass --skip %d if it does, or else --header no",
			first.line, first.shown(), first.lastLine))
	}
	return err
}
