package integration

import (
	"fmt"
	"testing"

	"github.com/sqlreach/sqlreach/integration/internal/testdb"
	"github.com/sqlreach/sqlreach/views"
)

// The view has 90,000 rows, which the search writes in more than one piece.
func TestBatchWritesOnlyTheRowsThatChange(t *testing.T) {
	t.Parallel()
	for _, definition := range []views.Definition{closure, distance} {
		db := testdb.Postgres(t)
		db.Exec(edgeTable, "INSERT INTO e SELECT i % 300, (i * i / 7 + i / 300) % 300, i % 4 FROM "+series("1", "1200"))
		db.Create(definition)
		// Nodes come and go, so that later statements meet gaps in the ids.
		for _, statement := range []string{
			"UPDATE e SET weight = 3 - weight, dst = (dst + 1) % 300 WHERE (src + dst) % 8 = 0",
			"UPDATE e SET src = src + 300 * (src % 9 = 0)::integer, dst = dst + 300 * (dst % 9 = 0)::integer",
			"DELETE FROM e WHERE (src + 2 * dst) % 3 = 0",
		} {
			db.Exec("DROP TABLE IF EXISTS before", "CREATE TABLE before AS SELECT * FROM v")
			e, err := db.Views.Explain(t.Context(), "v", statement)
			must(t, err)
			db.Exec(statement)
			db.Exact("v")
			db.Want(`SELECT count(*) FILTER (WHERE b IS NULL), count(*) FILTER (WHERE b::text <> v::text), count(*) FILTER (WHERE v IS NULL)
				FROM before AS b FULL JOIN v USING (src, dst)`, fmt.Sprintf("%d,%d,%d", e.Inserted, e.Updated, e.Deleted))
		}
	}
}
