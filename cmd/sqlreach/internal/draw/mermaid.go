package draw

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
)

// mermaid numbers the nodes, so that a name such as "end" is never read as a keyword.
func mermaid(p picture) string {
	lines := []string{"flowchart LR"}
	for i, n := range p.nodes {
		lines = append(lines, fmt.Sprintf("n%d(%s)", i, mermaidText(n.label)))
		if n.highlighted {
			lines = append(lines, fmt.Sprintf("style n%d fill:%s,stroke:%s,color:%s,stroke-width:2px", i, highlightFill, highlightColour, inkColour))
		}
	}
	var highlighted []string
	for i, e := range p.edges {
		link := "---"
		if p.directed {
			link = "-->"
		}
		if e.label != "" {
			link += "|" + mermaidText(e.label) + "|"
		}
		lines = append(lines, fmt.Sprintf("n%d %s n%d", e.src, link, e.dst))
		if e.highlighted {
			highlighted = append(highlighted, strconv.Itoa(i))
		}
	}
	if len(highlighted) > 0 {
		lines = append(lines, fmt.Sprintf("linkStyle %s stroke:%s,stroke-width:3px", strings.Join(highlighted, ","), highlightColour))
	}
	return strings.Join(lines, "\n  ") + "\n"
}

// mermaidText writes punctuation as entities: even in quotes, Mermaid reads HTML, Markdown and directives.
func mermaidText(label string) string {
	var text strings.Builder
	runes := []rune(label)
	for i, r := range runes {
		// Before a space, a dash or a full stop could start a Markdown list.
		listMark := strings.ContainsRune("-.", r) && (i+1 == len(runes) || runes[i+1] == ' ')
		plain := r > unicode.MaxASCII || unicode.IsLetter(r) || unicode.IsDigit(r) || strings.ContainsRune(" ,'/-.", r)
		if plain && !listMark && strings.TrimSpace(label) != "" {
			text.WriteRune(r)
		} else {
			fmt.Fprintf(&text, "#%d;", r)
		}
	}
	return `"` + text.String() + `"`
}
