package framework

import (
	"fmt"
	"io/fs"
	"os"
	"path"
	"regexp"
	"slices"

	"github.com/sqlreach/sqlreach/migrations/internal/version"
)

const prismaLock = "migration_lock.toml"

var (
	provider      = regexp.MustCompile(`(?m)^provider\s*=\s*"(\w+)"`)
	leadingNumber = regexp.MustCompile(`^(\d+)`)
)

// openPrisma reads folders that Prisma runs in the order of their names.
func openPrisma(dir string) (folder Folder, err error) {
	if folder.History, err = fs.Glob(os.DirFS(dir), "[^.]*/migration.sql"); err != nil {
		return folder, err
	}
	lock, err := readIfThere(dir, prismaLock)
	if err != nil {
		return folder, err
	}
	folder.Dialect, err = dialectNamed(captured(provider, lock), prismaLock)
	last := path.Dir(slices.Max(append([]string{""}, folder.History...)))
	folder.Next = func(m Migration) ([]File, error) {
		// Prisma's own next folder will have a timestamp, which must sort after this one.
		next := version.Version(captured(leadingNumber, last))
		if next = next.Next(); !next.IsTimestamp() {
			next = version.Now()
		}
		name := string(next) + "_" + m.Title
		if name <= last {
			return nil, fmt.Errorf("prisma runs folders in the order of their names, so %s would come before %s; start that name with a timestamp", name, last)
		}
		// Prisma opens no transaction itself.
		files := []File{{Name: name + "/migration.sql", Text: m.Header + "\n" + m.UpScript}, {Name: name + "/down.sql", Text: m.DownScript}}
		if lock == "" {
			files = append(files, File{Name: prismaLock, Text: fmt.Sprintf("provider = %q\n", dialectName(m.Dialect))})
		}
		return files, nil
	}
	return folder, err
}
