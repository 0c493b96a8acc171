package edgelist

import (
	"context"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// warnOfLookalikes names keys that a reader would take for one and a view keeps apart.
func (l *List) warnOfLookalikes(ctx context.Context, keys []int) error {
	keys = slices.DeleteFunc(slices.Clone(keys), func(key int) bool { return l.Columns[key].Type != Text })
	if len(keys) == 0 {
		return nil
	}
	looks := newAppearances()
	found, count, err := l.respellings(ctx, keys, func(_ int, field string) []byte { return looks.of(field) })
	for _, r := range found {
		l.warn(fmt.Sprintf("line %d: %s looks like %s on line %d, but they are two keys; spell them alike if they are one node",
			r.other.line, spelledOut(r.other.value), spelledOut(r.first.value), r.first.line))
	}
	if count > len(found) {
		l.warn(fmt.Sprintf("more keys look like others, %d in all", count))
	}
	return err
}

// spelledOut adds the code points of a key where its glyphs could hide the difference.
func spelledOut(key string) string {
	shown, escaped := fmt.Sprintf("%.200q", key), fmt.Sprintf("%+.200q", key)
	if shown == escaped {
		return shown
	}
	return shown + " (" + strings.Trim(escaped, `"`) + ")"
}

// warnOfMergedNumbers names values such as 1.1 and 1.10, in columns of numbers that may hold keys.
func (l *List) warnOfMergedNumbers(ctx context.Context, suspects []int, profiles []profile) error {
	suspects = slices.DeleteFunc(slices.Clone(suspects), func(i int) bool { return l.Columns[i].Type == Text || profiles[i].isWeight })
	respelled := func(i int) bool { return !l.joined[i] && profiles[i].plain < profiles[i].filled }
	if len(suspects) < keyCount || !slices.ContainsFunc(suspects, respelled) {
		return nil
	}
	var meaning []byte
	found, _, err := l.respellings(ctx, suspects, func(column int, field string) []byte {
		number, _ := l.marks[column].read(field)
		value, _ := strconv.ParseFloat(number, 64)
		meaning = binary.LittleEndian.AppendUint64(meaning[:0], math.Float64bits(value))
		return meaning
	})
	warned := map[int]bool{}
	for _, r := range found {
		if !warned[r.other.column] {
			l.warnings = append(l.warnings, warning{numberColumn: r.other.column + 1, text: fmt.Sprintf(
				"line %d: %.40q and %.40q on line %d were read as one number; if they are two keys, pass %s",
				r.other.line, r.other.value, r.first.value, r.first.line, l.flag("text", l.bothEnds(r, suspects)...))})
		}
		warned[r.other.column] = true
	}
	return err
}

// bothEnds adds the likeliest other end of an edge to a clash within one column, as the two need one type.
func (l *List) bothEnds(r respelling, suspects []int) []int {
	own, other := r.first.column, r.other.column
	for _, fits := range []func(Column) bool{
		func(c Column) bool {
			return pointsTo(c.Name, l.Columns[own].Name) || pointsTo(l.Columns[own].Name, c.Name)
		},
		func(c Column) bool { return c.Type == Decimal },
		func(Column) bool { return true },
	} {
		if at := slices.IndexFunc(suspects, func(i int) bool { return i != own && fits(l.Columns[i]) }); other == own && at >= 0 {
			other = suspects[at]
		}
	}
	return union([]int{own, other}, nil)
}
