package framework

import (
	"crypto/sha256"
	"fmt"
	"regexp"
	"strings"
)

var (
	alembicName  = regexp.MustCompile(`^[^.].*\.py$`)
	revision     = regexp.MustCompile(`(?m)^revision\b[^=\n]*=\s*["']([^"']+)["']`)
	downRevision = regexp.MustCompile(`(?m)^down_revision\b[^=\n]*=\s*(\([^)]*\)|\[[^\]]*\]|[^#\n]*)`)
	quoted       = regexp.MustCompile(`["']([^"']+)["']`)
)

func openAlembic(dir string) (Folder, error) {
	sources, err := readAll(dir, alembicName, revision)
	var c chain
	for _, s := range sources {
		l := link{file: s.name, id: captured(revision, s.text)}
		for _, m := range quoted.FindAllStringSubmatch(captured(downRevision, s.text), -1) {
			l.parents = append(l.parents, m[1])
		}
		c = append(c, l)
	}
	return Folder{History: c.history(), Next: func(m Migration) ([]File, error) {
		head, err := c.head("alembic merge heads")
		if err != nil {
			return nil, err
		}
		// It looks like one of Alembic's own, but the same inputs give the same.
		id := fmt.Sprintf("%.6x", sha256.Sum256([]byte(head+m.Header+strings.Join(m.Up, ""))))
		file, err := code{Migration: m, ID: id, Parent: head}.file(id+"_"+identifier(m.Title)+".py", "alembic")
		return []File{file}, err
	}}, err
}
