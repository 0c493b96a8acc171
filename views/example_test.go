package views_test

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"log"

	"github.com/sqlreach/sqlreach/sqlgen"
	"github.com/sqlreach/sqlreach/views"
)

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

// town is an application's own handle on a database with a table of links.
func town() *sql.DB {
	app := must(sql.Open("sqlite3", ":memory:"))
	app.SetMaxOpenConns(1)
	must(app.Exec(`
		CREATE TABLE links (src TEXT, dst TEXT, minutes INTEGER);
		INSERT INTO links VALUES ('Harbour', 'Market', 4), ('Market', 'Station', 5), ('Harbour', 'Station', 12)`))
	return app
}

func Example() {
	ctx, app := context.Background(), town()
	db := must(views.FromDB(ctx, app))
	must(db.Create(ctx, views.Definition{Name: "travel", Edges: "links", Weight: "minutes"}))
	fmt.Println(must(db.Path(ctx, "travel", views.PathQuery{From: "Harbour", To: "Station"})))

	must(app.Exec("DELETE FROM links WHERE dst = 'Market'"))
	fmt.Println(must(db.Path(ctx, "travel", views.PathQuery{From: "Harbour", To: "Station"})))
	fmt.Println(must(db.Verify(ctx, "travel")).Exact)
	// Output:
	// [{Harbour 0} {Market 4} {Station 9}]
	// [{Harbour 0} {Station 12}]
	// true
}

func ExampleClassify() {
	ctx, app := context.Background(), town()
	must(must(views.FromDB(ctx, app)).Create(ctx, views.Definition{Name: "onward", Edges: "links", Acyclic: true}))

	_, err := app.Exec("INSERT INTO links VALUES ('Station', 'Harbour', 1)")
	fmt.Println(errors.Is(views.Classify(err), views.ErrCycle))
	// Output: true
}

func ExampleDB_Refresh() {
	ctx, app := context.Background(), town()
	db := must(views.FromDB(ctx, app))
	must(db.Create(ctx, views.Definition{Name: "onward", Edges: "links", Mode: sqlgen.Deferred}))

	must(app.Exec("INSERT INTO links VALUES ('Station', 'Airport', 11)"))
	fmt.Println(must(db.Status(ctx, "onward")).Pending, "pending")
	fmt.Println(must(db.Refresh(ctx, "onward")).Applied, "applied")
	// Output:
	// 1 pending
	// 1 applied
}
