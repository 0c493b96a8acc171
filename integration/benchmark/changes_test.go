package benchmark

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/sqlreach/sqlreach/sqlgen"
)

// result is the table behind a view, and those of its columns that have only one right value.
type result struct {
	part         string
	keys, values []string
}

func resultOf(kind sqlgen.Kind) result {
	switch kind {
	case sqlgen.Closure:
		return result{"pair", []string{"src", "dst"}, []string{"hops"}}
	case sqlgen.Capacity, sqlgen.Quantity:
		return result{"pair", []string{"src", "dst"}, []string{string(kind)}}
	case sqlgen.Schedule:
		return result{"pair", []string{"dst"}, []string{"distance"}}
	case sqlgen.Rollup:
		return result{"total", []string{"node"}, []string{"total"}}
	case sqlgen.Derivation:
		return result{"best", []string{"node"}, []string{"cost"}}
	default:
		return result{"pair", []string{"src", "dst"}, []string{"distance", "hops"}}
	}
}

// rowsChanged runs some writes, each on the view as it is now, and gives the mean number of its rows that then differ.
// A trigger on the table of results logs every version, so a row that comes back to its old value does not count.
func (db bench) rowsChanged(writes []string) float64 {
	status, err := db.Views.Status(db.b.Context(), "v")
	must(db.b, err)
	result := resultOf(status.Definition.Kind)
	entry := func(row string, sign int) string {
		text := func(columns []string) string {
			return row + "." + strings.Join(columns, " || ' ' || "+row+".") + " || ''"
		}
		return fmt.Sprintf("INSERT INTO version VALUES (%s, %s, %d);", text(result.keys), text(result.values), sign)
	}
	db.Exec("BEGIN", "CREATE TABLE version (key text, value text, sign integer)")
	defer db.Exec("ROLLBACK")
	for event, body := range map[string]string{"INSERT": entry("NEW", 1), "UPDATE": entry("OLD", -1) + entry("NEW", 1), "DELETE": entry("OLD", -1)} {
		trigger := "CREATE TRIGGER on_" + event + " AFTER " + event + " ON v__" + result.part + " FOR EACH ROW "
		db.Exec(db.Either(
			"CREATE FUNCTION on_"+event+"() RETURNS trigger LANGUAGE plpgsql SET search_path = public AS $$ BEGIN "+body+" RETURN NULL; END $$;"+
				trigger+"EXECUTE FUNCTION on_"+event+"()",
			trigger+"BEGIN "+body+" END"))
	}
	total := 0
	for _, write := range writes {
		db.Exec("SAVEPOINT s", write)
		rows, err := strconv.Atoi(db.Text("SELECT count(DISTINCT key) FROM (SELECT key FROM version GROUP BY key, value HAVING sum(sign) <> 0) AS net"))
		must(db.b, err)
		total += rows
		db.Exec("ROLLBACK TO s")
	}
	return float64(total) / float64(len(writes))
}

// changedByDeleting is rowsChanged for some edges. Putting one back changes the same rows again.
func (db bench) changedByDeleting(edges []edge) float64 {
	writes := make([]string, len(edges))
	for i, e := range edges {
		writes[i] = fmt.Sprintf("DELETE FROM e WHERE src = %d AND dst = %d", e.src, e.dst)
	}
	return db.rowsChanged(writes)
}
