package benchmark

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"
)

// table is figures with columns of their own. Block names the place in the docs that it goes to.
type table struct {
	block, title string
	header       []string
	rows         [][]string
}

var otherTables []*table

func tableOf(block, title string, header []string) *table {
	if i := slices.IndexFunc(otherTables, func(t *table) bool { return t.title == title }); i >= 0 {
		return otherTables[i]
	}
	otherTables = append(otherTables, &table{block: block, title: title, header: header})
	return otherTables[len(otherTables)-1]
}

func (db bench) row(block, title string, header, cells []string) {
	t := tableOf(block, title, header)
	t.rows = append(t.rows, cells)
}

// named returns the row of a workload, which it adds if need be.
func (t *table) named(workload string) []string {
	i := slices.IndexFunc(t.rows, func(row []string) bool { return row[0] == workload })
	if i < 0 {
		i, t.rows = len(t.rows), append(t.rows, append([]string{workload}, make([]string, len(t.header)-1)...))
	}
	return t.rows[i]
}

// cell records a figure for a workload, one database and one type of key.
func (db bench) cell(block, title, workload, column, text string) {
	header := []string{"Workload", "PostgreSQL, integer", "PostgreSQL, text", "SQLite, integer", "SQLite, text"}
	if testing.Short() {
		header = slices.DeleteFunc(header, func(name string) bool { return strings.HasSuffix(name, "text") })
	}
	t := tableOf(block, title, header)
	t.named(workload)[slices.Index(t.header, column)] = text
	db.b.Log(workload, ": ", text)
}

func ratio(subject, baseline time.Duration) string {
	return rounded(float64(subject)/float64(baseline)) + "x"
}

// within gives the ratio of the means, in bold if it is past a target, and that of the medians if there are several times.
func within(target float64, subject, baseline times) string {
	text := ratio(subject.mean(), baseline.mean())
	if float64(subject.mean()) > target*float64(baseline.mean()) {
		text = "**" + text + "**"
	}
	if len(subject) > 2 {
		text += " (" + strings.TrimSuffix(ratio(subject.median(), baseline.median()), "x") + ")"
	}
	return text
}

// block is the tables for one place in the docs.
func block(name string) string {
	var text strings.Builder
	line := func(cells []string) { fmt.Fprintf(&text, "| %s |\n", strings.Join(cells, " | ")) }
	for _, t := range otherTables {
		if t.block != name {
			continue
		}
		fmt.Fprintf(&text, "### %s\n\n", t.title)
		line(t.header)
		text.WriteString(strings.Repeat("|---", len(t.header)) + "|\n")
		for _, row := range t.rows {
			line(row)
		}
		text.WriteString("\n")
	}
	return strings.TrimSpace(text.String())
}
