package integration

import (
	"flag"
	"maps"
	"os"
	"slices"
	"testing"

	"github.com/sqlreach/sqlreach/integration/internal/testdb"
)

// full is set for the run that CI makes first: every case of each test, more random ones, and the slow tests.
var full = os.Getenv("SQLREACH_TEST_FULL") != ""

var (
	firstSeed    = flag.Uint64("seed", 1, "the seed of the first random scenario, and of the cases that a quick run takes")
	statements   = flag.Int("statements", sized(300, 1600), "random statements per database")
	forests      = flag.Int("forests", sized(100, 600), "random statements on forests per database")
	measures     = flag.Int("measures", sized(150, 700), "random statements on quantities, capacities and views with within, per database")
	queries      = flag.Int("queries", sized(100, 500), "random statements on the tables of queries per database")
	steps        = flag.Int("steps", sized(20, 160), "random writes and changes of schema per database")
	transactions = flag.Int("transactions", sized(30, 100), "commits by the concurrent writers")
	kills        = flag.Int("kills", 1, "kills of each sort")
	depth        = flag.Int("depth", 5000, "the length of the deep chain")
)

func sized(quick, inFull int) int {
	if full {
		return inFull
	}
	return quick
}

// onlyInFull leaves a slow test out of the quick run.
func onlyInFull(t *testing.T) {
	t.Helper()
	if !full {
		t.Skip("a slow test: set SQLREACH_TEST_FULL")
	}
}

// some gives a quick run every nth case, from one that the seed picks.
func some[T any](nth int, cases []T) (taken []T) {
	nth = sized(min(nth, len(cases)), 1)
	for i := int((*firstSeed - 1) % uint64(nth)); i < len(cases); i += nth {
		taken = append(taken, cases[i])
	}
	return taken
}

// someOf is some for cases that have names.
func someOf[Name ~string, T any](nth int, cases map[Name]T) map[Name]T {
	taken := map[Name]T{}
	for _, name := range some(nth, slices.Sorted(maps.Keys(cases))) {
		taken[name] = cases[name]
	}
	return taken
}

// eachInTurn is testdb.Each for one of many like cases. A quick run gives them the two databases by turns.
func eachInTurn(t *testing.T, number int, test func(*testing.T, *testdb.DB)) {
	switch {
	case full:
		testdb.Each(t, test)
	case (uint64(number)+*firstSeed)%2 == 0:
		t.Run("postgres", func(t *testing.T) { t.Parallel(); test(t, testdb.Postgres(t)) })
	default:
		t.Run("sqlite", func(t *testing.T) { t.Parallel(); test(t, testdb.SQLite(t)) })
	}
}
