package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sqlreach/sqlreach/drivers"
	"github.com/sqlreach/sqlreach/views"
)

func (a *app) importCommand() *cobra.Command {
	var table string
	var options views.ImportOptions
	cmd := &cobra.Command{
		Use: "import FILE --table T", Args: takes(1, 1),
		Short: "Load an edge list, creating the table if need be",
		Long: `Load an edge list in one transaction, creating the table and the SQLite file if
need be. The encoding, delimiter, header and decimal mark are detected. FILE may be
gzipped, and - is standard input.`,
		Example: `  sqlreach import links.csv --db city.db --table links
  cat edges.txt | sqlreach import - --db city.db --table edges --header no`,
		RunE: func(cmd *cobra.Command, arguments []string) (err error) {
			if table == "" {
				return errors.New("name the table with --table")
			}
			name, input, length := "standard input", a.in, int64(-1)
			if arguments[0] != "-" {
				file, err := os.Open(arguments[0])
				if err != nil {
					return fmt.Errorf("%w; check the path", err)
				}
				defer func() { _ = file.Close() }() // It was only read.
				name, input = arguments[0], file
				if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
					length = info.Size()
				}
			}
			return a.creating(cmd, func(ctx context.Context, db *views.DB, _ []string) error {
				imported, err := db.Import(ctx, table, a.reading(interruptible(ctx, input), name, length), options)
				if err != nil {
					return fmt.Errorf("%s: %w", name, err)
				}
				a.bar.clear()
				for _, warning := range imported.Warnings {
					a.log.line("warning: %s: %s", name, warning)
				}
				return report(a, imported, a.printImported)
			})
		},
	}
	cmd.Flags().StringVar(&table, "table", "", "the table to load into")
	addOptions(cmd.Flags(), &options)
	return cmd
}

// interruptible lets an interrupt end the wait for a pipe or a terminal.
func interruptible(ctx context.Context, r io.Reader) io.Reader {
	reader, writer := io.Pipe()
	context.AfterFunc(ctx, func() { writer.CloseWithError(ctx.Err()) })
	go func() {
		_, err := io.Copy(writer, r)
		writer.CloseWithError(err)
	}()
	return reader
}

// creating is connected for a SQLite file that may be missing. A file that it made does not outlive a failure.
func (a *app) creating(cmd *cobra.Command, work func(context.Context, *views.DB, []string) error) error {
	created, err := drivers.CreateFile(a.location())
	if err != nil {
		return err
	}
	if err = a.connected(work)(cmd, nil); err != nil && created {
		return errors.Join(err, drivers.RemoveEmptyFile(a.location()))
	}
	return err
}

func (a *app) printImported(i views.Imported) {
	table := "table"
	if i.Created {
		table = "new table"
	}
	a.out.line("imported %s into %s %s (%s)", count(i.Rows, "row"), table, i.Table, strings.Join(i.Columns, ", "))
}
