package oracle

// entry is a node that waits in a heap, ordered by cost and then by hops.
type entry struct {
	cost int64
	hops int32
	node Node
}

func (e entry) before(other entry) bool {
	return e.cost < other.cost || (e.cost == other.cost && e.hops < other.hops)
}

// heap is written out because container/heap allocates for every push.
type heap []entry

func (h *heap) push(e entry) {
	*h = append(*h, e)
	items, at := *h, len(*h)-1
	for ; at > 0 && e.before(items[(at-1)/2]); at = (at - 1) / 2 {
		items[at] = items[(at-1)/2]
	}
	items[at] = e
}

func (h *heap) pop() entry {
	items := *h
	top, last, size := items[0], items[len(items)-1], len(items)-1
	at := 0
	for child := 1; child < size; child = 2*at + 1 {
		if child+1 < size && items[child+1].before(items[child]) {
			child++
		}
		if !items[child].before(last) {
			break
		}
		items[at], at = items[child], child
	}
	items[at], *h = last, items[:size]
	return top
}
