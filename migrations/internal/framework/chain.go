package framework

import (
	"fmt"
	"slices"
	"strings"
)

// link is a migration that names those which come before it.
type link struct {
	file, id string
	parents  []string
}

// chain is the migrations of one folder.
type chain []link

// history lists each file after those of its parents.
func (c chain) history() (files []string) {
	seen := map[string]bool{}
	var visit func(id string)
	visit = func(id string) {
		i := slices.IndexFunc(c, func(l link) bool { return l.id == id })
		if i < 0 || seen[id] {
			return
		}
		seen[id] = true
		for _, parent := range c[i].parents {
			visit(parent)
		}
		files = append(files, c[i].file)
	}
	for _, l := range c {
		visit(l.id)
	}
	return files
}

// head is the migration that no other follows, or "" if there are none. The command that merges several is for the error.
func (c chain) head(merge string) (string, error) {
	var heads []string
	for _, l := range c {
		if !slices.ContainsFunc(c, func(other link) bool { return slices.Contains(other.parents, l.id) }) {
			heads = append(heads, l.id)
		}
	}
	if len(heads) > 1 {
		return "", fmt.Errorf("the migrations have several ends (%s); join them first, by %s", strings.Join(heads, ", "), merge)
	}
	return strings.Join(heads, ""), nil
}
