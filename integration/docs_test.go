package integration

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/sqlreach/sqlreach/integration/internal/testdb"
)

var fence = regexp.MustCompile("(?ms)^```(\\w+) ?(\\w*)\\n(.*?)^```$")

type block struct{ language, mark, text string }

func blocksOf(t *testing.T, page string) []block {
	text, err := os.ReadFile(page)
	must(t, err)
	var blocks []block
	for _, m := range fence.FindAllStringSubmatch(string(text), -1) {
		blocks = append(blocks, block{m[1], m[2], m[3]})
	}
	return blocks
}

func allPages(t *testing.T) (pages []string) {
	for _, pattern := range []string{"../*.md", "../docs/*.md", "../examples/*.md", "../examples/*/*.md"} {
		found, err := filepath.Glob(pattern)
		must(t, err)
		pages = append(pages, found...)
	}
	return pages
}

func TestDocs(t *testing.T) {
	t.Parallel()
	programs := filepath.Dir(testdb.Build(t))
	testdb.Run(t, "../examples/orm", nil, "go", "build", "-o", programs, ".")
	for _, page := range allPages(t) {
		blocks := blocksOf(t, page)
		// A block with another mark belongs to the week with a framework.
		if !slices.ContainsFunc(blocks, func(b block) bool {
			return b.language == "sh" && slices.Contains([]string{"", "postgres", "sqlite", "fails"}, b.mark)
		}) {
			continue
		}
		t.Run(strings.TrimPrefix(page, "../"), func(t *testing.T) {
			testdb.Each(t, func(t *testing.T, db *testdb.DB) { follow(t, db, programs, blocks) })
		})
	}
}

// follow runs a page's blocks in order. A text block is the output of the block before it.
func follow(t *testing.T, db *testdb.DB, programs string, blocks []block) {
	dir := t.TempDir()
	for i, b := range blocks {
		cmd := db.ShellCommand(b.text)
		switch {
		case b.mark == "untested" || b.mark == db.Either("sqlite", "postgres"):
			continue
		case b.language == "yaml":
			must(t, os.WriteFile(filepath.Join(dir, "sqlreach.yaml"), []byte(b.text), 0o600))
			continue
		case b.language == "sh":
			cmd = exec.Command("sh", "-ec", b.text)
			cmd.Dir, cmd.Env = dir, append(os.Environ(), "PATH="+programs+":"+os.Getenv("PATH"), "SQLREACH_DB="+db.Location)
		case b.language != "sql":
			continue
		}
		output, err := cmd.CombinedOutput()
		if (err != nil) != (b.mark == "fails") {
			t.Fatalf("%s\n%v: %s", b.text, err, output)
		}
		if i+1 == len(blocks) || blocks[i+1].language != "text" {
			continue
		}
		if want := blocks[i+1].text; b.mark == "fails" {
			wantText(t, string(output), strings.TrimSpace(want))
		} else if string(output) != want {
			t.Fatalf("%s\nprinted\n%s\nand the page says\n%s", b.text, output, want)
		}
	}
}

func TestLinksLeadSomewhere(t *testing.T) {
	t.Parallel()
	link := regexp.MustCompile(`\]\(([^):#]+)`)
	for _, page := range allPages(t) {
		text, err := os.ReadFile(page)
		must(t, err)
		for _, m := range link.FindAllStringSubmatch(string(text), -1) {
			if _, err := os.Stat(filepath.Join(filepath.Dir(page), m[1])); err != nil {
				t.Errorf("%s: %v", page, err)
			}
		}
	}
}
