package closure

import (
	"embed"
	"io/fs"

	"github.com/sqlreach/sqlreach/sqlgen/internal/program"
	"github.com/sqlreach/sqlreach/sqlgen/internal/refusal"
	"github.com/sqlreach/sqlreach/sqlgen/internal/render"
)

//go:embed forest.sql postgres sqlite
var files embed.FS

var (
	templates = render.Load("kinds/closure", files)
	ofFrame   = map[program.Database]render.Folder{program.Postgres: subfolder("postgres"), program.SQLite: subfolder("sqlite")}
)

func subfolder(name string) render.Folder {
	folder, _ := fs.Sub(files, name) // The name is valid.
	return render.Load("kinds/closure/"+name, folder)
}

// forest is what the templates see.
type forest struct {
	// Up is the column of a pair that holds the ancestor, and Down the other.
	Up, Down string
	// Covers is set where an index holds the key of its table, so that with the hops it holds the whole row.
	Covers bool
	// SecondParent is the reason to refuse one, which depends on who asked for a forest.
	SecondParent refusal.Reason
}

// Ends puts an ancestor and a descendant in the order of src and dst.
func (f forest) Ends(up, down string) string {
	if f.Up == "src" {
		return up + ", " + down
	}
	return down + ", " + up
}

func (o *Options) forest(host program.Host) program.Program {
	data := forest{Up: "src", Down: "dst", Covers: host.Database == program.SQLite, SecondParent: "unique"}
	if host.Child == "src" {
		data.Up, data.Down = "dst", "src"
	}
	if o.Forest {
		data.SecondParent = "parent"
	}
	return program.Program{
		Folders: []render.Folder{templates}, Data: data, Maintain: "forest",
		// PostgreSQL names a cycle in the first rows by way of the index.
		LateIndexes: host.Database == program.SQLite,
		Direct:      &program.Direct{Folders: []render.Folder{templates, ofFrame[host.Database]}, Data: data},
	}
}
