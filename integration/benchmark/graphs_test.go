package benchmark

import (
	"encoding/csv"
	"fmt"
	"math/rand/v2"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/sqlreach/sqlreach/integration/internal/testdb"
)

type edge struct{ src, dst, weight int }

func seeded() *rand.Rand { return rand.New(rand.NewPCG(2026, 12)) }

// grid has nodes from first, and weights from 1 to 100.
func grid(side, first int) []edge {
	random := seeded()
	var edges []edge
	for i := range side * side {
		if i%side+1 < side {
			edges = append(edges, edge{first + i, first + i + 1, 1 + random.IntN(100)})
		}
		if i+side < side*side {
			edges = append(edges, edge{first + i, first + i + side, 1 + random.IntN(100)})
		}
	}
	return edges
}

// islands is many copies of one small grid.
func islands(count int) []edge {
	const side = 6
	var edges []edge
	for i := range count {
		edges = append(edges, grid(side, i*side*side)...)
	}
	return edges
}

// randomGraph has no loops and no parallel edges.
func randomGraph(nodes, count, heaviest int, undirected bool) []edge {
	random, seen := seeded(), map[[2]int]bool{}
	var edges []edge
	for len(edges) < count {
		a, b := random.IntN(nodes), random.IntN(nodes)
		if undirected {
			a, b = min(a, b), max(a, b)
		}
		if a != b && !seen[[2]int{a, b}] {
			seen[[2]int{a, b}], edges = true, append(edges, edge{a, b, 1 + random.IntN(heaviest)})
		}
	}
	return edges
}

func completeGraph(nodes, heaviest int) []edge {
	random := seeded()
	var edges []edge
	for a := range nodes {
		for b := range a {
			edges = append(edges, edge{b, a, 1 + random.IntN(heaviest)})
		}
	}
	return edges
}

// tenWayTree has arcs from parent to child.
func tenWayTree(nodes int) []edge {
	edges := make([]edge, nodes-1)
	for i := range edges {
		edges[i] = edge{i / 10, i + 1, 1}
	}
	return edges
}

// hub has a node 1 whose neighbours are all nearer to node 0 by another way.
func hub(degree int) []edge {
	edges := []edge{{0, 1, 10}}
	for i := range degree {
		edges = append(edges, edge{0, 2 + i, 5}, edge{1, 2 + i, 100})
	}
	return edges
}

// realGraph numbers a file's keys and keeps one row per pair.
func realGraph(b *testing.B, name string) []edge {
	file, err := os.ReadFile(testdb.Data(b, name))
	must(b, err)
	records, err := csv.NewReader(strings.NewReader(string(file))).ReadAll()
	must(b, err)
	numbers, seen := map[string]int{}, map[[2]int]bool{}
	number := func(key string) int {
		if _, known := numbers[key]; !known {
			numbers[key] = len(numbers)
		}
		return numbers[key]
	}
	var edges []edge
	for _, record := range records[1:] {
		e := edge{number(record[0]), number(record[1]), 1}
		if len(record) > 2 {
			e.weight, err = strconv.Atoi(record[2])
			must(b, err)
		}
		if !seen[[2]int{e.src, e.dst}] {
			seen[[2]int{e.src, e.dst}], edges = true, append(edges, e)
		}
	}
	return edges
}

func sample(edges []edge) []edge { return sampleOf(*edits, edges) }

func sampleOf(count int, edges []edge) []edge {
	random := seeded()
	chosen := make([]edge, min(count, len(edges)))
	for i, at := range random.Perm(len(edges))[:len(chosen)] {
		chosen[i] = edges[at]
	}
	return chosen
}

// load makes a table of edges with a primary key.
func (db bench) load(table string, edges []edge) {
	db.Exec("CREATE TABLE " + table + " (" + db.keyColumn("src") + ", " + db.keyColumn("dst") + ", weight integer, PRIMARY KEY (src, dst))")
	var text strings.Builder
	text.WriteString("src,dst,weight\n")
	for _, e := range edges {
		fmt.Fprintf(&text, "%s%d,%[1]s%[3]d,%d\n", db.prefix, e.src, e.dst, e.weight)
	}
	if len(edges) > 0 {
		db.importText(table, text.String())
	}
	db.tidy()
}

// tidy does now what autovacuum would do in the middle of a measurement.
func (db bench) tidy() {
	if db.Postgres {
		db.Exec("VACUUM ANALYZE")
	}
}
