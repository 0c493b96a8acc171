package edgelist

import (
	"context"
	"slices"
)

// overlap is how the values of some columns recur in one another. It looks for
// those of the first rows in the whole list.
type overlap struct {
	columns []int
	// sample has the first rows, with nil for an empty field.
	sample [][]*holders
}

// holders is the set of columns that hold a value, with a bit for each place in overlap.columns.
type holders uint64

const maxCompared = 64

func (l *List) overlapOf(ctx context.Context, columns []int) (*overlap, error) {
	o, values := &overlap{columns: columns}, map[string]*holders{}
	looks, size := newAppearances(), 0
	return o, l.eachRecord(ctx, func(_ int64, fields []string) error {
		var row []*holders
		if len(o.sample) < sampleRecords && size < sampleBytes {
			row = make([]*holders, len(columns))
			o.sample = append(o.sample, row)
		}
		for i, column := range columns {
			if fields[column] == "" {
				continue
			}
			look := looks.of(withoutPointZero(fields[column]))
			held := values[string(look)]
			if row != nil {
				if held == nil {
					held = new(holders)
					values[string(look)], size = held, size+len(look)
				}
				row[i] = held
			}
			if held != nil {
				*held |= 1 << i
			}
		}
		return nil
	})
}

// share is the part of the sampled fields of column from that column in also holds.
func (o *overlap) share(from, in int) float64 {
	from, in = slices.Index(o.columns, from), slices.Index(o.columns, in)
	var filled, found float64
	for _, row := range o.sample {
		if held := row[from]; held != nil {
			filled++
			found += float64(*held >> in & 1)
		}
	}
	return found / max(filled, 1)
}

// identifies says whether each sampled row has a value of its own in the column.
func (o *overlap) identifies(column int) bool {
	at, seen := slices.Index(o.columns, column), map[*holders]bool{nil: true}
	for _, row := range o.sample {
		if seen[row[at]] {
			return false
		}
		seen[row[at]] = true
	}
	return true
}

// coincide says whether a sampled row has one value in both columns.
func (o *overlap) coincide(a, b int) bool {
	a, b = slices.Index(o.columns, a), slices.Index(o.columns, b)
	return slices.ContainsFunc(o.sample, func(row []*holders) bool { return row[a] != nil && row[a] == row[b] })
}
