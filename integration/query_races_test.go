package integration

import (
	"context"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/sqlreach/sqlreach/integration/internal/testdb"
	"github.com/sqlreach/sqlreach/sqlgen"
	"github.com/sqlreach/sqlreach/views"
)

// Accounts and bans belong to no tenant.
const grantTables = `
	CREATE TABLE account (id integer PRIMARY KEY, locked boolean NOT NULL DEFAULT false);
	CREATE TABLE ban (user_id integer);
	CREATE TABLE team (tenant integer, id integer, parent_id integer, PRIMARY KEY (tenant, id));
	CREATE TABLE member (tenant integer, user_id integer, team_id integer)`

var grants = views.Definition{Name: "v", Key: []string{"type", "id"}, Query: `
	SELECT m.tenant, 'user' AS src_type, m.user_id AS src_id, 'team' AS dst_type, m.team_id AS dst_id
	FROM member m
	JOIN account a ON a.id = m.user_id AND NOT a.locked
	JOIN team t ON t.tenant = m.tenant AND t.id = m.team_id
	LEFT JOIN ban b ON b.user_id = a.id
	WHERE b.user_id IS NULL
	UNION ALL
	SELECT t.tenant, 'team', t.id, 'team', t.parent_id FROM team t`}

// randomGrant draws from few values, so that most writes are joined to one that is under way.
func randomGrant(random *rand.Rand) string {
	tenant, user, team, other := random.IntN(3), random.IntN(4), random.IntN(4), random.IntN(4)
	member := fmt.Sprintf(" WHERE tenant = %d AND user_id = %d", tenant, user)
	writes := []string{
		fmt.Sprintf("INSERT INTO account VALUES (%d) ON CONFLICT (id) DO UPDATE SET locked = NOT account.locked", user),
		fmt.Sprintf("DELETE FROM account WHERE id = %d AND locked", user),
		fmt.Sprintf("INSERT INTO ban SELECT %d WHERE %d = 0", user, other),
		fmt.Sprintf("DELETE FROM ban WHERE user_id = %d", user),
		fmt.Sprintf("INSERT INTO team VALUES (%d, %d, %d) ON CONFLICT (tenant, id) DO UPDATE SET parent_id = excluded.parent_id", tenant, team, other),
		fmt.Sprintf("DELETE FROM team WHERE tenant = %d AND id = %d AND parent_id < 2", tenant, team),
		fmt.Sprintf("INSERT INTO member VALUES (%d, %d, %d)", tenant, user, team),
		fmt.Sprintf("INSERT INTO member VALUES (%d, %d, %d)", tenant, other, team),
		fmt.Sprintf("UPDATE member SET team_id = %d, tenant = %d", team, other%3) + member,
		"DELETE FROM member" + member,
	}
	return writes[random.IntN(len(writes))]
}

func TestConcurrentWritersOfOneQuery(t *testing.T) {
	t.Parallel()
	for name, changes := range someOf(4, map[string][]func(*views.Definition){
		"immediate": nil, "tenants": {tenanted}, "commit": {atCommit}, "commit tenants": {atCommit, tenanted}, "deferred": {deferred}, "deferred tenants": {deferred, tenanted},
		"a joined tenant": {tenanted, func(d *views.Definition) {
			d.Query = strings.Replace(d.Query, "m.tenant,", "m.tenant + a.id % 2 AS tenant,", 1)
		}},
	}) {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			db, definition := testdb.Postgres(t), grants
			for _, change := range changes {
				change(&definition)
			}
			db.Exec(grantTables)
			db.Create(definition)
			tasks := []func(context.Context) error{checkSnapshot(db, definition)}
			if refresh := func(ctx context.Context) error { _, err := db.Views.Refresh(ctx, "v"); return err }; definition.Mode == sqlgen.Deferred {
				tasks = append(tasks, refresh, refresh)
			}
			underWrites(t, db, *transactions, randomGrant, tasks...)
			db.Refresh("v")
			wantExact(t, db, "v")
		})
	}
}

const isMember = "SELECT count(*) FROM v WHERE src_type = 'user' AND hops = 1"

// Each of two writes is nothing without the other, and neither sees the other's row.
func TestARowAndItsPartnerArriveTogether(t *testing.T) {
	t.Parallel()
	for _, definition := range []views.Definition{grants, with(grants, tenanted)} {
		db := testdb.Postgres(t)
		a, b, tenant := db.Session(), db.Session(), 0
		db.Exec(grantTables)
		db.Create(definition)
		for _, level := range isolationLevels {
			for _, memberFirst := range []bool{true, false} {
				for _, overlap := range []bool{true, false} {
					// The tenant is new, so no snapshot could have listed it.
					tenant++
					writes := []string{fmt.Sprintf("INSERT INTO team VALUES (%d, 1); INSERT INTO member VALUES (%[1]d, %[1]d, 1)", tenant), fmt.Sprintf("INSERT INTO account VALUES (%d)", tenant)}
					if !memberFirst {
						writes[0], writes[1] = writes[1], writes[0]
					}
					if a.Exec("BEGIN", writes[0]); overlap {
						late := blocked(t, db, func() error { return retrying(b, level, writes[1]) })
						a.Exec("COMMIT")
						must(t, <-late)
					} else {
						b.Exec("BEGIN ISOLATION LEVEL "+level, "SELECT FROM ban")
						if a.Exec("COMMIT"); level != "READ COMMITTED" {
							b.Refuses(views.ErrRetry, writes[1])
						}
						b.Exec("ROLLBACK", writes[1])
					}
					db.Want(isMember, fmt.Sprint(tenant))
				}
			}
		}
	}
}

func TestWhoWaitsForAQuery(t *testing.T) {
	t.Parallel()
	db := testdb.Postgres(t)
	busy, third := db.Session(), db.Session()
	db.Exec(grantTables, "ALTER TABLE account ADD name text", "INSERT INTO account VALUES (1), (2)", "INSERT INTO team VALUES (1, 1), (2, 1)")
	db.Create(with(grants, tenanted))
	busy.Exec("BEGIN", "INSERT INTO member VALUES (1, 1, 1)")
	db.Exec("SET lock_timeout = '2s'", "INSERT INTO member VALUES (2, 1, 1)", "UPDATE team SET parent_id = 2 WHERE tenant = 2", "UPDATE account SET name = 'x'")

	// Two writers that both need every tenant would wait for each other. The one that holds a tenant gives way at once.
	waiting := blocked(t, db, func() error { return third.Try("UPDATE account SET locked = true WHERE id = 2") })
	wantText(t, busy.Refuses(views.ErrRetry, "INSERT INTO ban VALUES (1)"), "may touch any tenant")
	busy.Exec("ROLLBACK")
	must(t, <-waiting)
	db.Want(isMember, "1")
}
