package draw

import (
	"math"
	"slices"
)

// routeDirectly joins nodes by straight lines. It bends those that share both ends or would cross a node.
func (l layout) routeDirectly() {
	const spacing = 22
	endsOf := func(e edge) [2]int { return [2]int{min(e.src, e.dst), max(e.src, e.dst)} }
	total, taken := map[[2]int]int{}, map[[2]int][]float64{}
	for _, e := range l.edges {
		total[endsOf(e)]++
	}
	for i, e := range l.edges {
		if e.src == e.dst {
			continue
		}
		ends := endsOf(e)
		src, dst := l.boxes[ends[0]], l.boxes[ends[1]]
		var best curve
		bestBend, least := 0.0, math.Inf(1)
		// An even number of edges lie on both sides of the straight line.
		middle := float64(1-total[ends]%2) / 2
		for lane := -3 - total[ends]; lane <= 3+total[ends]; lane++ {
			bend := (float64(lane) + middle) * spacing
			if slices.Contains(taken[ends], bend) {
				continue
			}
			aside := dst.centre.minus(src.centre).unit().normal().times(bend * 4 / 3)
			c := line(src.centre, dst.centre)
			c[1], c[2] = c[1].plus(aside), c[2].plus(aside)
			if cost := math.Abs(bend) + 1000*l.nodesCrossed(c, ends); cost < least {
				best, bestBend, least = c, bend, cost
			}
		}
		taken[ends] = append(taken[ends], bestBend)
		l.routes[i].curves = []curve{best.leaving(src.contains).reversed().leaving(dst.contains)}
		if e.src == ends[0] {
			l.routes[i].reverse()
		}
	}
}

func (l layout) nodesCrossed(c curve, ends [2]int) float64 {
	count, points := 0.0, c.samples()
	hull := box{centre: c[0]}.union(box{centre: c[1]}).union(box{centre: c[2]}).union(box{centre: c[3]})
	for n, b := range l.boxes {
		b = b.grown(5)
		if n != ends[0] && n != ends[1] && b.touches(hull) && slices.ContainsFunc(points, b.contains) {
			count++
		}
	}
	return count
}

// placeLabels slides each label along its edge to where it hides the least.
func (l layout) placeLabels() {
	occupied := slices.Clone(l.boxes)
	lines := make([][]point, len(l.routes))
	for i, r := range l.routes {
		lines[i] = r.curves[0].samples()
	}
	for i, e := range l.edges {
		r := &l.routes[i]
		least := math.Inf(1)
		for _, t := range []float64{0.5, 0.42, 0.58, 0.34, 0.66, 0.26, 0.74, 0.18} {
			if e.src == e.dst || least == 0 {
				break
			}
			label, cost := box{r.curves[0].at(t), r.label.half}, 0.0
			for _, other := range occupied {
				if label.grown(1).touches(other) {
					cost += 10
				}
			}
			for k, points := range lines {
				if k != i && slices.ContainsFunc(points, label.contains) {
					cost++
				}
			}
			if cost < least {
				r.label, least = label, cost
			}
		}
		occupied = append(occupied, r.label)
	}
}
