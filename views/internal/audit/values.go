package audit

// cell scans a number of a private table, where damage may have left anything.
type cell struct {
	integer           int64
	float             float64
	isInteger, isReal bool
}

// Scan implements sql.Scanner.
func (c *cell) Scan(value any) error {
	c.integer, c.isInteger = value.(int64)
	c.float, c.isReal = value.(float64)
	return nil
}

func (c cell) is(want int64) bool { return c.isInteger && c.integer == want }
