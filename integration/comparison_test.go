package integration

import (
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/sqlreach/sqlreach/integration/internal/testdb"
	"github.com/sqlreach/sqlreach/sqlgen"
	"github.com/sqlreach/sqlreach/views"
)

// wantExact is db.Exact for a view that the library has just filled. It fills from the oracle that verify asks,
// so only the reference can tell if both are wrong. The view must be small, with plain names and whole weights.
func wantExact(t *testing.T, db *testdb.DB, name string) {
	t.Helper()
	db.Exact(name)
	status, err := db.Views.Status(t.Context(), name)
	must(t, err)
	(&trial{scenario: &scenario{db: db, Definition: status.Definition}, t: t}).compare(false)
}

func (tr *trial) readView() map[pair]shownRow {
	key := func(column string) string { return "lower(CAST(" + tr.keyOf(column) + " AS text))" }
	columns := map[sqlgen.Kind]string{
		sqlgen.Closure:    key("src") + ", " + key("dst") + ", hops, hops, NULL",
		sqlgen.Distance:   key("src") + ", " + key("dst") + ", distance, hops, NULL",
		sqlgen.Tree:       key("src") + ", " + key("dst") + ", distance, hops, " + key("parent"),
		sqlgen.Schedule:   key("node") + ", '', value, 0, NULL",
		sqlgen.Rollup:     key("node") + ", '', total, CASE WHEN total IS NULL THEN 1 ELSE 0 END, NULL",
		sqlgen.Derivation: key("node") + ", '', cost, 0, NULL",
		sqlgen.Quantity:   key("src") + ", " + key("dst") + ", quantity, 0, NULL",
		sqlgen.Capacity:   key("src") + ", " + key("dst") + ", capacity, CASE WHEN capacity IS NULL THEN 1 ELSE 0 END, NULL",
	}[tr.Kind]
	tenant := "0"
	if tr.Tenant != "" {
		tenant = "tenant"
	}
	rows, table := map[pair]shownRow{}, tr.db.Table("SELECT "+tenant+", "+columns+" FROM "+tr.Name)
	for _, row := range table {
		rows[pair{vertex{row[0], row[1]}, row[2]}] = shownRow{cost{thousandths(row[3]), thousandths(row[4]) / 1000}, row[5]}
	}
	if len(rows) != len(table) {
		tr.t.Fatal("the view repeats a key")
	}
	return rows
}

// compare checks the view. After one whole change, it also checks that what could stay put did.
func (tr *trial) compare(oneChange bool) {
	tr.t.Helper()
	tr.follow()
	w, before := tr.readWorld(), tr.shown
	want, ok := tr.answer(w)
	if tr.shown = tr.readView(); !ok || len(want) != len(tr.shown) {
		tr.t.Fatalf("the view has %d rows, want %d; the tables admit a view: %v", len(tr.shown), len(want), ok)
	}
	for key, cost := range want {
		got, present := tr.shown[key]
		near := math.Abs(got.distance-cost.distance) <= 1e-5+1e-11*math.Abs(cost.distance)
		if !present || got.hops != cost.hops || (!near && tr.Solution != sqlgen.Stable) {
			tr.t.Fatalf("row %v is %v (present: %v), want %v", key, got, present, cost)
		}
	}
	if tr.Kind == sqlgen.Tree {
		tr.checkParents(w, before, oneChange)
	} else if tr.Solution == sqlgen.Stable {
		if !satisfies(w, tr.shown) {
			tr.t.Fatal("the schedule breaks a constraint")
		}
		for key, row := range tr.shown {
			if was, known := before[key]; known && oneChange && was != row && satisfies(w, before) {
				tr.t.Fatalf("%v moved from %v to %v with no need", key, was, row)
			}
		}
	}
}

func satisfies(w world, values map[pair]shownRow) bool {
	value := func(tenant, key string) float64 { return values[pair{vertex: vertex{tenant, key}}].distance }
	return !slices.ContainsFunc(w.arcs, func(a link) bool { return value(a.tenant, a.dst)+a.weight < value(a.tenant, a.src) })
}

func (tr *trial) checkParents(w world, before map[pair]shownRow, oneChange bool) {
	into := map[vertex][]link{}
	for _, arc := range w.arcs {
		into[vertex{arc.tenant, arc.dst}] = append(into[vertex{arc.tenant, arc.dst}], arc)
	}
	for key, row := range tr.shown {
		valid := func(parent string) bool {
			up, reached := tr.shown[pair{key.vertex, parent}]
			return (row.hops == 0 && parent == "-") || (reached && slices.ContainsFunc(into[vertex{key.tenant, key.dst}],
				func(a link) bool { return a.src == parent && up.plus(a.weight) == row.cost }))
		}
		if !valid(row.parent) {
			tr.t.Fatalf("row %v has the parent %s, which is on no shortest path", key, row.parent)
		}
		if was, known := before[key]; known && oneChange && was.parent != row.parent && valid(was.parent) {
			tr.t.Fatalf("row %v left its valid parent %s for %s", key, was.parent, row.parent)
		}
	}
}

// checkPath expects a real path of the stated distance and hops for a few of the view's rows.
func (tr *trial) checkPath() {
	keys := slices.SortedFunc(maps.Keys(tr.shown), func(a, b pair) int { return strings.Compare(a.tenant+a.key+"/"+a.dst, b.tenant+b.key+"/"+b.dst) })
	if len(keys) == 0 || keys[0].dst == "" || tr.Kind == sqlgen.Quantity || tr.Kind == sqlgen.Capacity {
		return
	}
	arcs := tr.readWorld().arcs
	for range 3 {
		key := pick(tr.scenario, keys...)
		query := views.PathQuery{From: key.key, To: key.dst}
		if tr.Reverse {
			query.From, query.To = query.To, query.From
		}
		if tr.Tenant != "" {
			query.Tenant = &key.tenant
		}
		path, err := tr.db.Views.Path(tr.t.Context(), "v", query)
		must(tr.t, err)
		name := func(i int) string { return strings.ToLower(path[i].Node.String()) }
		last := len(path) - 1
		if name(0) != query.From || name(last) != query.To || path[0].Distance.String()[0] != '0' ||
			(cost{thousandths(path[last].Distance.String()), float64(last)}) != tr.shown[key].cost {
			tr.t.Fatalf("path %v does not fit row %v %v", path, key, tr.shown[key])
		}
		for i := range last {
			step := link{tenant: key.tenant, src: name(i), dst: name(i + 1), weight: thousandths(path[i+1].Distance.String()) - thousandths(path[i].Distance.String())}
			if tr.Reverse {
				step.src, step.dst = step.dst, step.src
			}
			if !slices.Contains(arcs, step) {
				tr.t.Fatalf("path %v takes a step that is no arc: %v", path, step)
			}
		}
	}
}
