package main

import (
	"bufio"
	"context"
	"fmt"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/sqlreach/sqlreach/views"
)

func (a *app) changesCommand() *cobra.Command {
	var take bool
	cmd := &cobra.Command{
		Use: "changes NAME [--take]", Args: takes(1, 1),
		Short: "Print the rows that came and went, of a view with feed",
		Example: `  sqlreach changes travel --db city.db
  sqlreach changes access --take --json`,
		RunE: a.connected(func(ctx context.Context, db *views.DB, arguments []string) error {
			feed := feedPrinter{out: bufio.NewWriter(a.out), json: a.json}
			return db.Changes(ctx, arguments[0], views.ChangesOptions{Take: take, Done: feed.end}, feed.print)
		}),
	}
	cmd.Flags().BoolVar(&take, "take", false, "remove the changes once they are printed")
	return cmd
}

// feedPrinter writes each change as it comes, since a feed may be larger than memory.
type feedPrinter struct {
	out           *bufio.Writer
	json, started bool
}

func (p *feedPrinter) print(change views.RowChange) error {
	defer func() { p.started = true }()
	if p.json {
		object, _ := change.MarshalJSON() // It cannot fail.
		if p.started {
			return p.write(",\n" + string(object))
		}
		return p.write("[" + string(object))
	}
	header, line := "seq\tsign", strconv.FormatInt(change.Seq, 10)+"\t"+strconv.Itoa(change.Sign)
	for _, field := range change.Row {
		if header, line = header+"\t"+field.Name, line+"\t"; field.Value != (views.Key{}) {
			line += keyText(field.Value)
		}
	}
	if !p.started {
		line = header + "\n" + line
	}
	return p.write(line + "\n")
}

// end comes before any change is removed.
func (p *feedPrinter) end() error {
	switch {
	case p.json && p.started:
		_ = p.write("]\n") // The writer keeps its error.
	case p.json:
		_ = p.write("[]\n")
	}
	return unwritten(p.out.Flush())
}

func (p *feedPrinter) write(text string) error {
	_, err := p.out.WriteString(text)
	return unwritten(err)
}

func unwritten(err error) error {
	if err != nil {
		return fmt.Errorf("writing the changes, of which none was removed: %w", err)
	}
	return nil
}
