package benchmark

import (
	"crypto/sha256"
	"fmt"
	"os"
	"strconv"
	"strings"

	"github.com/sqlreach/sqlreach/integration/internal/testdb"
	"github.com/sqlreach/sqlreach/views"
)

// hierarchy is a graph for reading. Its nodes are the rows of item, and v and plain hold the same pairs.
type hierarchy struct {
	title, keyType  string
	edges, src, dst string
	// cost is the column that says how near a node is.
	cost string
	// labelled is set when a table of that name has a tree's nodes, with their paths as ltree.
	tree, labelled bool
	// root reaches all of nodes. The other two head the subtrees that are nearest to those sizes.
	root, thousand, tenThousand string
	nodes                       []string
}

func (h hierarchy) any(round int) string { return h.nodes[round*7919%len(h.nodes)] }

func (h hierarchy) arguments(keys []string) (values []any) {
	for _, key := range keys {
		if number, err := strconv.ParseInt(key, 10, 64); err == nil && h.keyType == "bigint" {
			values = append(values, number)
		} else {
			values = append(values, key)
		}
	}
	return values
}

var hierarchies = []struct {
	key  string
	load func(bench) hierarchy
}{
	{"integers", func(db bench) hierarchy { return db.parentIDTree("integer keys", "bigint", strconv.Itoa) }},
	{"uuids", func(db bench) hierarchy { return db.parentIDTree("UUIDs", "uuid", uuidOf) }},
	{"wordnet", func(db bench) hierarchy {
		return db.realHierarchy("wordnet_noun_hypernyms.csv", hierarchy{title: "WordNet", src: "dst", dst: "src", cost: "hops"}, "")
	}},
	{"flights", func(db bench) hierarchy {
		return db.realHierarchy("openflights_top500.csv", hierarchy{title: "OpenFlights 500", src: "src", dst: "dst", cost: "distance"}, "weight")
	}},
}

func uuidOf(node int) string {
	sum := sha256.Sum256([]byte(strconv.Itoa(node)))
	return fmt.Sprintf("%x-%x-%x-%x-%x", sum[:4], sum[4:6], sum[6:8], sum[8:10], sum[10:16])
}

func (db bench) keyType(h hierarchy) string {
	if db.Postgres {
		return h.keyType
	}
	return strings.NewReplacer("bigint", "INTEGER", "uuid", "TEXT").Replace(h.keyType)
}

func (db bench) importText(table, text string) {
	_, err := db.Views.Import(db.b.Context(), table, strings.NewReader(text), views.ImportOptions{})
	must(db.b, err)
}

// parentIDTree hangs each node under a random earlier one, which makes a node about eleven deep.
func (db bench) parentIDTree(keys, keyType string, key func(int) string) hierarchy {
	const nodes = 100_000
	h := hierarchy{title: "a tree of 100,000, " + keys, keyType: keyType, edges: "item", src: "parent_id", dst: "id", cost: "hops", tree: true}
	var items, labels strings.Builder
	items.WriteString("id,parent_id,price\n" + key(0) + ",,1\n")
	labels.WriteString("id,path,price\n" + key(0) + ",0,1\n")
	random, paths := seeded(), []string{"0"}
	for node := 1; node < nodes; node++ {
		parent := random.IntN(node)
		paths = append(paths, paths[parent]+"."+strconv.Itoa(node))
		fmt.Fprintf(&items, "%s,%s,%d\n", key(node), key(parent), node%100)
		fmt.Fprintf(&labels, "%s,%s,%d\n", key(node), paths[node], node%100)
	}
	db.Exec(fmt.Sprintf("CREATE TABLE item (id %s PRIMARY KEY, parent_id %[1]s, price integer)", db.keyType(h)))
	db.importText("item", items.String())
	db.Exec("CREATE INDEX item_parent ON item (parent_id, id)")
	if h.labelled = db.Postgres && db.Try("CREATE EXTENSION ltree") == nil; h.labelled {
		db.Exec("CREATE TABLE labelled (id " + keyType + " PRIMARY KEY, path ltree, price integer)")
		db.importText("labelled", labels.String())
		db.Exec("CREATE INDEX ON labelled USING gist (path gist_ltree_ops (siglen = 100))")
	}
	return db.withPairs(h, views.Definition{Acyclic: true})
}

func (db bench) realHierarchy(file string, h hierarchy, weight string) hierarchy {
	text, err := os.ReadFile(testdb.Data(db.b, file))
	must(db.b, err)
	h.keyType, h.edges = "text", "e"
	db.importText("e", string(text))
	db.Exec("CREATE INDEX e_forward ON e (src, dst)", "CREATE INDEX e_backward ON e (dst, src)", "CREATE TABLE item (id text PRIMARY KEY, price integer)",
		"INSERT INTO item SELECT src, 1 FROM e UNION SELECT dst, 1 FROM e")
	return db.withPairs(h, views.Definition{Weight: weight})
}

// withPairs makes the view and the plain table, each with an index for the nearest nodes.
func (db bench) withPairs(h hierarchy, d views.Definition) hierarchy {
	d.Name, d.Edges, d.Src, d.Dst, d.Index = "v", h.edges, h.src, h.dst, [][]string{{"src", h.cost}}
	db.Create(d)
	values, upwards := "hops bigint", "dst"
	if h.tree && !db.Postgres {
		// A forest's own index has the hops there.
		upwards += ", hops"
	}
	if d.Weight != "" {
		values = "distance bigint, " + values
	}
	db.Exec(fmt.Sprintf("CREATE TABLE plain (src %s, dst %[1]s, %s, PRIMARY KEY (src, dst))%s", db.keyType(h), values, db.Either("", " WITHOUT ROWID")),
		"INSERT INTO plain SELECT * FROM v ORDER BY src, dst", "CREATE INDEX plain_dst ON plain ("+upwards+")", "CREATE INDEX plain_near ON plain (src, "+h.cost+")",
		// By default it is chance whether PostgreSQL's sample shows the size of a subtree of 1,000, and so which join it plans.
		db.Either("SET default_statistics_target = 300; SET random_page_cost = 1.1; SET jit = off", "ANALYZE "+h.edges),
		db.Either("VACUUM ANALYZE", "ANALYZE plain; ANALYZE item"))
	heading := func(size int) []string {
		return db.Table(fmt.Sprintf("SELECT src, count(*) FROM plain GROUP BY src ORDER BY abs(count(*) - %d), src LIMIT 1", size))[0]
	}
	small, large := heading(1000), heading(10_000)
	h.root, h.thousand, h.tenThousand = heading(1 << 30)[0], small[0], large[0]
	h.title += fmt.Sprintf(", subtrees of %s and %s", small[1], large[1])
	for _, row := range db.Table("SELECT dst FROM plain WHERE src = '" + h.root + "' ORDER BY dst") {
		h.nodes = append(h.nodes, row[0])
	}
	return h
}
