package benchmark

import (
	"database/sql"
	"slices"
	"time"

	"github.com/sqlreach/sqlreach/sqlgen"
	"github.com/sqlreach/sqlreach/views"
)

var (
	closure    = views.Definition{Name: "v", Edges: "e"}
	directed   = views.Definition{Name: "v", Edges: "e", Weight: "weight"}
	undirected = views.Definition{Name: "v", Edges: "e", Weight: "weight", Undirected: true}
	rootedAt0  = views.Definition{Name: "v", Kind: sqlgen.Tree, Edges: "e", Weight: "weight", Undirected: true, Root: []string{"0"}}
)

type times []time.Duration

func (t times) sum() (sum time.Duration) {
	for _, d := range t {
		sum += d
	}
	return sum
}

func (t times) mean() time.Duration   { return t.sum() / time.Duration(len(t)) }
func (t times) median() time.Duration { return slices.Sorted(slices.Values(t))[len(t)/2] }

func timed(work func()) time.Duration {
	start := time.Now()
	work()
	return time.Since(start)
}

// statement is a prepared write with up to three parameters, $1 to $3 in order.
type statement struct {
	db       bench
	prepared *sql.Stmt
}

func (db bench) prepare(text string) statement {
	prepared, err := db.Client.PrepareContext(db.b.Context(), text)
	must(db.b, err)
	db.b.Cleanup(func() { must(db.b, prepared.Close()) })
	return statement{db, prepared}
}

func (s statement) run(arguments ...int) time.Duration {
	values := make([]any, len(arguments))
	for i, argument := range arguments {
		values[i] = argument
	}
	return timed(func() {
		_, err := s.prepared.Exec(values...)
		must(s.db.b, err)
	})
}

// alone runs the statement in its own transaction, and leaves the commit out of the time.
func (s statement) alone(arguments ...int) time.Duration {
	s.db.Exec("BEGIN")
	defer s.db.Exec("COMMIT")
	return s.run(arguments...)
}

// editor deletes edges and puts them back.
type editor struct{ remove, restore statement }

func (db bench) editor(table string) editor {
	src, dst := db.key("$1"), db.key("$2")
	return editor{
		db.prepare("DELETE FROM " + table + " WHERE src = " + src + " AND dst = " + dst),
		db.prepare("INSERT INTO " + table + " VALUES (" + src + ", " + dst + ", $3)"),
	}
}

func (e editor) cycle(edges []edge) (deletes, inserts times) {
	for _, edge := range edges {
		deletes = append(deletes, e.remove.alone(edge.src, edge.dst))
		inserts = append(inserts, e.restore.alone(edge.src, edge.dst, edge.weight))
	}
	return deletes, inserts
}

// edit records the deletion and the insertion of some edges, after a few that make the plans.
func (db bench) edit(workload string, chosen []edge) (deletes, inserts times) {
	e := db.editor("e")
	e.cycle(chosen[len(chosen)-min(8, len(chosen)):])
	deletes, inserts = e.cycle(chosen)
	db.Exact("v")
	db.spread(workload, slices.Concat(deletes, inserts), db.changedByDeleting(chosen))
	return deletes, inserts
}

func (db bench) anyEdit(workload string, chosen []edge) times {
	deletes, inserts := db.edit(workload, chosen)
	return append(deletes, inserts...)
}

// build loads the edges and times the creation of the view.
func (db bench) build(edges []edge, definition views.Definition) time.Duration {
	db.load("e", edges)
	defer db.tidy()
	return timed(func() { db.Create(definition) })
}

// creations gives the mean time of several creations of a view, and leaves the last one.
func (db bench) creations(definition views.Definition) time.Duration {
	exists := false
	return repeated(func() time.Duration {
		if exists {
			must(db.b, db.Views.Drop(db.b.Context(), "v"))
		}
		exists = true
		defer db.tidy()
		return timed(func() { db.Create(definition) })
	})
}

// rebuild times refresh --full.
func (db bench) rebuild() time.Duration {
	defer db.tidy()
	return timed(func() {
		_, err := db.Views.Rebuild(db.b.Context(), "v")
		must(db.b, err)
	})
}

// alternate takes two measurements in turn, so that a slow spell of the machine falls on both.
func alternate(rounds int, first, second func(round int) time.Duration) (a, b times) {
	const warmUp = 10
	for round := range warmUp + rounds {
		a, b = append(a, first(round)), append(b, second(round))
	}
	return a[warmUp:], b[warmUp:]
}
