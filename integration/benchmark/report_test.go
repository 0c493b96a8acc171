package benchmark

import (
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
)

// place is a part of a page in the docs, between two comments that bear its name.
type place struct{ page, name string }

var (
	spreads   = place{"performance.md", "edits"}
	editing   = place{"performance.md", "pairs"}
	steady    = place{"performance.md", "steady"}
	others    = place{"performance.md", "other kinds"}
	measuring = place{"performance.md", "measures"}
	building  = place{"performance.md", "builds"}
	largest   = place{"performance.md", "large builds"}
	deferring = place{"performance.md", "batches"}
	scaling   = place{"performance.md", "writers"}
	sizing    = place{"performance.md", "bytes"}
	upgrading = place{"upgrading.md", "release"}
	cliffs    = place{"growth.md", "cliffs"}
	growth    = place{"growth.md", "growth"}
	reading   = place{"reads.md", "reads"}
	writing   = place{"writes.md", "writes"}
	querying  = place{"queries.md", "queries"}
	radius    = place{"within.md", "radius"}
	feeding   = place{"feed.md", "feed"}
)

// table holds figures. It needs a title only if its place has several.
type table struct {
	place  place
	title  string
	header []string
	rows   [][]string
}

var report []*table

func (p place) table(title string, header ...string) *table {
	if i := slices.IndexFunc(report, func(t *table) bool { return t.place == p && t.title == title }); i >= 0 {
		return report[i]
	}
	report = append(report, &table{place: p, title: title, header: header})
	return report[len(report)-1]
}

// set fills one cell, and adds its row if need be.
func (t *table) set(row, column, text string) {
	i := slices.IndexFunc(t.rows, func(cells []string) bool { return cells[0] == row })
	if i < 0 {
		i, t.rows = len(t.rows), append(t.rows, append([]string{row}, make([]string, len(t.header)-1)...))
	}
	t.rows[i][slices.Index(t.header, column)] = text
}

// text is the tables of a place, in Markdown.
func (p place) text() string {
	var text strings.Builder
	line := func(cells []string) { fmt.Fprintf(&text, "| %s |\n", strings.Join(cells, " | ")) }
	for _, t := range report {
		if t.place != p {
			continue
		}
		if t.title != "" {
			fmt.Fprintf(&text, "### %s\n\n", t.title)
		}
		line(t.header)
		text.WriteString(strings.Repeat("|---", len(t.header)) + "|\n")
		for _, row := range t.rows {
			line(row)
		}
		text.WriteString("\n")
	}
	return strings.TrimSpace(text.String())
}

// measured lists the places that this run has figures for.
func measured() (places []place) {
	for _, t := range report {
		if !slices.Contains(places, t.place) {
			places = append(places, t.place)
		}
	}
	return places
}

// publish replaces all that a place holds, so that it never mixes two runs.
func (p place) publish() error {
	page, start, end := "../../docs/"+p.page, "<!-- "+p.name+" -->\n", "<!-- end of "+p.name+" -->"
	text, err := os.ReadFile(page)
	if err != nil {
		return err
	}
	old := regexp.MustCompile("(?s)" + start + ".*" + end)
	if !old.Match(text) {
		return fmt.Errorf("%s has no place named %q", page, p.name)
	}
	return os.WriteFile(page, old.ReplaceAllLiteral(text, []byte(start+p.text()+"\n"+end)), 0o644)
}
