package oracle

import "context"

// ReachesMore reports whether the sources reach more than limit pairs in all. It stores none of them.
func (g *Graph) ReachesMore(ctx context.Context, sources []Node, limit int64) bool {
	if int64(len(sources))*int64(g.Len()) <= limit {
		return false
	}
	const large = 1024
	forward := walker{Graph: g, visit: filled(g.Len(), None)}
	var backward walker
	known := make([]int32, g.Len())
	var total int64
	for _, source := range sources {
		if known[source] == 0 && ctx.Err() == nil {
			known[source] = int32(len(forward.from(source)))
			if known[source] > large {
				if backward.Graph == nil {
					backward = walker{Graph: g.reversed(), visit: filled(g.Len(), None)}
				}
				// All nodes of a strongly connected component reach the same nodes.
				for _, node := range backward.from(source) {
					if forward.visit[node] == source {
						known[node] = known[source]
					}
				}
			}
		}
		if total += int64(known[source]); total > limit {
			return true
		}
	}
	return false
}

// walker searches breadth first. visit holds the source that last reached each node.
type walker struct {
	*Graph
	visit, queue []Node
}

func (w *walker) from(source Node) []Node {
	w.queue, w.visit[source] = append(w.queue[:0], source), source
	for i := 0; i < len(w.queue); i++ {
		for _, arc := range w.From(w.queue[i]) {
			if w.visit[arc.Dst] != source {
				w.queue, w.visit[arc.Dst] = append(w.queue, arc.Dst), source
			}
		}
	}
	return w.queue
}
