package main

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sqlreach/sqlreach/cmd/sqlreach/internal/draw"
	"github.com/sqlreach/sqlreach/drivers"
	"github.com/sqlreach/sqlreach/internal/spelling"
	"github.com/sqlreach/sqlreach/views"
)

type picture struct {
	Format string `json:"format"`
	File   string `json:"file,omitempty"`
	Text   string `json:"text,omitempty"`
}

func (a *app) drawCommand() *cobra.Command {
	var result picture
	var depth int
	cmd := &cobra.Command{
		Use: "draw NAME", Args: takes(1, 1),
		Short: "Draw the graph, a node's surroundings or a path",
		Example: `  sqlreach draw travel --db city.db --around Bank --depth 2 -o bank.svg
  sqlreach draw travel --db city.db --from Angel --to Oval --format mermaid`,
	}
	cmd.RunE = a.connected(func(ctx context.Context, db *views.DB, arguments []string) error {
		if err := result.chooseFormat(drivers.File(a.location())); err != nil {
			return err
		}
		graph, err := chosenGraph(ctx, cmd, db, arguments[0], depth)
		if err != nil {
			return a.noPath(err)
		}
		var text bytes.Buffer
		if err := draw.Write(&text, graph, result.Format); err != nil {
			return err
		}
		if result.File == "" {
			result.Text = text.String()
		} else if err := os.WriteFile(result.File, text.Bytes(), 0o666); err != nil {
			return err
		}
		return report(a, result, a.printPicture)
	})
	flags := cmd.Flags()
	flags.StringVar(&result.Format, "format", "", "svg, dot or mermaid (default: by the extension of --output, else svg)")
	flags.StringVarP(&result.File, "output", "o", "", "the file to write (default: standard output)")
	flags.String("around", "", "draw this node's surroundings")
	flags.String("from", "", "highlight a shortest path from this node")
	flags.String("to", "", "the end of that path")
	flags.IntVar(&depth, "depth", 1, "how many edges to go from --around, or from the path")
	flags.String("tenant", "", tenantHelp)
	return cmd
}

func (a *app) printPicture(p picture) {
	if p.File != "" {
		a.out.line("wrote %s", p.File)
	} else {
		a.out.verbatim(strings.TrimSpace(p.Text) + "\n")
	}
}

func (p *picture) chooseFormat(database string) error {
	target, missing := os.Stat(p.File)
	if source, err := os.Stat(database); err == nil && missing == nil && os.SameFile(source, target) {
		return fmt.Errorf("%s is the database; name another file with --output", p.File)
	}
	if p.Format = cmp.Or(p.Format, draw.FormatOf(p.File)); p.Format == "" && p.File != "" {
		return fmt.Errorf("the name %s shows no format that can be drawn; end it in .svg, .dot or .mmd, or give --format", p.File)
	}
	p.Format = cmp.Or(p.Format, "svg")
	return nil
}

func chosenGraph(ctx context.Context, cmd *cobra.Command, db *views.DB, name string, depth int) (draw.Graph, error) {
	if cmd.Flag("from").Changed != cmd.Flag("to").Changed {
		return draw.Graph{}, errors.New("a path needs both --from and --to")
	}
	tenant := optional(cmd, "tenant")
	whole, err := db.Graph(ctx, name, tenant)
	graph := draw.Graph{Nodes: whole.Nodes, Undirected: whole.Undirected}
	if err != nil {
		return graph, err
	}
	for _, edge := range whole.Edges {
		graph.Arcs = append(graph.Arcs, draw.Arc{Src: edge.Src, Dst: edge.Dst, Label: edge.Weight})
	}
	if from := optional(cmd, "from"); from != nil {
		path, err := db.Path(ctx, name, views.PathQuery{From: *from, To: *optional(cmd, "to"), Tenant: tenant})
		if err != nil {
			return graph, err
		}
		for _, step := range path {
			graph.Path = append(graph.Path, step.Node.String())
		}
	}
	centre := graph.Path
	if around := optional(cmd, "around"); around != nil {
		if !slices.Contains(graph.Nodes, *around) {
			return graph, fmt.Errorf("the graph has no node %q%s", *around, spelling.Hint(*around, graph.Nodes))
		}
		graph.Focus, centre = *around, append(slices.Clone(centre), *around)
	}
	if centre == nil {
		return graph, nil
	}
	return graph.Around(centre, depth), nil
}
