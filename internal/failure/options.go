package failure

// These faults of a definition are found both by the library and by the installing SQL.
const (
	UsesClock       = "uses the clock, so it can change with no write and the view would go stale; test a column that a write sets"
	CompositeTenant = "has a composite type, which cannot separate graphs; add a generated column that joins its fields, and name that"
)
