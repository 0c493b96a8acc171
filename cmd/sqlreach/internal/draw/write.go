package draw

import (
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/sqlreach/sqlreach/internal/spelling"
)

// The colours that all formats share.
const (
	inkColour       = "#1f2937"
	arcColour       = "#64748b"
	nodeColour      = "#f1f5f9"
	highlightColour = "#c2410c"
	highlightFill   = "#ffedd5"
)

// Write draws the graph as "svg", "dot" or "mermaid". The result does not depend
// on the order of nodes and arcs. It refuses a graph that is too large to read.
func Write(w io.Writer, g Graph, format string) error {
	var render func(picture) string
	switch format {
	case "svg":
		render = svg
	case "dot":
		render = dot
	case "mermaid":
		render = mermaid
	default:
		return fmt.Errorf("unknown picture format %q%s", format, spelling.Hint(format, []string{"svg", "dot", "mermaid"}))
	}
	p, err := newPicture(g)
	if err != nil {
		return err
	}
	_, err = io.WriteString(w, render(p))
	return err
}

// FormatOf returns the format that a file's extension stands for, or "" if there is none.
func FormatOf(filename string) string {
	switch strings.ToLower(filepath.Ext(filename)) {
	case ".svg":
		return "svg"
	case ".dot", ".gv":
		return "dot"
	case ".mmd", ".mermaid":
		return "mermaid"
	default:
		return ""
	}
}
