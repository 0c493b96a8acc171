package postgres

import (
	"strings"

	"github.com/sqlreach/sqlreach/sqlgen/internal/source"
)

// assumed is what a script checks of the types. Integers lists the columns of the log whose keys must be integers.
type assumed struct {
	Integers []string
	Numbers  []assumedNumber
}

// assumedNumber is a column whose type decides how it is read, and a pattern for the types that are read alike.
type assumedNumber struct{ Table, Column, Types string }

func (w writer) assumed() *assumed {
	var a assumed
	for _, space := range w.view.Sources.Spaces {
		if key, _ := source.StandardNumberType(space.Type); key.Integer && !w.numbered(space.Name) && (!w.view.Direct() || !w.view.Schema.Declared) {
			a.Integers = append(a.Integers, space.LogColumns[0])
		}
	}
	for _, feed := range w.view.Sources.Feeds {
		for _, weight := range feed.Reader.Weights {
			if weight.Name != "" && !w.view.Schema.Declared {
				a.Numbers = append(a.Numbers, assumedNumber{feed.Reader.Table, weight.Name, readAlike(weight.Declared)})
			}
		}
	}
	if w.view.Schema.Namespace != "" || (a.Integers == nil && a.Numbers == nil && !w.view.Tenant) {
		return nil
	}
	return &a
}

// readAlike is a pattern for SIMILAR TO.
func readAlike(declared string) string {
	switch number, _ := source.StandardNumberType(declared); {
	case number.Integer:
		return "smallint|integer|bigint"
	case number.Decimal && strings.Contains(declared, ","):
		return "numeric[(]%" + strings.TrimSuffix(declared[strings.Index(declared, ","):], ")") + "[)]"
	default:
		return declared
	}
}
