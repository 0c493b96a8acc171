// Package render runs the SQL templates. It indents what one includes in
// another, and knows the file and line behind every piece of its output.
package render

import (
	"fmt"
	"io/fs"
	"path"
	"strings"
	"sync"
	"text/template/parse"
)

// Place is where a piece of text, or an action, starts in a template file.
type Place struct {
	File         string
	Line, Offset int
}

func (p Place) String() string { return fmt.Sprintf("%s:%d", p.File, p.Line) }

// Folder holds the templates of one package. It is parsed once, when first used.
type Folder struct{ parsed func() (*contents, error) }

type contents struct {
	trees  map[string]*parse.Tree
	places []Place
}

// Load takes the .sql files at the top of a file system. Errors put the folder's name before theirs.
func Load(name string, files fs.FS) Folder {
	return Folder{sync.OnceValues(func() (*contents, error) {
		c := &contents{trees: map[string]*parse.Tree{}}
		names, err := fs.Glob(files, "*.sql")
		for _, file := range names {
			text, err := fs.ReadFile(files, file)
			if err == nil {
				err = c.parse(path.Join(name, file), string(text))
			}
			if err != nil {
				return nil, err
			}
		}
		return c, err
	})}
}

// Places lists every piece of the folder's templates.
func (f Folder) Places() ([]Place, error) {
	c, err := f.parsed()
	if err != nil {
		return nil, err
	}
	return c.places, nil
}

func (c *contents) parse(file, text string) error {
	top := parse.New(file)
	top.Mode = parse.SkipFuncCheck
	if _, err := top.Parse(text, "", "", c.trees); err != nil {
		return err
	}
	placeOf := func(offset int) Place { return Place{file, 1 + strings.Count(text[:offset], "\n"), offset} }
	for _, node := range top.Root.Nodes {
		if !parse.IsEmptyTree(node) {
			rest := strings.TrimLeft(text[node.Position():], " \n")
			return fmt.Errorf("%s: this stands outside every define, so it would never be emitted", placeOf(len(text)-len(rest)))
		}
	}
	delete(c.trees, file)
	for _, tree := range c.trees {
		if tree.ParseName == file {
			c.markPlaces(tree.Root, placeOf)
		}
	}
	return nil
}

// markPlaces makes each node of a template say where it stands, before it says anything else.
func (c *contents) markPlaces(list *parse.ListNode, placeOf func(offset int) Place) {
	if list == nil {
		return
	}
	var marked []parse.Node
	for _, node := range list.Nodes {
		place := placeOf(int(node.Position()))
		c.places = append(c.places, place)
		marked = append(marked, &parse.TextNode{NodeType: parse.NodeText, Text: []byte(place.mark())}, node)
		if branch := branchOf(node); branch != nil {
			c.markPlaces(branch.List, placeOf)
			c.markPlaces(branch.ElseList, placeOf)
		}
	}
	list.Nodes = marked
}

func branchOf(node parse.Node) *parse.BranchNode {
	switch n := node.(type) {
	case *parse.IfNode:
		return &n.BranchNode
	case *parse.RangeNode:
		return &n.BranchNode
	case *parse.WithNode:
		return &n.BranchNode
	default:
		return nil
	}
}
