package oracle

import (
	"context"
	"iter"
	"math"
	"runtime"
	"slices"
	"sync"
)

// Reach is the best way from a source to Node.
type Reach struct {
	Distance     int64
	Hops         int32
	Node, Parent Node
}

// Paths holds all that one source reaches, in order of node.
type Paths struct {
	Source  Node
	Reached []Reach
}

// Find returns the way to a node, if there is one.
func (p Paths) Find(node Node) (Reach, bool) {
	if i, found := slices.BinarySearchFunc(p.Reached, node, func(r Reach, node Node) int { return int(r.Node - node) }); found {
		return p.Reached[i], true
	}
	return Reach{}, false
}

// search is Dijkstra's algorithm, with room that serves one source after another.
type search struct {
	*Graph
	// potential makes every arc non-negative, after Johnson.
	potential []int64
	radius    int64
	best      []Reach
	seen      []Node
	waiting   heap
}

func (s *search) from(source Node) (Paths, error) {
	if s.best == nil {
		s.best = slices.Repeat([]Reach{{Distance: unreached}}, s.Len())
	}
	s.seen, s.best[source] = append(s.seen[:0], source), Reach{Node: source, Parent: None}
	s.waiting.push(entry{-s.potential[source], 0, source})
	var err error
	for len(s.waiting) > 0 {
		e := s.waiting.pop()
		here := s.best[e.node]
		if e.cost != here.Distance-s.potential[e.node] || e.hops != here.Hops {
			continue
		}
		if here.Distance > Limit || here.Distance < -Limit {
			err = ErrOverflow
			continue
		}
		for _, arc := range s.From(e.node) {
			known, distance := &s.best[arc.Dst], here.Distance+arc.Weight
			if distance > min(known.Distance, s.radius) || (distance == known.Distance && here.Hops+1 >= known.Hops) {
				continue
			}
			if known.Distance == unreached {
				s.seen = append(s.seen, arc.Dst)
			}
			*known = Reach{distance, here.Hops + 1, arc.Dst, e.node}
			s.waiting.push(entry{distance - s.potential[arc.Dst], known.Hops, arc.Dst})
		}
	}
	slices.Sort(s.seen)
	paths := Paths{source, make([]Reach, len(s.seen))}
	for i, node := range s.seen {
		paths.Reached[i], s.best[node].Distance = s.best[node], unreached
	}
	return paths, err
}

// ShortestPaths yields the paths from each source in the order given.
func (g *Graph) ShortestPaths(ctx context.Context, sources []Node) iter.Seq2[Paths, error] {
	return g.NearPaths(ctx, sources, math.MaxInt64)
}

// NearPaths is ShortestPaths for those of at most some distance. Unless that is the greatest, no arc may be negative.
func (g *Graph) NearPaths(ctx context.Context, sources []Node, radius int64) iter.Seq2[Paths, error] {
	return func(yield func(Paths, error) bool) {
		potential, err := make([]int64, g.Len()), error(nil)
		if slices.ContainsFunc(g.arcs, func(a Arc) bool { return a.Weight < 0 }) {
			if potential, err = g.Potentials(ctx, sources, Limit); err != nil {
				yield(Paths{}, err)
				return
			}
		}
		g.searchEach(ctx, sources, func() searcher { return &search{Graph: g, potential: potential, radius: radius} })(yield)
	}
}

// searcher serves one source after another.
type searcher interface {
	from(source Node) (Paths, error)
}

// searchEach works on all cores, and holds only a few sources' results at a time.
func (g *Graph) searchEach(ctx context.Context, sources []Node, newSearcher func() searcher) iter.Seq2[Paths, error] {
	return func(yield func(Paths, error) bool) {
		type result struct {
			paths Paths
			err   error
		}
		stop := make(chan struct{})
		var workers sync.WaitGroup
		defer workers.Wait()
		defer close(stop)
		// Worker i takes every nth source from i, so reading the lanes in turn keeps the order.
		lanes := make([]chan result, min(runtime.GOMAXPROCS(0), len(sources)))
		for i := range lanes {
			lanes[i] = make(chan result, min(64, 1+(1<<20)/(len(lanes)*g.Len())))
			workers.Go(func() {
				s := newSearcher()
				for next := i; next < len(sources); next += len(lanes) {
					paths, err := s.from(sources[next])
					select {
					case lanes[i] <- result{paths, err}:
					case <-stop:
						return
					}
				}
			})
		}
		for i := range sources {
			r := <-lanes[i%len(lanes)]
			if err := ctx.Err(); err != nil {
				r.err = err
			}
			if !yield(r.paths, r.err) || r.err != nil {
				return
			}
		}
	}
}
