package draw

import (
	"math"
	"math/rand/v2"
	"slices"
)

// placeByStress makes distances on the page follow distances in the graph.
func (l layout) placeByStress() {
	neighbours := l.neighbours()
	hops := make([][]int, len(l.nodes))
	for n := range hops {
		hops[n] = hopsFrom(neighbours, n)
	}
	// A fixed seed gives the same picture every time.
	random := rand.New(rand.NewPCG(1, 2))
	var best []point
	least := math.Inf(1)
	for range 8 {
		if places, stress := relax(hops, random); stress < least {
			best, least = places, stress
		}
	}
	layFlat(best)
	var nodeWidth, labelWidth float64
	for _, b := range l.boxes {
		nodeWidth += 2 * b.half.x / float64(len(l.boxes))
	}
	for _, r := range l.routes {
		labelWidth = max(labelWidth, 2*r.label.half.x)
	}
	// Labels are wider than tall, and dense graphs need longer edges.
	gap := 44 + labelWidth + 14*float64(len(l.edges))/float64(len(l.nodes))
	rooms := make([]box, len(l.nodes))
	for n, p := range best {
		rooms[n] = box{point{p.x * (nodeWidth + gap), p.y * (nodeHeight + gap)}, l.room(n).half.plus(point{18 + labelWidth/2, 20})}
	}
	separate(rooms)
	for n, room := range rooms {
		l.boxes[n].centre = room.centre
	}
}

// relax lowers stress by moving one pair at a time in ever smaller steps.
func relax(hops [][]int, random *rand.Rand) (places []point, stress float64) {
	const rounds, lastStep = 40, 0.02
	var pairs [][2]int
	diameter := 1.0
	for a := range hops {
		places = append(places, point{random.Float64(), random.Float64()})
		diameter = max(diameter, float64(slices.Max(hops[a])))
		for b := range a {
			pairs = append(pairs, [2]int{a, b})
		}
	}
	for round := range rounds {
		step := diameter * diameter * math.Pow(lastStep/(diameter*diameter), float64(round)/(rounds-1))
		random.Shuffle(len(pairs), func(i, j int) { pairs[i], pairs[j] = pairs[j], pairs[i] })
		stress = 0
		for _, pair := range pairs {
			a, b := pair[0], pair[1]
			apart, wanted := places[a].minus(places[b]), float64(hops[a][b])
			excess := apart.length() - wanted
			move := apart.unit().times(excess / 2 * min(step/(wanted*wanted), 1))
			places[a], places[b] = places[a].minus(move), places[b].plus(move)
			stress += excess * excess / (wanted * wanted)
		}
	}
	return places, stress
}

// layFlat turns the points so that their longest axis is level.
func layFlat(places []point) {
	var centre point
	for _, p := range places {
		centre = centre.plus(p.times(1 / float64(len(places))))
	}
	var skew, excessWidth float64
	for _, p := range places {
		p = p.minus(centre)
		skew, excessWidth = skew+2*p.x*p.y, excessWidth+p.x*p.x-p.y*p.y
	}
	sin, cos := math.Sincos(math.Atan2(skew, excessWidth) / 2)
	for i, p := range places {
		p = p.minus(centre)
		places[i] = point{p.x*cos + p.y*sin, p.y*cos - p.x*sin}
	}
}

// separate pushes overlapping boxes apart, and spreads the whole when pushing is not enough.
func separate(boxes []box) {
	for round, crowded := 1, true; crowded; round++ {
		crowded = false
		for a := range boxes {
			for b := range a {
				if !boxes[a].touches(boxes[b]) {
					continue
				}
				crowded = true
				depth, apart := boxes[a].overlap(boxes[b]), boxes[a].centre.minus(boxes[b].centre)
				push := point{0, math.Copysign(depth.y/2+0.5, apart.y)}
				if depth.x < depth.y {
					push = point{math.Copysign(depth.x/2+0.5, apart.x), 0}
				}
				boxes[a].centre, boxes[b].centre = boxes[a].centre.plus(push), boxes[b].centre.minus(push)
			}
		}
		if crowded && round%4 == 0 {
			for i := range boxes {
				boxes[i].centre = boxes[i].centre.times(1.04)
			}
		}
	}
}
