package benchmark

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sqlreach/sqlreach/views"
)

// company has twenty users and four folders for each team. A team has eight teams below it, and a folder four folders.
// Half the users are in two teams, and each team is given one folder.
func (db bench) company(users int) bench {
	teams, folders, random := users/20, users/5, seeded()
	fill := func(table, columns, header string, count int, row func(i int) string) {
		var text strings.Builder
		text.WriteString(header + "\n")
		for i := 1; i <= count; i++ {
			text.WriteString(row(i) + "\n")
		}
		db.Exec("CREATE TABLE " + table + " (" + columns + ")")
		db.importText(table, text.String())
	}
	child := func(ways int) func(int) string {
		return func(i int) string {
			if i == 1 {
				return "1,"
			}
			return fmt.Sprint(i, ",", (i+ways-2)/ways)
		}
	}
	fill("account", "id INTEGER PRIMARY KEY, locked integer NOT NULL", "id,locked", users, func(i int) string { return fmt.Sprint(i, ",0") })
	fill("team", "id INTEGER PRIMARY KEY, parent_id integer", "id,parent_id", teams, child(8))
	fill("folder", "id INTEGER PRIMARY KEY, parent_id integer", "id,parent_id", folders, child(4))
	fill("member", "user_id integer NOT NULL, team_id integer NOT NULL, PRIMARY KEY (user_id, team_id)", "user_id,team_id", users*3/2, func(i int) string {
		return fmt.Sprint(1+(i-1)%users, ",", 1+2*random.IntN(teams/2)+(i-1)/users)
	})
	fill("share", "team_id integer NOT NULL, folder_id integer NOT NULL, PRIMARY KEY (team_id, folder_id)", "team_id,folder_id", teams, func(i int) string {
		return fmt.Sprint(i, ",", 1+random.IntN(folders))
	})
	db.Exec("CREATE INDEX folder_parent ON folder (parent_id)")
	db.tidy()
	return db
}

// These have users and teams. The first keeps their ids apart by the sign.
const (
	signedMembers = `SELECT -m.user_id AS src, m.team_id AS dst FROM member m JOIN account a ON a.id = m.user_id WHERE a.locked = 0
		UNION ALL SELECT t.id, t.parent_id FROM team t`
	typedMembers = `SELECT 'user' AS src_type, m.user_id AS src_id, 'team' AS dst_type, m.team_id AS dst_id
		FROM member m JOIN account a ON a.id = m.user_id WHERE a.locked = 0
		UNION ALL SELECT 'team', t.id, 'team', t.parent_id FROM team t`
	withFolders = typedMembers + `
		UNION ALL SELECT 'team', s.team_id, 'folder', s.folder_id FROM share s
		UNION ALL SELECT 'folder', f.parent_id, 'folder', f.id FROM folder f`
)

var typeAndID = []string{"type", "id"}

// thereAndBack times a write and the one that undoes it, for a user and a team that the round picks.
func (db bench) thereAndBack(there, back string, users int) func(round int) time.Duration {
	first, second, order := db.prepare(there), db.prepare(back), seeded().Perm(users)
	return func(round int) time.Duration {
		// Half of the users are in no team with an even id.
		arguments := []int{users/2 + 1 + order[round]%(users/2), 2 + 2*(order[round+1]%(users/40))}[:strings.Count(there, "$")]
		return (first.alone(arguments...) + second.alone(arguments...)) / 2
	}
}

func (db bench) joining(users int) func(int) time.Duration {
	return db.thereAndBack("INSERT INTO member VALUES ($1, $2)", "DELETE FROM member WHERE user_id = $1 AND team_id = $2", users)
}

func (db bench) locking(users int) func(int) time.Duration {
	return db.thereAndBack("UPDATE account SET locked = 1 WHERE id = $1", "UPDATE account SET locked = 0 WHERE id = $1", users)
}

func BenchmarkJoins(b *testing.B) {
	unlessQuick(b)
	const users = 100_000
	onBoth(b, func(db bench) {
		rounds, joined := 20**edits, views.Definition{Name: "v", Query: signedMembers}
		plain := db.sibling().company(users)
		plain.Exec("CREATE TABLE e (src integer, dst integer, UNIQUE (src, dst))", "INSERT INTO e (src, dst) "+signedMembers)
		plain.withView(views.Definition{Name: "v", Edges: "e"})
		db.company(users).withView(joined)
		small, typed := db.sibling().company(users/10).withView(joined), db.sibling().company(users).withView(views.Definition{Name: "v", Query: typedMembers, Key: typeAndID})

		plainly := plain.thereAndBack("INSERT INTO e (src, dst) VALUES (-CAST($1 AS integer), $2)", "DELETE FROM e WHERE src = -CAST($1 AS integer) AND dst = $2", users)
		ours, theirs := alternate(rounds, db.joining(users), plainly)
		db.overMany(querying, "A membership through a join, over the same edge in a plain table", ours, theirs)
		ours, theirs = alternate(rounds, typed.joining(users), plainly)
		db.overMany(querying, "The same with `key: [type, id]`", ours, theirs)
		ours, theirs = alternate(rounds, db.locking(users), plain.lockingPlainly(users))
		db.overMany(querying, "Locking an account, over removing its edges from a plain table", ours, theirs)
		ours, theirs = alternate(rounds, db.joining(users), small.joining(users/10))
		db.overMany(querying, "A membership, with 100,000 users over 10,000", ours, theirs)
		ours, theirs = alternate(rounds, db.locking(users), small.locking(users/10))
		db.overMany(querying, "Locking an account, with 100,000 users over 10,000", ours, theirs)
		for _, each := range []bench{db, small, typed, plain} {
			each.Exact("v")
		}
	})
}

func (db bench) lockingPlainly(users int) func(int) time.Duration {
	return db.thereAndBack("DELETE FROM e WHERE src = -CAST($1 AS integer)", "INSERT INTO e (src, dst) SELECT -user_id, team_id FROM member WHERE user_id = $1", users)
}

// lookUp joins a table through its index. Left to itself, PostgreSQL would hash the whole table in each round.
func (db bench) lookUp(table, on string) string {
	return db.Either(fmt.Sprintf(" CROSS JOIN LATERAL (SELECT * FROM %s WHERE %s OFFSET 0) AS %[1]s", table, on), " CROSS JOIN "+table+" ON "+on)
}

// walks gives the recursive queries. They go up from the user's teams, and then up from the folder or down from those shared.
func (db bench) walks() (check, page string) {
	teams := `WITH RECURSIVE up (id) AS (
		SELECT m.team_id FROM member m JOIN account a ON a.id = m.user_id WHERE m.user_id = $1 AND a.locked = 0
		UNION SELECT parent_id FROM up` + db.lookUp("team", "team.id = up.id") + " WHERE parent_id IS NOT NULL)"
	shared := " FROM up" + db.lookUp("share", "team_id = up.id")
	check = teams + `, above (id) AS (
		SELECT CAST($2 AS integer) UNION ALL SELECT parent_id FROM above` + db.lookUp("folder", "folder.id = above.id") + ` WHERE parent_id IS NOT NULL)
		SELECT 1` + shared + " WHERE folder_id IN (SELECT id FROM above) LIMIT 1"
	page = teams + ", below (id) AS (SELECT folder_id" + shared + " UNION ALL SELECT folder.id FROM below" + db.lookUp("folder", "parent_id = below.id") + `)
		SELECT DISTINCT id FROM below ORDER BY id LIMIT 20`
	return check, page
}

const foldersOfUser = " FROM v WHERE src_type = 'user' AND src_id = $1 AND dst_type = 'folder'"

// asking times a prepared read, and keeps its answers.
func (db bench) asking(query string, arguments func(round int) []any, answers *[]int) func(int) time.Duration {
	prepared := db.prepare(query).prepared
	return func(round int) time.Duration {
		given := arguments(round)
		return timed(func() {
			rows, err := prepared.Query(given...)
			must(db.b, err)
			for *answers = append(*answers, 0); rows.Next(); {
				*answers = append(*answers, 0)
				must(db.b, rows.Scan(&(*answers)[len(*answers)-1]))
			}
			must(db.b, rows.Err())
		})
	}
}

func BenchmarkPermissions(b *testing.B) {
	unlessQuick(b)
	const users = 100_000
	onBoth(b, func(db bench) {
		rounds, bare, order := 20**edits, db.sibling().company(users), seeded().Perm(users)
		db.company(users)
		built := timed(func() { db.Create(views.Definition{Name: "v", Query: withFolders, Key: typeAndID}) })
		db.tidy()
		status, err := db.Views.Status(b.Context(), "v")
		must(b, err)
		db.record(querying, "With 20,000 folders too: `create`", fmt.Sprintf("%s, for %s rows", shown(built), rounded(float64(status.Rows))))
		ours, theirs := alternate(rounds, db.joining(users), bare.joining(users))
		db.overMany(querying, "A membership change, over the same write with no view", ours, theirs)
		checkByWalk, pageByWalk := db.walks()
		if db.Postgres {
			// Compiling the walk down takes forty times as long as running it.
			bare.Exec("SET jit = off")
		}
		for _, read := range []struct {
			name, view, walk string
			arguments        func(round int) []any
		}{
			{"A permission check", "SELECT 1" + foldersOfUser + " AND dst_id = $2", checkByWalk, func(round int) []any { return []any{1 + order[round], 1 + order[round+1]%(users/5)} }},
			{"The first 20 of a user's folders", "SELECT dst_id" + foldersOfUser + " ORDER BY dst_id LIMIT 20", pageByWalk, func(round int) []any { return []any{1 + order[round]} }},
		} {
			var got, want []int
			ours, theirs := alternate(rounds, db.asking(read.view, read.arguments, &got), bare.asking(read.walk, read.arguments, &want))
			if db.overMany(querying, read.name+", over the recursive CTE", ours, theirs); !slices.Equal(got, want) {
				b.Fatalf("%s: the view and the recursive CTE differ", read.name)
			}
		}
	})
}
