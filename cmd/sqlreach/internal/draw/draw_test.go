package draw

import (
	"encoding/xml"
	"fmt"
	"math/rand/v2"
	"os/exec"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// arcs reads "src dst [label]" items, separated by commas.
func arcs(list string) []Arc {
	var all []Arc
	for item := range strings.SplitSeq(list, ",") {
		fields := append(strings.Fields(item), "")
		all = append(all, Arc{fields[0], fields[1], fields[2]})
	}
	return all
}

func drawn(t *testing.T, g Graph, format string) string {
	t.Helper()
	var out strings.Builder
	if err := Write(&out, g, format); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func svgTexts(t *testing.T, document string) []string {
	t.Helper()
	var page struct {
		Own      []string `xml:"g>text"`
		Graphviz []string `xml:"g>g>text"`
	}
	if err := xml.Unmarshal([]byte(document), &page); err != nil {
		t.Fatal(err)
	}
	return slices.Sorted(slices.Values(append(page.Own, page.Graphviz...)))
}

var awkward = Graph{Nodes: []string{`a"b`, "<b>&amp;", `c:\N\`, "x\ny\x00", "end", "", "\xff{}", strings.Repeat("é", 40) + "z"}}

func awkwardLabels() []string {
	return slices.Sorted(slices.Values([]string{`a"b`, "<b>&amp;", `c:\N\`, `x\ny\x00`, "end", `""`, `\xff{}`, strings.Repeat("é", 18) + "…éééééééé" + "z"}))
}

func TestSVGShowsAwkwardLabels(t *testing.T) {
	if got := svgTexts(t, drawn(t, awkward, "svg")); !slices.Equal(got, awkwardLabels()) {
		t.Errorf("got %q, want %q", got, awkwardLabels())
	}
}

func TestGraphvizShowsAwkwardLabels(t *testing.T) {
	if _, err := exec.LookPath("dot"); err != nil {
		t.Skip("Graphviz is not installed")
	}
	graphviz := exec.Command("dot", "-Tsvg")
	graphviz.Stdin = strings.NewReader(drawn(t, awkward, "dot"))
	out, err := graphviz.Output()
	if err != nil {
		t.Fatal(err)
	}
	if got := svgTexts(t, string(out)); !slices.Equal(got, awkwardLabels()) {
		t.Errorf("got %q, want %q", got, awkwardLabels())
	}
}

func TestMermaidEscapesAndHighlightsTheLightestArc(t *testing.T) {
	g := Graph{Arcs: []Arc{{"end", `"<#|`, "10"}, {"end", `"<#|`, "-9.5"}}, Path: []string{"end", `"<#|`}}
	got := drawn(t, g, "mermaid")
	for _, want := range []string{`n0("#34;#60;#35;#124;")`, `n1("end")`, "n1 -->|\"-9.5\"| n0\n  n1 -->|\"10\"| n0", "linkStyle 0 "} {
		if !strings.Contains(got, want) {
			t.Errorf("no %s in\n%s", want, got)
		}
	}
}

func TestUndirectedArcIsDrawnOnce(t *testing.T) {
	got := drawn(t, Graph{Arcs: arcs("a b 1, b a 1"), Undirected: true, Path: []string{"b", "a"}}, "dot")
	if strings.Count(got, " -- ") != 1 || !strings.Contains(got, `n0 -- n1 [label="1", color=`) {
		t.Error(got)
	}
}

func TestAround(t *testing.T) {
	g := Graph{Nodes: []string{"alone"}, Arcs: arcs("a b, c b, c d, a c, d e"), Focus: "b"}
	want := Graph{Nodes: []string{"alone", "a", "b", "c"}, Arcs: arcs("a b, c b, a c"), Focus: "b"}
	if got := g.Around([]string{"b", "alone", "absent"}, 1); !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestLargeGraphIsRefusedButItsPartsAreNot(t *testing.T) {
	var g Graph
	for i := range 100_000 {
		g.Arcs = append(g.Arcs, Arc{Src: strconv.Itoa(i), Dst: strconv.Itoa(i + 1)})
	}
	var out strings.Builder
	err := Write(&out, g, "svg")
	for _, advice := range []string{"--around NODE", "--depth N", "--from A --to B"} {
		if err == nil || !strings.Contains(err.Error(), advice) || out.Len() > 0 {
			t.Errorf("got %v, want a refusal with %s", err, advice)
		}
	}
	if got := svgTexts(t, drawn(t, g.Around([]string{"500"}, 1), "svg")); !slices.Equal(got, []string{"499", "500", "501"}) {
		t.Errorf("got %q", got)
	}
}

func TestFormats(t *testing.T) {
	for name, want := range map[string]string{"a.SVG": "svg", "a.gv": "dot", "a.dot": "dot", "a.mmd": "mermaid", "a.png": "", "svg": ""} {
		if got := FormatOf(name); got != want {
			t.Errorf("FormatOf(%q) = %q, want %q", name, got, want)
		}
	}
	if err := Write(&strings.Builder{}, Graph{}, "mermade"); err == nil || !strings.Contains(err.Error(), `"mermaid"`) {
		t.Errorf("got %v, want a hint", err)
	}
	if got := svgTexts(t, drawn(t, Graph{}, "svg")); len(got) > 0 {
		t.Errorf("an empty graph shows %q", got)
	}
}

func TestRandomGraphsAreLaidOutSoundly(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 7))
	for round := range 45 {
		size, acyclic := 1+random.IntN(30), round%3 == 1
		if round < 2 {
			size = mostNodes
		}
		g := Graph{Undirected: round%3 == 2}
		name := func(i int) string { return fmt.Sprint(i, strings.Repeat("w", i%7*2)) }
		for range 1 + size*(1+round%4)/2 {
			src, dst := random.IntN(size), random.IntN(size)
			if acyclic {
				src, dst = min(src, dst), max(src, dst)
			}
			g.Arcs = append(g.Arcs, Arc{name(src), name(dst), strconv.Itoa(random.IntN(99))})
		}
		first := drawn(t, g, "svg")
		slices.Reverse(g.Arcs)
		if first != drawn(t, g, "svg") || strings.Contains(first, "NaN") {
			t.Fatalf("round %d: the picture depends on the order of arcs, or is not finite", round)
		}
		p, err := newPicture(g)
		if err != nil {
			t.Fatal(err)
		}
		checkLayout(t, p, acyclic)
	}
}

func checkLayout(t *testing.T, p picture, acyclic bool) {
	t.Helper()
	parts, page := arrange(p)
	var placed []box
	for _, part := range parts {
		for _, b := range part.boxes {
			b.centre = b.centre.plus(part.offset)
			if slices.ContainsFunc(placed, b.touches) || !(box{page.times(0.5), page.times(0.5).minus(b.half)}).contains(b.centre) {
				t.Fatalf("node at %v overlaps another or leaves the page %v", b, page)
			}
			placed = append(placed, b)
		}
		for i, e := range part.edges {
			curves, src, dst := part.routes[i].curves, part.boxes[e.src], part.boxes[e.dst]
			if !src.grown(6).contains(curves[0][0]) || !dst.grown(6).contains(curves[len(curves)-1][3]) {
				t.Fatalf("edge %v does not run from its source to its destination", e)
			}
			if acyclic && src.centre.x > dst.centre.x {
				t.Fatalf("edge %v of an acyclic graph points left", e)
			}
		}
	}
}
