package frame

// format1Join is how the public view of format 1 found a key.
func format1Join(key Shown, beside string) Join {
	alias := key.Name[:1]
	if key.Optional {
		alias = "up"
	}
	return Join{Space: key.From.Space, Alias: alias, Row: "p", Column: key.From.Name, Beside: beside}
}
