package draw

import "math"

type point struct{ x, y float64 }

func (p point) plus(q point) point    { return point{p.x + q.x, p.y + q.y} }
func (p point) minus(q point) point   { return point{p.x - q.x, p.y - q.y} }
func (p point) times(f float64) point { return point{p.x * f, p.y * f} }
func (p point) length() float64       { return math.Sqrt(p.x*p.x + p.y*p.y) }
func (p point) unit() point           { return p.times(1 / max(p.length(), 1e-9)) }
func (p point) normal() point         { return point{-p.y, p.x} }

func (p point) towards(q point, share float64) point { return p.plus(q.minus(p).times(share)) }

// box is a rectangle, given by its centre and half its size.
type box struct{ centre, half point }

// overlap returns how deep two boxes reach into each other along each axis.
func (b box) overlap(other box) point {
	apart := b.centre.minus(other.centre)
	return b.half.plus(other.half).minus(point{math.Abs(apart.x), math.Abs(apart.y)})
}

func (b box) touches(other box) bool {
	depth := b.overlap(other)
	return depth.x > 0 && depth.y > 0
}

func (b box) contains(p point) bool { return b.touches(box{centre: p}) }

func (b box) grown(by float64) box { return box{b.centre, b.half.plus(point{by, by})} }

func (b box) union(other box) box {
	low := point{min(b.centre.x-b.half.x, other.centre.x-other.half.x), min(b.centre.y-b.half.y, other.centre.y-other.half.y)}
	high := point{max(b.centre.x+b.half.x, other.centre.x+other.half.x), max(b.centre.y+b.half.y, other.centre.y+other.half.y)}
	return box{low.towards(high, 0.5), high.minus(low).times(0.5)}
}

// curve is a cubic Bézier segment.
type curve [4]point

func line(from, to point) curve {
	return curve{from, from.towards(to, 1.0/3), from.towards(to, 2.0/3), to}
}

func (c curve) split(t float64) (before, after curve) {
	a, b, d := c[0].towards(c[1], t), c[1].towards(c[2], t), c[2].towards(c[3], t)
	left, right := a.towards(b, t), b.towards(d, t)
	cut := left.towards(right, t)
	return curve{c[0], a, left, cut}, curve{cut, right, d, c[3]}
}

func (c curve) at(t float64) point {
	before, _ := c.split(t)
	return before[3]
}

func (c curve) reversed() curve { return curve{c[3], c[2], c[1], c[0]} }

// leaving drops the start of the curve, as far as it lies inside a region.
func (c curve) leaving(inside func(point) bool) curve {
	const stride = 1.0 / 512
	t := 0.0
	for t < 0.9 && inside(c.at(t)) {
		t += stride
	}
	_, rest := c.split(t)
	return rest
}

// samples returns points along the curve, close enough that no label fits between two.
func (c curve) samples() []point {
	count := 8 + int(c[3].minus(c[0]).length()/8)
	points := make([]point, count+1)
	for i := range points {
		points[i] = c.at(float64(i) / float64(count))
	}
	return points
}
