package oracle

import "slices"

// Extremes returns, for each node, the greatest or else the least of the values at it and below it. Where there is no
// value, the list is empty.
func Extremes[N Number](items []Item[N], greatest bool) ([][]N, error) {
	order, err := bottomUp(items)
	if err != nil {
		return nil, err
	}
	extremes := make([][]N, len(items))
	for _, node := range order {
		values := slices.Clone(items[node].Values)
		for _, part := range items[node].Parts {
			values = append(values, extremes[part.Child]...)
		}
		if len(values) > 0 && greatest {
			extremes[node] = []N{slices.Max(values)}
		} else if len(values) > 0 {
			extremes[node] = []N{slices.Min(values)}
		}
	}
	return extremes, nil
}
