package draw

import (
	"fmt"
	"html"
	"math"
	"slices"
	"strings"
)

const arrowLength = 9

// canvas collects the elements of an SVG document.
type canvas struct{ lines []string }

func (c *canvas) add(format string, numbers ...float64) {
	for _, number := range numbers {
		format = strings.Replace(format, "{}", fmt.Sprintf("%.1f", number), 1)
	}
	c.lines = append(c.lines, format)
}

func svg(p picture) string {
	parts, page := arrange(p)
	width, height := math.Ceil(page.x), math.Ceil(page.y)
	var c canvas
	c.add(`<svg xmlns="http://www.w3.org/2000/svg" width="{}" height="{}" viewBox="0 0 {} {}" font-family="Helvetica, Arial, sans-serif" text-anchor="middle">`, width, height, width, height)
	c.add(`<rect width="100%" height="100%" fill="white"/>`)
	for _, part := range parts {
		c.add(`<g transform="translate({} {})">`, part.offset.x, part.offset.y)
		// What is drawn later lies on top.
		for _, highlighted := range []bool{false, true} {
			for i, e := range part.edges {
				if e.highlighted == highlighted {
					c.edge(part.routes[i], highlighted, part.directed)
				}
			}
		}
		for i, e := range part.edges {
			if e.label != "" {
				c.label(e, part.routes[i].label)
			}
		}
		for i, n := range part.nodes {
			c.node(n, part.boxes[i])
		}
		c.add("</g>")
	}
	c.add("</svg>\n")
	return strings.Join(c.lines, "\n")
}

func (c *canvas) edge(r route, highlighted, directed bool) {
	colour, width := arcColour, 1.3
	if highlighted {
		colour, width = highlightColour, 3
	}
	curves := slices.Clone(r.curves)
	if directed {
		// The line stops short, or its width would blunt the arrowhead.
		last := &curves[len(curves)-1]
		tip := last[3]
		*last = last.reversed().leaving(func(p point) bool { return p.minus(tip).length() < arrowLength-1 }).reversed()
		along := tip.minus(last[3]).unit()
		base, wing := tip.minus(along.times(arrowLength)), along.normal().times(3+width*0.7)
		c.add(`<path d="M{} {}L{} {}L{} {}Z" fill="`+colour+`"/>`, tip.x, tip.y, base.x+wing.x, base.y+wing.y, base.x-wing.x, base.y-wing.y)
	}
	var path strings.Builder
	for _, s := range curves {
		fmt.Fprintf(&path, "C%.1f %.1f %.1f %.1f %.1f %.1f", s[1].x, s[1].y, s[2].x, s[2].y, s[3].x, s[3].y)
	}
	c.add(`<path d="M{} {}`+path.String()+`" fill="none" stroke="`+colour+`" stroke-width="{}"/>`, curves[0][0].x, curves[0][0].y, width)
}

func (c *canvas) label(e edge, b box) {
	style := `fill="` + inkColour + `"`
	if e.highlighted {
		style = `fill="` + highlightColour + `" font-weight="bold"`
	}
	c.rectangle(b, `fill="white"`)
	c.text(e.label, b.centre, labelFont, style)
}

func (c *canvas) node(n node, b box) {
	style := `fill="` + nodeColour + `" stroke="` + arcColour + `"`
	if n.highlighted {
		style = `fill="` + highlightFill + `" stroke="` + highlightColour + `" stroke-width="2.5"`
	}
	c.rectangle(b, style)
	c.text(n.label, b.centre, nodeFont, `fill="`+inkColour+`"`)
}

func (c *canvas) rectangle(b box, style string) {
	c.add(`<rect x="{}" y="{}" width="{}" height="{}" rx="6" `+style+`/>`, b.centre.x-b.half.x, b.centre.y-b.half.y, 2*b.half.x, 2*b.half.y)
}

// text sets the baseline itself, since viewers differ on dominant-baseline.
func (c *canvas) text(text string, centre point, size float64, style string) {
	c.add(`<text x="{}" y="{}" font-size="{}" `+style+`>`+html.EscapeString(text)+`</text>`, centre.x, centre.y+0.35*size, size)
}
