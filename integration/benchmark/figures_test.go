package benchmark

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"
)

func rounded(number float64) string {
	if number >= 1000 {
		whole, _ := strconv.ParseFloat(strconv.FormatFloat(number, 'g', 3, 64), 64)
		text := strconv.Itoa(int(whole))
		for at := len(text) - 3; at > 0; at -= 3 {
			text = text[:at] + "," + text[at:]
		}
		return text
	}
	return strconv.FormatFloat(number, 'f', max(0, 2-int(math.Floor(math.Log10(max(number, 1))))), 64)
}

func shown(d time.Duration) string {
	switch {
	case d >= time.Second:
		return rounded(d.Seconds()) + " s"
	case d >= time.Millisecond:
		return rounded(d.Seconds()*1e3) + " ms"
	default:
		return rounded(d.Seconds()*1e6) + " µs"
	}
}

func ratio(subject, baseline time.Duration) string {
	return rounded(float64(subject)/float64(baseline)) + "x"
}

// ratios gives the ratio of the means, and that of the medians if there are several times.
func ratios(subject, baseline times) string {
	text := ratio(subject.mean(), baseline.mean())
	if len(subject) > 2 {
		text += " (" + strings.TrimSuffix(ratio(subject.median(), baseline.median()), "x") + ")"
	}
	return text
}

func (db bench) name() string { return db.Either("PostgreSQL", "SQLite") }

// record notes a figure for a workload on this database.
func (db bench) record(p place, workload, text string) {
	p.table("", "Workload", "PostgreSQL", "SQLite").set(workload, db.name(), text)
	db.b.Log(workload, ": ", text)
}

// recordByKey is record with a column for each type of key.
func (db bench) recordByKey(p place, workload, keys, text string) {
	header := []string{"Workload", "PostgreSQL, integer", "PostgreSQL, text", "SQLite, integer", "SQLite, text"}
	if testing.Short() {
		header = slices.DeleteFunc(header, func(name string) bool { return strings.HasSuffix(name, "text") })
	}
	p.table("", header...).set(workload, db.name()+", "+keys, text)
	db.b.Log(workload, ": ", text)
}

// over records how many times the baseline the subject takes.
func (db bench) over(p place, workload string, subject, baseline time.Duration) {
	db.record(p, workload, fmt.Sprintf("%s (%s / %s)", ratio(subject, baseline), shown(subject), shown(baseline)))
}

// overMany is over for the means of many times, with the ratio of their medians.
func (db bench) overMany(p place, workload string, subject, baseline times) {
	a, b := subject.mean(), baseline.mean()
	db.record(p, workload, fmt.Sprintf("%s (%s / %s), median %s", ratio(a, b), shown(a), shown(b), ratio(subject.median(), baseline.median())))
}

// faster records how many times faster than the baseline the subject is.
func (db bench) faster(p place, workload string, subject, baseline time.Duration) {
	db.record(p, workload, fmt.Sprintf("%s faster (%s / %s)", ratio(baseline, subject), shown(subject), shown(baseline)))
}

// spread records the times of a workload's edits, and the rows that one changes on average.
func (db bench) spread(workload string, all times, rows float64) {
	t := spreads.table("", "Workload", "Rows changed", "PostgreSQL", "SQLite")
	text := fmt.Sprintf("%s, %s, %s", shown(all.mean()), shown(all.median()), shown(slices.Max(all)))
	t.set(workload, "Rows changed", rounded(rows))
	t.set(workload, db.name(), text)
	db.b.Log(workload, ": ", text, "; rows ", rounded(rows))
}
