package frame

// Join ties the id in a column of a row to its key.
type Join struct {
	Space, Alias string
	Row, Column  string
	// Beside is the alias of an earlier key of the same row, if there is one.
	Beside string
}

// format1Join is how the public view of format 1 found a key.
func format1Join(key Shown, beside string) Join {
	alias := key.Name[:1]
	if key.Optional {
		alias = "up"
	}
	return Join{Space: key.From.Space, Alias: alias, Row: "p", Column: key.From.Name, Beside: beside}
}
