package source

import (
	"slices"
	"strconv"
	"strings"
)

// Log is the columns of a note. A note says that one pair of one feed may have changed.
type Log []string

func newLog(tenant bool, spaces []*Space) Log {
	log := Log{"feed"}
	if tenant {
		log = append(log, "tenant")
	}
	for _, space := range spaces {
		log = append(log, space.LogColumns...)
	}
	return log
}

func (l Log) String() string { return strings.Join(l, ", ") }

// Note lists the values of a note for this feed, in the order of the log's columns.
func (f *Feed) Note(tenant, src, dst string) string { return f.values(f.log, tenant, src, dst) }

// Logged lists only the columns of the log that this feed fills.
func (f *Feed) Logged() Log {
	columns := slices.DeleteFunc(slices.Clone(f.log), func(c string) bool { return c != "feed" && c != "tenant" })
	for _, end := range f.Ends() {
		columns = append(columns, end.LogColumn)
	}
	return columns
}

func (f *Feed) values(columns Log, tenant, src, dst string) string {
	values := make([]string, len(columns))
	for i, column := range columns {
		switch {
		case column == "feed":
			values[i] = strconv.Itoa(f.Number)
		case column == "tenant":
			values[i] = tenant
		case column == f.Src.LogColumn:
			values[i] = src
		case f.Dst != nil && column == f.Dst.LogColumn:
			values[i] = dst
		default:
			values[i] = "NULL"
		}
	}
	return strings.Join(values, ", ")
}
