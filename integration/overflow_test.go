package integration

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/sqlreach/sqlreach/integration/internal/testdb"
	"github.com/sqlreach/sqlreach/sqlgen"
	"github.com/sqlreach/sqlreach/views"
)

const limit = int64(1) << 61

// brinkTables serve every kind. A rule's id is its src, and a row of side is a node's value or a rule's input.
var brinkTables = []string{
	"CREATE TABLE e (id integer, src integer, dst integer, weight bigint)",
	"CREATE TABLE side (id integer, src integer, dst integer, weight bigint)",
}

func scheduled(solution sqlgen.Solution) views.Definition {
	return with(distance, func(d *views.Definition) { d.Kind, d.Solution = sqlgen.Schedule, solution })
}

func rolledUp(aggregate sqlgen.Aggregate) views.Definition {
	return with(distance, func(d *views.Definition) {
		d.Kind, d.Aggregate, d.Nodes, d.Node, d.Value = sqlgen.Rollup, aggregate, "side", "src", "weight"
	})
}

func derived(combine sqlgen.Aggregate) views.Definition {
	return views.Definition{
		Name: "v", Kind: sqlgen.Derivation, Combine: combine,
		Rules: "e", RuleID: "src", RuleHead: "dst", RuleCost: "weight", Inputs: "side", InputRule: "src", InputNode: "dst",
	}
}

func brinkViews() map[string]views.Definition {
	paths := func(algorithm sqlgen.Algorithm, undirected bool) views.Definition {
		return with(distance, func(d *views.Definition) {
			d.Kind, d.Algorithm, d.Undirected = sqlgen.Distance, algorithm, undirected
		})
	}
	return map[string]views.Definition{
		"fo": paths(sqlgen.FirstOrder, false), "bounded": paths(sqlgen.Bounded, false),
		"auto": paths(sqlgen.Auto, false), "undirected": paths(sqlgen.Auto, true),
		"tree": with(distance, rootedAt("1")), "earliest": scheduled(sqlgen.Earliest), "stable": scheduled(sqlgen.Stable),
		"sum": rolledUp(sqlgen.Sum), "min": rolledUp(sqlgen.Min), "max": rolledUp(sqlgen.Max),
		"derived-sum": derived(sqlgen.Sum), "derived-max": derived(sqlgen.Max),
		"quantity": with(distance, ofKind(sqlgen.Quantity)),
	}
}

// TestNumbersNearTheLimit expects every way to compute a view to judge the rows as arithmetic without bounds does.
func TestNumbersNearTheLimit(t *testing.T) {
	t.Parallel()
	for name, definition := range someOf(5, brinkViews()) {
		for _, definition.Mode = range []sqlgen.Mode{sqlgen.Immediate, sqlgen.Deferred} {
			chosen := definition
			t.Run(fmt.Sprintf("%s/%s/seed=%d", name, chosen.Mode, *firstSeed), func(t *testing.T) {
				t.Parallel()
				testdb.Each(t, func(t *testing.T, db *testdb.DB) {
					b := newBrink(t, db, chosen)
					for range max(*statements/300, 2) {
						b.play()
					}
				})
			})
		}
	}
}

// brink writes large numbers to a small graph, and knows the rows that the view last took.
type brink struct {
	*rand.Rand
	views.Definition
	t      *testing.T
	db     *testdb.DB
	rows   brinkRows
	lastID int
}

func newBrink(t *testing.T, db *testdb.DB, definition views.Definition) *brink {
	db.Exec(brinkTables...)
	// Rows that are no arcs change no result. These can make a batch of a change, and hubs of nodes 2 and 3.
	db.Exec("INSERT INTO e SELECT -1, i, NULL, NULL FROM " + series("100", "119"))
	if definition.Kind == sqlgen.Tree || definition.Solution == sqlgen.Earliest {
		db.Exec("INSERT INTO e SELECT -2, 2 + i % 2, i, NULL FROM " + series("200", "601"))
	}
	db.Create(definition)
	return &brink{Rand: rand.New(rand.NewPCG(*firstSeed, uint64(len(t.Name())))), Definition: definition, t: t, db: db}
}

func (b *brink) number() int64 {
	number := []int64{0, 1, limit / 3, limit / 2, limit, limit}[b.IntN(6)]
	if (b.Kind == sqlgen.Rollup && b.IntN(3) == 0) || (b.Kind == sqlgen.Quantity && b.IntN(3) > 0) {
		number = 1
	}
	if b.IntN(4) == 0 {
		number += b.Int64N(3) - 1
	}
	if b.Kind == sqlgen.Derivation || b.Undirected {
		return max(number, 0) >> b.IntN(2)
	}
	return number * (2*b.Int64N(2) - 1)
}

func (b *brink) anyRow() brinkRow {
	b.lastID++
	row := brinkRow{"e", b.lastID, 1 + b.IntN(brinkNodes-1), 0, b.number()}
	row.dst = min(row.src+1+b.IntN(2), brinkNodes)
	if b.Kind != sqlgen.Rollup && b.Kind != sqlgen.Quantity && b.IntN(4) == 0 {
		row.src, row.dst = row.dst, 1+b.IntN(row.src)
	}
	if b.Nodes+b.Inputs != "" && b.IntN(2) == 0 {
		row.table, row.src, row.dst = "side", 1+b.IntN(brinkNodes), 1+b.IntN(brinkNodes)
	}
	return row
}

// edit returns a statement that writes one row, and the rows after it.
func (b *brink) edit(rows brinkRows) (string, brinkRows) {
	rows = slices.Clone(rows)
	at := b.IntN(14)
	if at >= len(rows) {
		row := b.anyRow()
		return row.insertion(), append(rows, row)
	}
	switch row := &rows[at]; b.IntN(4) {
	case 0:
		row.weight = b.number()
		return fmt.Sprintf("UPDATE %s SET weight = %d WHERE id = %d", row.table, row.weight, row.id), rows
	case 1:
		b.lastID++
		twin := *row
		twin.id = b.lastID
		return twin.insertion(), append(rows, twin)
	default:
		statement := fmt.Sprintf("DELETE FROM %s WHERE id = %d", row.table, row.id)
		return statement, slices.Delete(rows, at, at+1)
	}
}

func (b *brink) play() {
	statement, rows := b.edit(b.rows)
	writes := []string{statement}
	for b.IntN(5) < 2 {
		statement, rows = b.edit(rows)
		writes = append(writes, statement)
	}
	if b.IntN(10) == 0 {
		writes = append(writes, "UPDATE e SET src = -src WHERE id = -1")
	}
	want := rows.outcome(b.Definition)
	judge := func(way string, err error) {
		b.t.Helper()
		if !want.allows(err) {
			b.t.Fatalf("%s gave %v, want %+v\nrows %v\nthen %s", way, err, want, b.rows, strings.Join(writes, "; "))
		} else if flaw := b.flaw(rows, want); flaw != "" {
			b.t.Fatalf("after %s, %s\nrows %v\nthen %s", way, flaw, b.rows, strings.Join(writes, "; "))
		}
	}
	if b.Mode == sqlgen.Immediate {
		judge("the write", writeAsOne(b.db, writes...))
	} else {
		b.db.Exec(writes...)
		_, err := b.db.Views.Status(b.t.Context(), "v")
		must(b.t, err)
		_, err = b.db.Views.Refresh(b.t.Context(), "v")
		judge("refresh", err)
		judge("verify", verifyError(b.t.Context(), b.db))
		if way := wholeWays[b.IntN(len(wholeWays))]; b.IntN(4) == 0 {
			judge(way, computeWhole(b.t.Context(), b.db, b.Definition, way))
		}
	}
	if want.results != nil {
		b.rows = rows
	} else if b.Mode == sqlgen.Deferred {
		b.db.Exec("BEGIN", "DELETE FROM e WHERE id > 0", "DELETE FROM side")
		for _, row := range b.rows {
			b.db.Exec(row.insertion())
		}
		b.db.Exec("COMMIT")
	}
}

// flaw says how the view differs from rows that are in range.
func (b *brink) flaw(rows brinkRows, want outcome) string {
	if want.results == nil {
		return ""
	}
	query := map[sqlgen.Kind]string{
		sqlgen.Distance:   "SELECT src || '>' || dst, distance FROM v WHERE src <> dst",
		sqlgen.Tree:       "SELECT src || '>' || dst, distance FROM v WHERE src <> dst",
		sqlgen.Quantity:   "SELECT src || '>' || dst, quantity FROM v WHERE src <> dst",
		sqlgen.Schedule:   "SELECT node, value FROM v WHERE value <> 0",
		sqlgen.Rollup:     "SELECT node, total FROM v WHERE total <> 0",
		sqlgen.Derivation: "SELECT node, cost FROM v",
	}[b.Kind]
	got := map[string]int64{}
	for _, row := range b.db.Table(query) {
		number, err := strconv.ParseInt(row[1], 10, 64)
		if got[row[0]] = number; err != nil || number > limit || number < -limit {
			return fmt.Sprintf("the view holds %v", row)
		}
	}
	if b.Solution != sqlgen.Stable && !maps.Equal(got, want.results) {
		return fmt.Sprintf("the view holds %v, want %v", got, want.results)
	}
	for _, row := range rows {
		if b.Solution == sqlgen.Stable && got[strconv.Itoa(row.dst)] < got[strconv.Itoa(row.src)]+row.weight {
			return fmt.Sprintf("the values %v do not meet %v", got, row)
		}
	}
	return ""
}

// writeAsOne has an immediate view judge only the state after the last statement.
func writeAsOne(db *testdb.DB, writes ...string) error {
	if len(writes) == 1 {
		return db.Try(writes[0])
	}
	db.Exec(slices.Concat([]string{"BEGIN", db.Either("SELECT v__defer()", "INSERT INTO v__defer DEFAULT VALUES")}, writes)...)
	if err := db.Try(db.Either("SELECT v__refresh()", "INSERT INTO v__refresh DEFAULT VALUES")); err != nil {
		db.Exec("ROLLBACK")
		return err
	}
	return db.Try("COMMIT")
}

// verifyError returns what verify finds as an error.
func verifyError(ctx context.Context, db *testdb.DB) error {
	found, err := db.Views.Verify(ctx, "v")
	switch {
	case err != nil || found.Exact:
		return err
	case len(found.Faults) > 0 && strings.Contains(found.Faults[0], ": overflow: "):
		return fmt.Errorf("%w: %s", views.ErrOverflow, found.Faults[0])
	case len(found.Faults) > 0 && strings.Contains(found.Faults[0], ": cycle: "):
		return fmt.Errorf("%w: %s", views.ErrCycle, found.Faults[0])
	default:
		return fmt.Errorf("%+v", found)
	}
}

var wholeWays = []string{"create", "repair", "refresh --full", "v__rebuild"}

// computeWhole computes the view from all its rows, in one of the wholeWays.
func computeWhole(ctx context.Context, db *testdb.DB, definition views.Definition, way string) (err error) {
	switch way {
	case "create":
		definition.Name = "twin"
		if _, err = db.Views.Create(ctx, definition); err == nil {
			err = db.Views.Drop(ctx, "twin")
		}
	case "repair":
		_, err = db.Views.Repair(ctx, "v")
	case "refresh --full":
		_, err = db.Views.Rebuild(ctx, "v")
	default:
		err = db.Try(db.Either("SELECT v__rebuild()", "INSERT INTO v__rebuild DEFAULT VALUES"))
	}
	return err
}

// allows lets a negative cycle be refused as an overflow, since going round it leads out of range.
func (o outcome) allows(err error) bool {
	if o.results != nil || err == nil {
		return o.results != nil && err == nil
	}
	return (errors.Is(err, views.ErrOverflow) && strings.Contains(err.Error(), `": overflow: `)) || (o.cycle && errors.Is(err, views.ErrCycle))
}
