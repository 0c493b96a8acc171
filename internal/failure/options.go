package failure

// These faults of a definition are found both by the library and by the installing SQL.
const (
	UsesClock        = "uses the clock, so it can change with no write and the view would go stale; test a column that a write sets"
	UnsteadyFunction = "is not registered as a deterministic scalar function, so the view could go stale; register it so, or store its value in a column"
	CompositeTenant  = "has a composite type, which cannot separate graphs; add a generated column that joins its fields, and name that"
)

// NotColocated is what is wrong with a query on Citus in which a table does not know its tenant.
func NotColocated(table string) string {
	return "is not colocated by tenant, as a row of " + table + " could count for any, and one graph cannot span workers; " +
		"select the tenant from the first table, and join every table on its distribution column"
}
