package sqlite

import (
	"slices"
	"strings"

	"github.com/sqlreach/sqlreach/internal/sqltext"
)

// forTools lays a statement out for tools that read SQL by its white space. Some find where a trigger ends by counting
// the words CASE and END between spaces, and some read only the last line of a view.
func forTools(statement string) string {
	tokens := sqltext.ScanSQLite(statement)
	start := slices.IndexFunc(tokens, func(t sqltext.Token) bool { return t.Class == sqltext.Word })
	isView := strings.HasPrefix(statement[tokens[start].Offset:], "CREATE VIEW")
	var comments, code strings.Builder
	space := ""
	for i, t := range tokens[start:] {
		switch {
		case isView && t.Class == sqltext.Comment:
			if space = " "; strings.HasPrefix(t.Text, "--") {
				comments.WriteString(t.Text + "\n")
			}
		case isView && t.Class == sqltext.Space:
			space = " "
		case t.Class == sqltext.Space:
			space = t.Text
		default:
			if before := tokens[max(start+i-1, 0)]; space == "" && (isBracket(t) || (isBracket(before) && t.Text != ";")) {
				space = " "
			}
			code.WriteString(space + t.Text)
			space = ""
		}
	}
	return statement[:tokens[start].Offset] + comments.String() + code.String()
}

func isBracket(t sqltext.Token) bool { return t.Is("CASE") || t.Is("END") }
