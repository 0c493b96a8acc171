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
	// speedup is set where the figure belongs in the chart.
	speedup float64
}

var figures []figure

// The sections of the report. Each names its place in the docs.
const (
	editing   = "pairs"
	others    = "other kinds"
	cliffs    = "cliffs"
	building  = "builds"
	largest   = "large builds"
	deferring = "batches"
	scaling   = "writers"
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
	f := figure{section: section, workload: workload, speedup: float64(baseline) / float64(subject)}
	if f.text = fmt.Sprintf("%sx faster (%s / %s)", rounded(f.speedup), shown(subject), shown(baseline)); target > 0 {
		f.target = strings.TrimSuffix(rounded(target), ".0") + "x faster"
	}
	db.record(f, f.speedup >= target)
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

// chart draws the speed-ups as bars on a logarithmic axis.
func chart() string {
	const left, decade, top, rowHeight = 470, 70, 56, 34
	all := rows(func(f figure) bool { return f.speedup > 0 })
	bottom, colours := top+rowHeight*len(all), []string{"#2b6a9b", "#e08a1e"}
	var svg strings.Builder
	fmt.Fprintf(&svg, `<svg xmlns="http://www.w3.org/2000/svg" width="930" height="%d" font-family="sans-serif" font-size="12">
<rect width="100%%" height="100%%" fill="white"/>
<text x="16" y="28" font-size="15" font-weight="bold">How many times faster an edit is than recomputing</text>
`, bottom+34)
	for i, name := range []string{"PostgreSQL", "SQLite"} {
		fmt.Fprintf(&svg, `<rect x="%d" y="17" width="12" height="12" fill="%s"/><text x="%d" y="28">%s</text>`+"\n", 700+110*i, colours[i], 717+110*i, name)
	}
	for power := range 7 {
		fmt.Fprintf(&svg, `<path d="M%d %dV%d" stroke="#ddd"/><text x="%[1]d" y="%[4]d" text-anchor="middle" fill="#555">%s</text>`+"\n",
			left+decade*power, top-6, bottom, bottom+18, strings.Split(rounded(math.Pow10(power)), ".")[0])
	}
	for i, row := range all {
		y := top + rowHeight*i
		fmt.Fprintf(&svg, `<text x="%d" y="%d" text-anchor="end">%s</text>`+"\n", left-10, y+16, strings.ReplaceAll(row[0].workload, "`", ""))
		for j, f := range row {
			if width := int(decade * math.Log10(max(f.speedup, 1))); f.speedup > 0 {
				fmt.Fprintf(&svg, `<rect x="%d" y="%d" width="%d" height="11" fill="%s"/><text x="%d" y="%d" font-size="11">%s</text>`+"\n",
					left, y+12*j, width, colours[j], left+width+4, y+12*j+10, rounded(f.speedup))
			}
		}
	}
	return svg.String() + "</svg>\n"
}

// place is a part of a page in the docs, between two comments that bear its name.
type place struct{ page, name string }

var places = []place{
	{"performance.md", "edits"}, {"performance.md", editing}, {"performance.md", others}, {"performance.md", building}, {"performance.md", largest},
	{"performance.md", deferring}, {"performance.md", scaling}, {"performance.md", "bytes"}, {"performance.md", "release"},
	{"growth.md", cliffs}, {"growth.md", "growth"}, {"reads.md", "reads"}, {"writes.md", "writes"},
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
	if !slices.ContainsFunc(figures, func(f figure) bool { return f.speedup > 0 }) {
		return nil
	}
	return os.WriteFile("../../docs/speedups.svg", []byte(chart()), 0o644)
}
