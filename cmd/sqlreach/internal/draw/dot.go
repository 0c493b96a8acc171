package draw

import (
	"fmt"
	"strings"
)

// Graphviz expands backslash sequences and HTML entities in a label.
var dotEscapes = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "&", "&amp;")

func dot(p picture) string {
	kind, link := "graph", "--"
	if p.directed {
		kind, link = "digraph", "->"
	}
	lines := []string{
		kind + " {",
		`graph [rankdir=LR, bgcolor=white, pad=0.2];`,
		fmt.Sprintf(`node [shape=box, style="rounded,filled", height=0.35, width=0.4, fontname=Helvetica, fontsize=12, color=%q, fillcolor=%q];`, arcColour, nodeColour),
		fmt.Sprintf(`edge [fontname=Helvetica, fontsize=11, arrowsize=0.8, color=%q];`, arcColour),
	}
	highlight := fmt.Sprintf(", color=%q, penwidth=2.5", highlightColour)
	for i, n := range p.nodes {
		style := ""
		if n.highlighted {
			style = fmt.Sprintf("%s, fillcolor=%q", highlight, highlightFill)
		}
		lines = append(lines, fmt.Sprintf(`n%d [label="%s"%s];`, i, dotEscapes.Replace(n.label), style))
	}
	for _, e := range p.edges {
		style := ""
		if e.highlighted {
			style = highlight
		}
		lines = append(lines, fmt.Sprintf(`n%d %s n%d [label="%s"%s];`, e.src, link, e.dst, dotEscapes.Replace(e.label), style))
	}
	return strings.Join(lines, "\n  ") + "\n}\n"
}
