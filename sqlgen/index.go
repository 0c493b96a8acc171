package sqlgen

import (
	"fmt"
	"slices"
	"strings"

	"github.com/sqlreach/sqlreach/internal/option"
	"github.com/sqlreach/sqlreach/internal/spelling"
)

// indexes lists each index once, without the tenant that leads it anyway.
func (d Definition) indexes() (indexes [][]string) {
	for _, columns := range d.Index {
		if d.Tenant != "" && len(columns) > 1 && columns[0] == "tenant" {
			columns = columns[1:]
		}
		columns = d.withParts(columns)
		if !slices.ContainsFunc(indexes, func(other []string) bool { return slices.Equal(other, columns) }) {
			indexes = append(indexes, columns)
		}
	}
	return indexes
}

func (r Resolved) checkIndexes() error {
	shown := r.outline.Result.Names()
	for _, columns := range r.definition.indexes() {
		if len(columns) == 0 {
			return option.Bad("index", "has no columns; name some of "+strings.Join(shown, ", "))
		}
		for i, column := range columns {
			switch {
			case column == "tenant" && r.definition.Tenant != "":
				return option.Bad("index", "the tenant leads every index already; name the columns that follow it")
			case strings.Contains(column, ","):
				return option.Bad("index", fmt.Sprintf("%q is no column; write each index as a list, as in [[src, hops]]", column))
			case !slices.Contains(shown, column):
				return option.Bad("index", fmt.Sprintf("the view has no column %q%s", column, spelling.Hint(column, shown)))
			case slices.Contains(columns[:i], column):
				return option.Bad("index", fmt.Sprintf("names %s twice; remove one", column))
			}
		}
	}
	return nil
}

// withParts puts the parts of a composite key in the place of src and of dst.
func (d Definition) withParts(columns []string) (all []string) {
	for _, column := range columns {
		if len(d.Key) == 0 || (column != "src" && column != "dst") {
			all = append(all, column)
			continue
		}
		for _, part := range d.Key {
			all = append(all, column+"_"+part)
		}
	}
	return all
}
