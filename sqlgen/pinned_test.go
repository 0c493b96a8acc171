package sqlgen_test

import (
	"crypto/sha256"
	"errors"
	"flag"
	"fmt"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"

	"golang.org/x/sync/errgroup"

	"github.com/sqlreach/sqlreach/sqlgen"
)

var (
	update = flag.Bool("update", false, "write the pinned hashes and the golden files")
	full   = os.Getenv("SQLREACH_TEST_FULL") != ""
)

const advice = "if that is meant, run go test ./sqlgen -update and review the change"

// golden returns a file's text, which -update first replaces with got.
func golden(t *testing.T, path, got string) string {
	t.Helper()
	if *update {
		if err := os.WriteFile(path, []byte(got), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	want, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(want)
}

// emitted is all the SQL that the package writes for one view.
func emitted(d definition, p place) (string, error) {
	d, schema := p.describe(d)
	script, err := sqlgen.Generate(d, p.dialect, schema)
	if err != nil {
		return "", err
	}
	var texts []string
	for _, statement := range script.Statements {
		texts = append(texts, "<"+string(statement.Stage)+">", statement.SQL)
	}
	m := script.Manifest
	drift, err := m.DriftQueries()
	guards, guardErr := sqlgen.Transaction{Dialect: p.dialect, Removes: []sqlgen.Manifest{m}, Installs: []sqlgen.Manifest{m}, Detaches: []sqlgen.Manifest{m}}.SQL()
	first := m
	// The first release had no query and no feed.
	if d.Query == "" && d.Key == nil && !d.Feed {
		first.Format = 1
	}
	firstDrift, driftErr := first.DriftQueries()
	firstQuery, queryErr := first.Query()
	texts = append(append(texts, firstDrift...), firstQuery)
	other := first
	other.Definition.Mode, other.Definition.PrivateSchema = sqlgen.Deferred, ""
	if d.Mode == sqlgen.Deferred {
		other.Definition.PrivateSchema = "former"
	}
	hook := m.Hook()
	texts = slices.Concat(texts, m.Detaching(), first.Detaching(), []string{hook.Hinders, hook.Attached, hook.Rebuild})
	for _, replacement := range []sqlgen.Script{script.Replacing(other), script.Mending(m, false), script.Repeatable()} {
		for _, statement := range replacement.Statements {
			if !slices.Contains(script.Statements, statement) {
				texts = append(texts, "<"+string(statement.Stage)+">", statement.SQL)
			}
		}
	}
	return strings.Join(append(texts, strings.Join(slices.Concat(m.Uninstall(), m.Detach(), drift, []string{guards}), "\n<next>\n")), "\n"), errors.Join(err, guardErr, driftErr, queryErr)
}

// squeeze drops the white space that means nothing to a database. It uses none of the code that it checks.
func squeeze(sql string) []byte {
	class := func(c byte) int {
		switch {
		case strings.IndexByte("(),;", c) >= 0:
			return 0
		case strings.IndexByte("+-*/<>=!|&%:", c) >= 0:
			return 1
		default:
			return 2
		}
	}
	out, spaced := []byte{';'}, false
	for sql != "" {
		c, length := sql[0], 1
		switch {
		case c == ' ' || c == '\n':
			sql, spaced = sql[1:], true
			continue
		case c == '\'' || c == '"':
			length = 2 + strings.IndexByte(sql[1:], c)
		case strings.HasPrefix(sql, "--"):
			comment, rest, _ := strings.Cut(sql, "\n")
			out, sql = append(append(out, comment...), ';'), rest
			continue
		}
		if spaced && class(c) != 0 && class(c) == class(out[len(out)-1]) {
			out = append(out, ' ')
		}
		out, sql, spaced = append(out, sql[:length]...), sql[length:], false
	}
	return out
}

func TestSqueezeKeepsWhatMatters(t *testing.T) {
	for _, c := range []struct {
		a, b string
		same bool
	}{
		{"f(a,b) = 1", "f(\n  a, b\n)=1", true},
		{"a b", "ab", false},
		{"- -1", "--1", false},
		{"'a  b'", "'a b'", false},
		{"-- it's\na  b", "-- it's\n  a b", true},
		{"-- why\na", "-- why a", false},
	} {
		if same := slices.Equal(squeeze(c.a), squeeze(c.b)); same != c.same {
			t.Errorf("%q and %q: the same is %v", c.a, c.b, same)
		}
	}
}

// pin is one line of the pinned file: a hash for each place, or dashes where the options are refused.
func pin(c choice) (string, error) {
	var fields []string
	for _, p := range places {
		hash := "--------"
		if sql, err := emitted(c.definition(), p); err == nil {
			hash = fmt.Sprintf("%.4x", sha256.Sum256(squeeze(sql)))
		} else if strings.Contains(err.Error(), ".sql") {
			return "", fmt.Errorf("a template is at fault for %s on %s: %w", c.name, p.name, err)
		}
		fields = append(fields, hash)
	}
	return strings.Join(append(fields, c.name), " "), nil
}

// pins gives the lines of the pinned file, and leaves all but every nth combination empty.
func pins(t *testing.T, nth int) []string {
	t.Helper()
	lines := make([]string, 1+len(combinations))
	lines[0] = "# Hashes of the emitted SQL, white space aside, for:"
	for _, p := range places {
		lines[0] += " " + p.name
	}
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i := 0; i < len(combinations); i += nth {
		group.Go(func() (err error) { lines[1+i], err = pin(combinations[i]); return err })
	}
	if err := group.Wait(); err != nil {
		t.Fatal(err)
	}
	return lines
}

// TestCombinationsArePinned checks a sample. A full run checks all, and that they reach every piece of every template.
func TestCombinationsArePinned(t *testing.T) {
	var lines []string
	if !full && !*update {
		// A prime stride does not fall into step with the short axes.
		lines = pins(t, 37)
	} else if missed := unreached(t, func() { lines = pins(t, 1) }); missed != nil {
		t.Errorf("no combination emits these lines, so nothing pins them; add one, or remove them: %s", strings.Join(missed, " "))
	}
	want := strings.Split(strings.TrimSpace(golden(t, "testdata/pinned.txt", strings.Join(lines, "\n")+"\n")), "\n")
	if len(want) != len(lines) {
		t.Fatalf("%d lines are pinned and there are %d; %s", len(want), len(lines), advice)
	}
	var changed []string
	for i := range lines {
		if lines[i] != "" && lines[i] != want[i] {
			changed = append(changed, " got "+lines[i]+"\nwant "+want[i])
		}
	}
	if changed != nil {
		t.Errorf("the SQL of %d combinations has changed; %s\n%s\n%s", len(changed), advice, lines[0], strings.Join(changed[:min(len(changed), 5)], "\n"))
	}
}

// TestGoldenFiles keeps one script of each database whole, for reading and to pin the layout.
func TestGoldenFiles(t *testing.T) {
	for _, dialect := range dialects {
		script := generate(t, definition{Edges: "e", Weight: "w", Algorithm: sqlgen.FirstOrder}, dialect)
		got := strings.Join(script.SQL(), "\n\n") + "\n\n" + strings.Join(script.Manifest.Uninstall(), "\n") + "\n"
		if path := "testdata/distance_fo." + string(dialect) + ".sql"; golden(t, path, got) != got {
			t.Errorf("%s differs; %s", path, advice)
		}
	}
}
