package integration

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5/stdlib"

	"github.com/sqlreach/sqlreach/integration/internal/testdb"
	"github.com/sqlreach/sqlreach/internal/failure"
	"github.com/sqlreach/sqlreach/sqlgen"
	"github.com/sqlreach/sqlreach/views"
)

const statementsPerScenario = 100

// TestRandomWrites compares the whole view with the reference after every statement.
func TestRandomWrites(t *testing.T) { playScenarios(t, *statements, newScenario) }

func TestRandomForests(t *testing.T) {
	t.Parallel()
	playScenarios(t, *forests, func(db *testdb.DB, seed uint64) *scenario { return newScenarioOf(forestShape, db, seed) })
}

func TestRandomMeasures(t *testing.T) { playScenarios(t, *measures, newMeasureScenario) }

// TestRandomQueries compares with the database's own run of the query, and the reference on its rows.
func TestRandomQueries(t *testing.T) { playScenarios(t, *queries, newQueryScenario) }

func playScenarios(t *testing.T, statements int, draw func(*testdb.DB, uint64) *scenario) {
	for name, open := range map[string]func(testing.TB) *testdb.DB{"sqlite": testdb.SQLite, "postgres": testdb.Postgres} {
		for i := range uint64(statements / statementsPerScenario) {
			t.Run(fmt.Sprintf("%s/seed=%d", name, *firstSeed+i), func(t *testing.T) {
				t.Parallel()
				newTrial(t, draw(open(t), *firstSeed+i)).play(statementsPerScenario)
			})
		}
	}
}

// trial plays a scenario and remembers what the view last held.
type trial struct {
	*scenario
	t       *testing.T
	history []string
	// rewrites is set when a trigger of the user's makes more of a statement than it says.
	rewrites bool
	shown    map[pair]shownRow
	// follower is nil unless the view has a feed.
	follower *follower
}

type shownRow struct {
	cost
	parent string
}

func newTrial(t *testing.T, s *scenario) *trial {
	tr := &trial{scenario: s, t: t}
	t.Cleanup(func() {
		if t.Failed() {
			definition, _ := json.Marshal(s.Definition) // It has nothing that JSON cannot hold.
			t.Logf("%s, keys %s, weights %s, after:\n%.1500s", definition, s.keyType(), s.weightType(), strings.Join(tr.history[max(0, len(tr.history)-3):], ";\n"))
		}
	})
	if s.joins != nil {
		s.joins.createTables()
		s.joins.seed()
	} else {
		s.createTables()
	}
	if s.oneIn(4) {
		s.PrivateSchema = fmt.Sprint("inner", s.Uint32())
	}
	for _, table := range []string{"e", "side"} {
		if s.joins == nil && (s.hub || !s.oneIn(4)) {
			tr.seed(table)
		}
	}
	if tr.install(); s.Feed {
		tr.follower = newFollower(s.db, s.Definition)
	}
	if tr.rewrites = !s.distributed && s.joins == nil && s.oneIn(6); tr.rewrites {
		s.addUserTrigger()
	}
	tr.compare(false)
	return tr
}

// seed fills a table before the view exists, with as many rows as leave it a view.
func (tr *trial) seed(table string) {
	for rows := tr.ids * 2 / 3; rows > 0; rows = rows * 3 / 4 {
		if table == "side" && tr.Kind != sqlgen.Rollup {
			rows /= 3
		}
		tr.db.Exec("INSERT INTO " + table + " VALUES " + tr.rows(max(rows, 1)) + " ON CONFLICT DO NOTHING")
		if _, ok := tr.answer(tr.readWorld()); ok {
			return
		}
		tr.db.Exec("DELETE FROM " + table)
	}
}

// install goes through the library, or runs a script that was written with or without the database.
func (tr *trial) install() {
	var schema *sqlgen.Schema
	switch tr.IntN(3) {
	case 0:
		tr.db.Create(tr.Definition)
		return
	case 1:
		inspected, err := tr.db.Views.Inspect(tr.t.Context(), tr.Definition)
		must(tr.t, err)
		schema = &inspected
	default:
		tr.KeyType, tr.RuleType, tr.WeightType, tr.TenantType, tr.Citus = tr.keyType(), tr.keyType(), tr.weightType(), "integer", tr.distributed
		if tr.Key != nil {
			tr.KeyType = "text, " + tr.KeyType
		}
	}
	script, err := sqlgen.Generate(tr.Definition, tr.db.Views.Dialect(), schema)
	must(tr.t, err)
	if tr.oneIn(2) {
		must(tr.t, inOne(tr.db, script.SQL()))
		return
	}
	must(tr.t, install(tr.db, script))
	if tr.oneIn(2) {
		must(tr.t, inOne(tr.db, script.Manifest.Detaching()))
	}
	must(tr.t, install(tr.db, script))
}

func (tr *trial) play(statements int) {
	for i := range statements {
		w := tr.anyWrite()
		w.single = w.single && !tr.rewrites
		tr.history = append(tr.history, w.sql)
		if tr.Mode == sqlgen.Deferred {
			tr.playDeferred(w)
		} else {
			tr.playImmediate(w)
		}
		if tr.follow(); i%25 != 24 {
			continue
		}
		if _, ok := tr.answer(tr.readWorld()); ok {
			if tr.db.Refresh("v"); tr.Feed && i%50 == 49 {
				tr.startAgain()
			}
			tr.db.Exact("v")
			tr.compare(false)
			tr.checkPath()
		}
	}
}

func (tr *trial) follow() {
	tr.t.Helper()
	if tr.follower != nil {
		tr.follower.check()
	}
}

// startAgain computes the view afresh in one of the ways there are, which may follow writes that it has not seen.
func (tr *trial) startAgain() {
	tr.follow()
	how := pick(tr.scenario, "rebuild", "rebuild in SQL", "repair", "detach and repair", "detach and install")
	if tr.history = append(tr.history, "-- "+how); strings.HasPrefix(how, "detach") {
		must(tr.t, tr.db.Views.Detach(tr.t.Context(), "v"))
		for range 5 {
			tr.db.Exec("BEGIN")
			if err := tr.send(tr.anyWrite().sql); err != nil {
				_ = tr.db.Try("ROLLBACK") // The failure may have ended the transaction.
			} else if _, ok := tr.answer(tr.readWorld()); ok {
				tr.db.Exec("COMMIT")
			} else {
				tr.db.Exec("ROLLBACK")
			}
		}
	}
	switch how {
	case "rebuild":
		_, err := tr.db.Views.Rebuild(tr.t.Context(), "v")
		must(tr.t, err)
	case "rebuild in SQL":
		tr.db.Exec(tr.call("rebuild"))
	case "detach and install":
		must(tr.t, install(tr.db, inspected(tr.t, tr.db, tr.Definition)))
	default:
		repair(tr.t, tr.db, "v")
	}
	tr.follower.checkDifference()
}

func (s *scenario) send(statement string) error {
	if command, rows, isCopy := strings.Cut(statement, "'NULL')\n"); isCopy {
		return copyRows(s.db, command+"'NULL')", rows)
	}
	return s.db.Try(statement)
}

// try is send, but passes over a refusal by the table's own constraints.
func (s *scenario) try(statement string) error {
	err := s.send(statement)
	if err == nil || strings.Contains(err.Error(), "SQLSTATE 23") || strings.Contains(err.Error(), "constraint failed: e.") ||
		strings.Contains(err.Error(), "constraint failed: side.") || strings.Contains(err.Error(), "constraint failed: t") || strings.Contains(err.Error(), "FOREIGN KEY") {
		return nil
	}
	return err
}

func copyRows(db *testdb.DB, command, rows string) error {
	return views.Classify(db.Client.Raw(func(raw any) error {
		_, err := raw.(*stdlib.Conn).Conn().PgConn().CopyFrom(context.Background(), strings.NewReader(rows+"\n"), command)
		return err
	}))
}

func (tr *trial) call(entry string) string {
	return tr.db.Either("SELECT v__"+entry+"()", "INSERT INTO v__"+entry+" DEFAULT VALUES")
}

func (tr *trial) playImmediate(w write) {
	switch {
	case tr.oneIn(15):
		tr.db.Exec("BEGIN", "SAVEPOINT s")
		_ = tr.try(tr.anyWrite().sql) // Whatever it did is undone.
		tr.db.Exec("ROLLBACK TO s")
		_ = tr.try(w.sql)
		if err := tr.db.Try("COMMIT"); tr.Mode != sqlgen.Commit || !failure.Refused(err) {
			must(tr.t, err)
		}
		tr.compare(false)
	case tr.oneIn(15) && !tr.distributed:
		tr.db.Exec("BEGIN", tr.call("defer"))
		if errors.Join(tr.try(w.sql), tr.try(tr.anyWrite().sql), tr.try(tr.anyWrite().sql), tr.db.Try(tr.call("refresh"))) != nil {
			tr.db.Exec("ROLLBACK")
		} else {
			tr.db.Exec("COMMIT")
		}
		tr.compare(false)
	default:
		// SQLite judges row by row, so only a single row is sure to show just its end state.
		whole := (tr.db.Postgres && !tr.distributed && !strings.HasPrefix(w.sql, "TRUNCATE")) || (w.single && !tr.distributed)
		if err := tr.try(w.sql); err != nil {
			tr.checkRefusal(w, err, whole)
		}
		tr.compare(whole)
	}
}

// checkRefusal makes the write again with maintenance deferred, to see that it had to fail.
func (tr *trial) checkRefusal(w write, err error, whole bool) {
	if !failure.Refused(err) {
		tr.t.Fatal(err)
	}
	if tr.db.Postgres && errors.Is(err, views.ErrCycle) {
		tr.checkNamedCycle(err)
	}
	if !whole {
		return
	}
	tr.db.Exec("BEGIN", tr.call("defer"))
	// The table's own constraints may refuse it too.
	if tr.send(w.sql) == nil {
		if _, ok := tr.answer(tr.readWorld()); ok {
			tr.t.Fatalf("refused without cause: %v", err)
		}
	}
	tr.db.Exec("ROLLBACK")
}

func (tr *trial) checkNamedCycle(err error) {
	// A refresh has a line for each tenant that failed.
	_, cause, _ := strings.Cut(err.Error(), ": cycle")
	message, _, _ := strings.Cut(strings.Split(cause, "\n")[0], " (SQLSTATE")
	nodes := strings.Split(message[strings.LastIndex(message, ": ")+2:], " -> ")
	if last := nodes[len(nodes)-1]; len(nodes) < 2 || (last != nodes[0] && last != "...") {
		tr.t.Fatalf("no cycle is named: %v", err)
	}
}

func (tr *trial) playDeferred(w write) {
	must(tr.t, tr.try(w.sql))
	if !tr.oneIn(3) {
		return
	}
	_, ok := tr.answer(tr.readWorld())
	var err error
	if tr.oneIn(8) {
		_, err = tr.db.Views.Rebuild(tr.t.Context(), "v")
	} else {
		_, err = tr.db.Views.Refresh(tr.t.Context(), "v")
	}
	if ok {
		must(tr.t, err)
		tr.compare(false)
		return
	}
	if !failure.Refused(err) {
		tr.t.Fatalf("refresh gave %v, want a refusal", err)
	} else if errors.Is(err, views.ErrCycle) && !errors.Is(err, views.ErrWeight) {
		tr.checkNamedCycle(err)
	}
	if tr.Tenant == "" && !maps.Equal(tr.shown, tr.readView()) {
		tr.t.Fatal("a failed refresh changed the view")
	}
	if tr.joins != nil {
		tr.joins.mend()
		return
	}
	for modulus := 5; !ok; modulus-- {
		tr.db.Exec(fmt.Sprintf("DELETE FROM e WHERE id %% %d = 0 OR weight < 0 OR src = dst", modulus))
		_, ok = tr.answer(tr.readWorld())
	}
}
