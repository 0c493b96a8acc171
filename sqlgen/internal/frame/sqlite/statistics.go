package sqlite

import (
	"slices"

	"github.com/sqlreach/sqlreach/sqlgen/internal/frame"
	"github.com/sqlreach/sqlreach/sqlgen/internal/steps"
)

// leastRows is the least that the statistics say of a result. It is more than the million that SQLite assumes of a
// table without them. Otherwise version 3.40 would read the whole result, for a Bloom filter, in a join with one.
const leastRows = 2_000_000

// statistic is a row of sqlite_stat1: the rows of a table, and how many share each start of an index.
type statistic struct {
	Index string
	Rows  []int
}

// nominal describes a large result much as SQLite would one without statistics, which would have only ten live rows.
func nominal(view frame.View, result frame.Result) (all []statistic) {
	const rowsOfTenant, rowsOfKey = 10_000, 10
	describe := func(index string, columns []steps.Column) {
		counts := []int{leastRows, leastRows}
		if view.Tenant {
			counts = append(counts, rowsOfTenant)
		}
		open := slices.Clone(result.Table.Key[len(result.Zeros):])
		for _, c := range columns {
			count := counts[len(counts)-1]
			if open = slices.DeleteFunc(open, func(key steps.Column) bool { return key.Name == c.Name }); len(open) == 0 {
				count = 1
			} else if !slices.ContainsFunc(result.Zeros, func(zero steps.Column) bool { return zero.Name == c.Name }) {
				count = max(min(count/2, rowsOfKey), 1)
			}
			counts = append(counts, count)
		}
		all = append(all, statistic{index, counts})
	}
	key := result.Table.Name
	if newTable(view, result.Table).Copied {
		key += "_key"
	}
	describe(view.Name.Part(key).Name, result.Table.Key)
	for _, index := range result.Table.Indexes {
		describe(view.Name.Part(index.Name).Name, index.Columns)
	}
	for _, index := range result.Asked {
		columns := slices.Clone(result.Zeros)
		for _, shown := range index.Columns {
			// Only its last part completes a key.
			if columns = append(columns, shown.From); shown.Part != "" && shown.Part != result.Keys[len(result.Keys)-1].Part {
				columns[len(columns)-1].Name = shown.Stored
			}
		}
		describe(view.Name.Part(index.Part).Name, columns)
	}
	return all
}
