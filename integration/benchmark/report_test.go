package benchmark

import (
	"fmt"
	"math"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// figure is one cell of a table: a workload on one database.
type figure struct {
	section, workload, target string
	postgres                  bool
	text                      string
}

var figures []figure

// The sections of the report. Each names its place in the docs.
const (
	editing   = "pairs"
	steady    = "steady"
	others    = "other kinds"
	cliffs    = "cliffs"
	building  = "builds"
	largest   = "large builds"
	deferring = "batches"
	scaling   = "writers"
	querying  = "queries"
	radius    = "radius"
	measuring = "measures"
	feeding   = "feed"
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

func (db bench) record(f figure, met bool) {
	if f.postgres = db.Postgres; !met {
		f.text = "**missed:** " + f.text
	}
	figures = append(figures, f)
	db.b.Log(f.workload, ": ", f.text)
}

// atMost records how many times the baseline the subject takes. A target of 0 is none.
func (db bench) atMost(section, workload string, target float64, subject, baseline time.Duration) {
	ratio, f := float64(subject)/float64(baseline), figure{section: section, workload: workload}
	if f.text = fmt.Sprintf("%sx (%s / %s)", rounded(ratio), shown(subject), shown(baseline)); target > 0 {
		f.target = fmt.Sprintf("at most %gx", target)
	}
	db.record(f, target == 0 || ratio <= target)
}

// faster records how many times faster than the baseline the subject is. A target of 0 is none.
func (db bench) faster(section, workload string, target float64, subject, baseline time.Duration) {
	speedup, f := float64(baseline)/float64(subject), figure{section: section, workload: workload}
	if f.text = fmt.Sprintf("%sx faster (%s / %s)", rounded(speedup), shown(subject), shown(baseline)); target > 0 {
		f.target = strings.TrimSuffix(rounded(target), ".0") + "x faster"
	}
	db.record(f, speedup >= target)
}

func (db bench) fact(section, workload, text string) {
	db.record(figure{section: section, workload: workload, text: text}, true)
}

// rows pairs the two databases' figures, in order of first appearance.
func rows(keep func(figure) bool) [][2]figure {
	var all [][2]figure
	var names []string
	for _, f := range figures {
		if !keep(f) {
			continue
		}
		if !slices.Contains(names, f.workload) {
			blank := figure{workload: f.workload, target: f.target}
			names, all = append(names, f.workload), append(all, [2]figure{blank, blank})
		}
		if row := &all[slices.Index(names, f.workload)]; f.postgres {
			row[0] = f
		} else {
			row[1] = f
		}
	}
	return all
}

func section(name string) string {
	var text strings.Builder
	for i, row := range rows(func(f figure) bool { return f.section == name }) {
		if i == 0 {
			text.WriteString("| Workload | Target | PostgreSQL | SQLite |\n|---|---|---|---|\n")
		}
		fmt.Fprintf(&text, "| %s | %s | %s | %s |\n", row[0].workload, row[0].target, row[0].text, row[1].text)
	}
	return strings.TrimSpace(text.String())
}

// place is a part of a page in the docs, between two comments that bear its name.
type place struct{ page, name string }

var places = []place{
	{"performance.md", "edits"}, {"performance.md", editing}, {"performance.md", steady}, {"performance.md", others}, {"performance.md", building}, {"performance.md", largest},
	{"performance.md", deferring}, {"performance.md", scaling}, {"performance.md", "bytes"}, {"performance.md", "release"},
	{"growth.md", cliffs}, {"growth.md", "growth"}, {"reads.md", "reads"}, {"writes.md", "writes"}, {"queries.md", querying},
	{"performance.md", measuring}, {"within.md", radius}, {"feed.md", feeding},
}

func (p place) text() string { return section(p.name) + block(p.name) }

// publish leaves a place as it is if none of its benchmarks ran.
func publish() error {
	for _, p := range places {
		if p.text() == "" {
			continue
		}
		page, start, end := "../../docs/"+p.page, "<!-- "+p.name+" -->\n", "<!-- end of "+p.name+" -->"
		text, err := os.ReadFile(page)
		if err == nil {
			err = os.WriteFile(page, regexp.MustCompile("(?s)"+start+".*"+end).ReplaceAllLiteral(text, []byte(start+p.text()+"\n"+end)), 0o644)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
