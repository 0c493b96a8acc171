package edgelist

import (
	"strconv"
	"strings"
	"testing"
	"unicode/utf8"
)

// FuzzScan checks that whatever Scan accepts keeps the promises of List.
func FuzzScan(f *testing.F) {
	for _, c := range resavings {
		f.Add(c.file, "", "")
	}
	for _, c := range refusals {
		f.Add(c.file, "yes", "")
		f.Add(c.file, "no", ",")
	}
	f.Fuzz(func(t *testing.T, file, header, delimiter string) {
		list, err := Scan(t.Context(), strings.NewReader(file), Options{Header: header, Delimiter: delimiter})
		if err != nil {
			return
		}
		closeAtEnd(t, list)
		for _, key := range list.keys {
			if first, other := list.Columns[list.keys[0]].Type, list.Columns[key].Type; first != other || first == Decimal {
				t.Errorf("the keys are %s and %s", first, other)
			}
		}
		var previous int64
		for _, row := range rowsOf(t, list) {
			if row.Line <= previous {
				t.Errorf("line %d follows line %d", row.Line, previous)
			}
			previous = row.Line
			for i, field := range row.Fields {
				if field.Valid && !isOfType(field.String, list.Columns[i].Type) {
					t.Errorf("%q is not %s", field.String, list.Columns[i].Type)
				}
			}
		}
	})
}

func isOfType(field string, columnType Type) bool {
	switch columnType {
	case Integer:
		number, err := strconv.ParseInt(field, 10, 64)
		return err == nil && strconv.FormatInt(number, 10) == field
	case Decimal:
		_, err := strconv.ParseFloat(field, 64)
		return err == nil
	default:
		return field != "" && utf8.ValidString(field) && !strings.ContainsAny(field, "\x00\r")
	}
}
