package draw

import (
	"math"
	"slices"
)

// Sizes in pixels.
const (
	nodeFont   = 13
	labelFont  = 12
	nodeHeight = 28
	loopHeight = 26
	margin     = 20
)

// layout places one connected part of a picture. Its slices follow the picture's.
type layout struct {
	picture
	boxes  []box
	routes []route
	// offset moves the part to its place on the page.
	offset point
}

// route runs from the border of an edge's source to that of its destination.
type route struct {
	curves []curve
	label  box
}

// arrange lays out each part, sets the parts in rows, and returns the size of the page.
func arrange(p picture) ([]layout, point) {
	var parts []layout
	var area, widest float64
	for _, component := range p.components() {
		part := newLayout(component)
		size := part.bounds().half.times(2)
		parts, area, widest = append(parts, part), area+size.x*size.y, max(widest, size.x)
	}
	rowWidth := max(widest, 1.5*math.Sqrt(area), 400)
	var corner, page point
	for i := range parts {
		bounds := parts[i].bounds()
		if corner.x+2*bounds.half.x > rowWidth {
			corner = point{0, page.y}
		}
		parts[i].offset = corner.plus(bounds.half).minus(bounds.centre)
		corner.x += 2 * bounds.half.x
		page = point{max(page.x, corner.x), max(page.y, corner.y+2*bounds.half.y)}
	}
	return parts, point{max(page.x, margin), max(page.y, margin)}
}

func newLayout(p picture) layout {
	l := layout{picture: p, routes: make([]route, len(p.edges))}
	for _, n := range p.nodes {
		l.boxes = append(l.boxes, box{half: point{max(textWidth(n.label, nodeFont)/2+9, 16), nodeHeight / 2}})
	}
	for i, e := range p.edges {
		if e.label != "" {
			l.routes[i].label.half = point{textWidth(e.label, labelFont)/2 + 3, labelFont/2 + 2}
		}
	}
	if back, layered := p.backwards(); layered {
		l.placeInLayers(back)
		l.routeLoops()
	} else {
		l.placeByStress()
		l.routeLoops()
		l.routeDirectly()
		l.placeLabels()
	}
	return l
}

// room is a node's box with space for its self loops.
func (l layout) room(n int) box {
	room := l.boxes[n]
	for i, e := range l.edges {
		if e.src == n && e.dst == n {
			room.half = point{max(room.half.x, l.routes[i].label.half.x), room.half.y + loopHeight}
		}
	}
	return room
}

// routeLoops nests each node's self loops above or below it, away from its other edges.
func (l layout) routeLoops() {
	loops, neighbours := make([]float64, len(l.nodes)), l.neighbours()
	for i, e := range l.edges {
		if e.src != e.dst {
			continue
		}
		loops[e.src]++
		centre, crowd := l.boxes[e.src].centre, 0.0
		for _, n := range neighbours[e.src] {
			crowd += l.boxes[n].centre.minus(centre).unit().y
		}
		side := -math.Copysign(1, crowd)
		foot := centre.plus(point{0, side * nodeHeight / 2})
		reach := point{14 + 12*loops[e.src], side * loopHeight * loops[e.src] * 4 / 3}
		loop := curve{foot.plus(point{-7, 0}), foot.plus(point{-reach.x, reach.y}), foot.plus(reach), foot.plus(point{7, 0})}
		l.routes[i].curves, l.routes[i].label.centre = []curve{loop}, loop.at(0.5).plus(point{0, side * 3})
	}
}

func (l layout) bounds() box {
	bounds := l.boxes[0]
	for _, b := range l.boxes {
		bounds = bounds.union(b)
	}
	for _, r := range l.routes {
		bounds = bounds.union(r.label)
		for _, c := range r.curves {
			for _, p := range c.samples() {
				bounds = bounds.union(box{centre: p})
			}
		}
	}
	return bounds.grown(margin)
}

func (r *route) reverse() {
	slices.Reverse(r.curves)
	for i, c := range r.curves {
		r.curves[i] = c.reversed()
	}
}
