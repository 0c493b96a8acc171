package integration

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/sqlreach/sqlreach/integration/internal/testdb"
)

var fence = regexp.MustCompile("(?ms)^```(\\w+) ?(\\w*)\\n(.*?)^```$")

type block struct{ language, mark, text string }

func blocksOf(t *testing.T, page string) []block {
	var blocks []block
	for _, m := range fence.FindAllStringSubmatch(textOf(t, page), -1) {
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
	for i, page := range allPages(t) {
		blocks := blocksOf(t, page)
		// A block with another mark belongs to the week with a framework.
		if !slices.ContainsFunc(blocks, func(b block) bool {
			return b.language == "sh" && slices.Contains([]string{"", "postgres", "sqlite", "fails"}, b.mark)
		}) {
			continue
		}
		t.Run(strings.TrimPrefix(page, "../"), func(t *testing.T) {
			if t.Parallel(); strings.Contains(page, "/orm/") {
				onlyInFull(t)
				testdb.Run(t, filepath.Dir(page), nil, "go", "build", "-o", programs, ".")
			}
			if page == "../README.md" {
				t.Run("sqlite", func(t *testing.T) { follow(t, testdb.SQLite(t), programs, blocks) })
				return
			}
			eachInTurn(t, i, func(t *testing.T, db *testdb.DB) { follow(t, db, programs, blocks) })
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

func textOf(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	must(t, err)
	return string(text)
}

var (
	pageLink = regexp.MustCompile(`\[([^\]]*)\]\(([^):#]*)#?([^):]*)\)`)
	heading  = regexp.MustCompile(`(?m)^#+ (.*)$`)
	// notInAnAnchor is what GitHub leaves out of a heading's anchor.
	notInAnAnchor = regexp.MustCompile(`[^\w -]`)
)

// A link leads to a file, to a heading there, or to a line of SQL that has the link's text.
func TestLinksLeadSomewhere(t *testing.T) {
	t.Parallel()
	for _, page := range allPages(t) {
		for _, m := range pageLink.FindAllStringSubmatch(fence.ReplaceAllString(textOf(t, page), ""), -1) {
			label, target, anchor := m[1], page, m[3]
			if m[2] != "" {
				target = filepath.Join(filepath.Dir(page), m[2])
			}
			_, err := os.Stat(target)
			found := err == nil
			if line, err := strconv.Atoi(strings.TrimPrefix(anchor, "L")); found && err == nil {
				found = strings.Contains(strings.Split(textOf(t, target), "\n")[line-1], label)
			} else if found && anchor != "" {
				found = slices.ContainsFunc(heading.FindAllStringSubmatch(textOf(t, target), -1), func(h []string) bool {
					return strings.ReplaceAll(notInAnAnchor.ReplaceAllString(strings.ToLower(h[1]), ""), " ", "-") == anchor
				})
			}
			if !found {
				t.Errorf("%s: %s leads nowhere", page, m[0])
			}
		}
	}
}

// The benchmark writes its figures into the docs, and the README repeats some by hand.
func TestTheReadmeRepeatsMeasuredFigures(t *testing.T) {
	t.Parallel()
	var measured string
	for _, page := range allPages(t) {
		measured += strings.Join(regexp.MustCompile(`(?s)<!-- [\w ]+ -->.*?<!-- end`).FindAllString(textOf(t, page), -1), "")
	}
	figures := regexp.MustCompile(` [\d.,]+(x| ms| µs)\b`).FindAllString(textOf(t, "../README.md"), -1)
	if figures == nil {
		t.Fatal("the README has no figures")
	}
	for _, figure := range figures {
		if !regexp.MustCompile(`[ (]` + regexp.QuoteMeta(figure[1:])).MatchString(measured) {
			t.Errorf("no table of the benchmark has the README's%s", figure)
		}
	}
}
