package draw

import (
	"cmp"
	"math"
	"slices"
)

// slot is a place in a column, for a node or for an edge that passes through.
// Nodes take every second column, so each edge has a slot for its label.
type slot struct {
	box
	column      int
	order       float64
	left, right []*slot
}

// placeInLayers draws edges from left to right. Those marked back run the other way.
func (l layout) placeInLayers(back []bool) {
	forward := slices.Clone(l.edges)
	for i, e := range forward {
		if back[i] {
			forward[i].src, forward[i].dst = e.dst, e.src
		}
	}
	rank := ranks(len(l.nodes), forward)
	columns := make([][]*slot, 2*slices.Max(rank)+1)
	add := func(column int, half point) *slot {
		s := &slot{box: box{half: half}, column: column}
		columns[column] = append(columns[column], s)
		return s
	}
	nodes := make([]*slot, len(l.nodes))
	for n := range nodes {
		nodes[n] = add(2*rank[n], l.room(n).half)
	}
	chains := make([][]*slot, len(forward))
	for i, e := range forward {
		if e.src == e.dst {
			continue
		}
		chain := []*slot{nodes[e.src]}
		for column := 2*rank[e.src] + 1; column < 2*rank[e.dst]; column++ {
			chain = append(chain, add(column, point{0, 2}))
		}
		chain = append(chain, nodes[e.dst])
		labelSlot(chain).half = l.routes[i].label.half
		for k, s := range chain[1:] {
			s.left, chain[k].right = append(s.left, chain[k]), append(chain[k].right, s)
		}
		chains[i] = chain
	}
	untangle(columns)
	alignRows(columns)
	halfWidths := spaceColumns(columns)
	for n, s := range nodes {
		l.boxes[n].centre = s.centre
	}
	for i, chain := range chains {
		if chain == nil {
			continue
		}
		l.routes[i] = route{follow(chain, l.boxes[forward[i].src], l.boxes[forward[i].dst], halfWidths), labelSlot(chain).box}
		if back[i] {
			l.routes[i].reverse()
		}
	}
}

func labelSlot(chain []*slot) *slot { return chain[(len(chain)-1)/2|1] }

// ranks puts each node after its predecessors, then moves it up to its successors if that shortens more edges.
func ranks(count int, edges []edge) []int {
	rank := make([]int, count)
	for moved := true; moved; {
		moved = false
		for _, e := range edges {
			if e.src != e.dst && rank[e.dst] <= rank[e.src] {
				rank[e.dst], moved = rank[e.src]+1, true
			}
		}
	}
	for moved := true; moved; {
		moved = false
		for n := range rank {
			pull, latest := 0, math.MaxInt
			for _, e := range edges {
				if e.src == n && e.dst != n {
					pull, latest = pull+1, min(latest, rank[e.dst]-1)
				} else if e.dst == n && e.src != n {
					pull--
				}
			}
			if pull > 0 && latest > rank[n] {
				rank[n], moved = latest, true
			}
		}
	}
	return rank
}

// untangle sorts columns by the mean place of their neighbours, to and fro, and keeps the order with the fewest crossings.
func untangle(columns [][]*slot) {
	renumber := func(column []*slot) {
		for i, s := range column {
			s.order = float64(i)
		}
	}
	for _, column := range columns {
		renumber(column)
	}
	best, fewest := make([][]*slot, len(columns)), math.MaxInt
	for sweep := range 16 {
		for i := range columns {
			column, side := columns[i], func(s *slot) []*slot { return s.left }
			if sweep%2 == 1 {
				column, side = columns[len(columns)-1-i], func(s *slot) []*slot { return s.right }
			}
			// Slots with no neighbour on that side keep their places.
			movable := slices.DeleteFunc(slices.Clone(column), func(s *slot) bool { return len(side(s)) == 0 })
			for _, s := range movable {
				s.order = mean(side(s), func(s *slot) float64 { return s.order })
			}
			slices.SortStableFunc(movable, func(a, b *slot) int { return cmp.Compare(a.order, b.order) })
			for k, s := range column {
				if len(side(s)) > 0 {
					column[k], movable = movable[0], movable[1:]
				}
			}
			renumber(column)
		}
		if count := crossings(columns); count < fewest {
			fewest = count
			for i, column := range columns {
				best[i] = slices.Clone(column)
			}
		}
	}
	copy(columns, best)
}

func crossings(columns [][]*slot) int {
	count := 0
	for _, column := range columns {
		var reached []float64
		for _, s := range column {
			for _, next := range s.right {
				notBelow, _ := slices.BinarySearch(reached, next.order+0.5)
				count += len(reached) - notBelow
			}
			for _, next := range s.right {
				i, _ := slices.BinarySearch(reached, next.order)
				reached = slices.Insert(reached, i, next.order)
			}
		}
	}
	return count
}

func mean(slots []*slot, value func(*slot) float64) float64 {
	sum := 0.0
	for _, s := range slots {
		sum += value(s)
	}
	return sum / float64(max(len(slots), 1))
}

// alignRows draws each slot level with its neighbours, as far as order and spacing allow.
func alignRows(columns [][]*slot) {
	const gap = 14
	// run is a stretch of slots that press on each other and so move as one.
	type run struct{ sum, count float64 }
	for range 100 {
		for _, column := range columns {
			var runs []run
			packed := make([]float64, len(column))
			for i, s := range column {
				if i > 0 {
					packed[i] = packed[i-1] + column[i-1].half.y + gap + s.half.y
				}
				last := run{mean(slices.Concat(s.left, s.right), func(s *slot) float64 { return s.centre.y }) - packed[i], 1}
				for len(runs) > 0 {
					above := runs[len(runs)-1]
					if above.sum/above.count <= last.sum/last.count {
						break
					}
					last, runs = run{above.sum + last.sum, above.count + last.count}, runs[:len(runs)-1]
				}
				runs = append(runs, last)
			}
			i := 0
			for _, r := range runs {
				for range int(r.count) {
					column[i].centre.y = packed[i] + r.sum/r.count
					i++
				}
			}
		}
	}
}

// spaceColumns leaves more room where edges climb far, and returns half of each column's width.
func spaceColumns(columns [][]*slot) []float64 {
	halfWidths := make([]float64, len(columns))
	x := 0.0
	for i, column := range columns {
		climb := 0.0
		for _, s := range column {
			halfWidths[i] = max(halfWidths[i], s.half.x)
			for _, previous := range s.left {
				climb = max(climb, math.Abs(s.centre.y-previous.centre.y))
			}
		}
		x += 24 + min(climb*0.6, 160) + halfWidths[i]
		for _, s := range column {
			s.centre.x = x
		}
		x += halfWidths[i]
	}
	return halfWidths
}

// follow crosses each column nearly level and climbs between columns, so it meets no node.
func follow(chain []*slot, src, dst box, halfWidths []float64) []curve {
	const steepestCrossing = 10
	last := len(chain) - 1
	// Edges that share a node spread along its side.
	port := func(end box, side float64, next *slot) point {
		return end.centre.plus(point{side * end.half.x, (end.half.y - 4) * math.Tanh((next.centre.y-end.centre.y)/40)})
	}
	start, tip := port(src, 1, chain[1]), port(dst, -1, chain[last-1])
	// The ends stay level, the last for its arrowhead.
	crossing := make([]curve, len(chain))
	crossing[0] = line(start, point{src.centre.x + halfWidths[chain[0].column], start.y})
	crossing[last] = line(point{dst.centre.x - halfWidths[chain[last].column] - arrowLength, tip.y}, tip)
	for i := 1; i < last; i++ {
		crossing[i] = line(chain[i].centre, chain[i].centre)
	}
	slopes := make([]float64, len(chain))
	for i := 1; i < last; i++ {
		centre, half := chain[i].centre, halfWidths[chain[i].column]
		in, out := centre.minus(crossing[i-1][3]), crossing[i+1][0].minus(centre)
		// An edge that keeps climbing keeps its slope, or it would look like stairs.
		if in.y*out.y > 0 {
			steepness := 1.3 * min(math.Abs(in.y/in.x), math.Abs(out.y/out.x))
			slopes[i] = math.Copysign(min(steepness, steepestCrossing/max(half, 1)), in.y)
		}
		reach := point{half, half * slopes[i]}
		crossing[i] = line(centre.minus(reach), centre.plus(reach))
	}
	curves := []curve{crossing[0]}
	for i := 1; i <= last; i++ {
		from, to := crossing[i-1][3], crossing[i][0]
		pull := (to.x - from.x) * 0.4
		curves = append(curves, curve{from, from.plus(point{pull, pull * slopes[i-1]}), to.minus(point{pull, pull * slopes[i]}), to}, crossing[i])
	}
	return slices.DeleteFunc(curves, func(c curve) bool { return c[3].minus(c[0]).length() < 0.01 })
}
