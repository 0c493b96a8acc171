package framework

import (
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io/fs"
	"os"
	"regexp"
	"slices"
	"strings"

	"github.com/sqlreach/sqlreach/migrations/internal/version"
)

const drizzleJournal = "meta/_journal.json"

// Breakpoint is where Drizzle cuts a file into statements.
const Breakpoint = "--> statement-breakpoint"

type journal struct {
	Version string  `json:"version"`
	Dialect string  `json:"dialect"`
	Entries []entry `json:"entries"`
}

type entry struct {
	Index   int    `json:"idx"`
	Version string `json:"version"`
	// When is in milliseconds. Drizzle runs an entry only if that is later than the last which it ran.
	When        int64  `json:"when"`
	Tag         string `json:"tag"`
	Breakpoints bool   `json:"breakpoints"`
}

func openDrizzle(dir string) (folder Folder, err error) {
	var j journal
	text, err := readIfThere(dir, drizzleJournal)
	if err != nil {
		return folder, err
	} else if err := json.Unmarshal([]byte(cmp.Or(text, "{}")), &j); err != nil {
		return folder, fmt.Errorf("%s: %w; restore it, or resolve its conflict", drizzleJournal, err)
	}
	for _, e := range j.Entries {
		folder.History = append(folder.History, e.Tag+".sql")
	}
	folder.Dialect, err = dialectNamed(j.Dialect, drizzleJournal)
	folder.Next = func(m Migration) ([]File, error) { return j.add(dir, m) }
	return folder, err
}

func (j journal) add(dir string, m Migration) ([]File, error) {
	j.Version, j.Dialect = cmp.Or(j.Version, "7"), cmp.Or(j.Dialect, dialectName(m.Dialect))
	next, prefix := entry{Version: j.Version, When: 1, Breakpoints: true}, version.Version("0000")
	for _, e := range j.Entries {
		next.Index, next.Version, next.When = e.Index+1, e.Version, max(next.When, e.When+1)
		// A project may start its names with a time in place of the index.
		if prefix = version.Version(captured(leadingNumber, e.Tag)).Next(); len(prefix) <= len("0000") {
			prefix = version.Version(fmt.Sprintf("%04d", next.Index))
		}
	}
	next.Tag = string(prefix) + "_" + m.Title
	j.Entries = append(slices.Clone(j.Entries), next)
	text, err := json.MarshalIndent(j, "", "  ")
	if err != nil {
		return nil, err
	}
	files := []File{{Name: next.Tag + ".sql", Text: m.Header + "\n" + strings.Join(m.Up, "\n"+Breakpoint+"\n") + "\n"}}
	snapshot, err := nextSnapshot(dir, next.Tag)
	if snapshot != "" {
		files = append(files, File{Name: "meta/" + string(prefix) + "_snapshot.json", Text: snapshot})
	}
	return append(files, File{drizzleJournal, string(text), true}), err
}

var (
	snapshotID       = regexp.MustCompile(`"id":\s*"([0-9a-f-]{36})"`)
	snapshotPrevious = regexp.MustCompile(`"prevId":\s*"[0-9a-f-]{36}"`)
)

// nextSnapshot repeats the last picture of the schema as its successor, as for a migration that was written by hand.
func nextSnapshot(dir, tag string) (string, error) {
	names, err := fs.Glob(os.DirFS(dir), "meta/*_snapshot.json")
	if err != nil || names == nil {
		return "", err
	}
	text, err := readIfThere(dir, slices.Max(names))
	last := captured(snapshotID, text)
	if err != nil || last == "" {
		return "", err
	}
	sum := sha256.Sum256([]byte(last + tag))
	id := fmt.Sprintf("%x-%x-4%.3s-8%.3s-%x", sum[:4], sum[4:6], fmt.Sprintf("%x", sum[6:8]), fmt.Sprintf("%x", sum[8:10]), sum[10:16])
	return snapshotPrevious.ReplaceAllString(strings.Replace(text, last, id, 1), `"prevId": "`+last+`"`), nil
}
