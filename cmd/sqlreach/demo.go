package main

import (
	"bytes"
	"context"
	_ "embed"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/sqlreach/sqlreach/drivers"
	"github.com/sqlreach/sqlreach/internal/failure"
	"github.com/sqlreach/sqlreach/views"
)

//go:embed demo.csv
var demoNetwork []byte

type demoReport struct {
	Built        views.Built        `json:"built"`
	Steps        []demoStep         `json:"steps"`
	Verification views.Verification `json:"verification"`
}

// demoStep is the trip from Harbour to Airport after a write.
type demoStep struct {
	SQL     string       `json:"sql"`
	Changed int64        `json:"changed"`
	Path    []views.Step `json:"path"`
}

func (a *app) demoCommand() *cobra.Command {
	return &cobra.Command{
		Use: "demo", Args: takes(0, 0),
		Short: "Build a view over a small network, edit it by plain SQL and verify it",
		Long:  "Build a view over a small network, edit it by plain SQL and verify it. It uses a\ntemporary SQLite file. With --db it leaves its table links and its view travel there.",
		Example: `  sqlreach demo
  sqlreach demo --db town.db`,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if a.db == "" {
				dir, err := os.MkdirTemp("", "sqlreach-demo-")
				if err != nil {
					return err
				}
				defer func() { _ = os.RemoveAll(dir) }() // It is temporary anyway.
				a.db = filepath.Join(dir, "town.db")
			}
			return a.creating(cmd, func(ctx context.Context, db *views.DB, _ []string) error {
				client, driver, err := drivers.Open(ctx, a.db)
				if err != nil {
					return err
				}
				result, err := runDemo(ctx, db, func(statement string) error {
					return drivers.Transact(ctx, client, driver, drivers.Write, func(tx *drivers.Tx) error { return tx.Exec(ctx, statement) })
				})
				if err = errors.Join(err, client.Close()); err != nil {
					return err
				}
				if err := report(a, result, a.printDemo); err != nil || result.Verification.Exact {
					return err
				}
				return errDifference
			})
		},
	}
}

func runDemo(ctx context.Context, db *views.DB, write func(statement string) error) (result demoReport, err error) {
	if err := write("CREATE TABLE links (src text, dst text, minutes integer)"); err != nil {
		if failure.Rejected(err) {
			err = fmt.Errorf("%w; the demo needs a database without a table links, so name a new one", err)
		}
		return result, err
	}
	if _, err := db.Import(ctx, "links", bytes.NewReader(demoNetwork), views.ImportOptions{}); err != nil {
		return result, err
	}
	if result.Built, err = db.Create(ctx, views.Definition{Name: "travel", Edges: "links", Weight: "minutes", Undirected: true}); err != nil {
		return result, err
	}
	for _, statement := range []string{
		"",
		"DELETE FROM links WHERE src = 'Bridge' AND dst = 'Station'",
		"INSERT INTO links VALUES ('Ferry', 'Airport', 12)",
		"UPDATE links SET minutes = 25 WHERE src = 'Harbour' AND dst = 'Ferry'",
	} {
		step := demoStep{SQL: statement}
		if statement != "" {
			effect, err := db.Explain(ctx, "travel", statement)
			if err != nil {
				return result, err
			}
			step.Changed = effect.Inserted + effect.Updated + effect.Deleted
			if err := write(statement); err != nil {
				return result, err
			}
		}
		if step.Path, err = db.Path(ctx, "travel", views.PathQuery{From: "Harbour", To: "Airport"}); err != nil {
			return result, err
		}
		result.Steps = append(result.Steps, step)
	}
	result.Verification, err = db.Verify(ctx, "travel")
	return result, err
}

func (a *app) printDemo(d demoReport) {
	a.out.line("A town's links are in a table, links (src, dst, minutes).\n")
	a.out.line("$ sqlreach create travel --edges links --weight minutes --undirected")
	a.printBuilt("created")(d.Built)
	for _, step := range d.Steps {
		if step.SQL != "" {
			a.out.line("\nsql> %s;", step.SQL)
			a.out.line("The triggers changed %s of travel.", count(step.Changed, "row"))
		}
		route := step.Path[0].Node.String()
		for _, stop := range step.Path[1:] {
			route += " > " + stop.Node.String()
		}
		a.out.line("Harbour to Airport takes %s minutes: %s", step.Path[len(step.Path)-1].Distance, route)
	}
	a.out.line("\n$ sqlreach verify travel")
	a.printVerification(d.Verification)
}
