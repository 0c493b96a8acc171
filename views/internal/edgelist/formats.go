package edgelist

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/sqlreach/sqlreach/internal/textfile"
)

// format is a published layout whose files hold more than a table of edges.
// The zero value is a plain table.
type format struct {
	name string
	// preamble is the number of lines above the edges.
	preamble int64
	// columns is nil where the usual names of a file with no header fit.
	columns []string
	// edgeCount is what the preamble promises.
	edgeCount cell
	// edge returns the part of a line that is an edge. That is empty for a line
	// of another sort, and known is false for one that the format lacks.
	edge func(line string) (edge string, known bool)
	// caveats say what the table does not show.
	caveats []string
}

// recognise finds the format from the first lines, and refuses those that hold no table.
func recognise(head []byte, s settings) (format, error) {
	lines := strings.Split(string(head), "\n")
	for i := range lines {
		lines[i] = strings.TrimSpace(lines[i])
	}
	for _, read := range []func([]string, settings) (format, error){matrixMarket, dimacs, tntp, pajek, markup} {
		if found, err := read(lines, s); found.name != "" || err != nil {
			return found, err
		}
	}
	return format{}, nil
}

// settle answers what the format leaves no doubt about.
func (f format) settle(s settings) settings {
	if f.name == "" {
		return s
	}
	if s.skip > f.preamble {
		f.edgeCount = cell{}
	}
	if len(s.columns) == 0 {
		s.columns = f.columns
	}
	s.format, s.header, s.skip = f, no, max(s.skip, f.preamble)
	s.delimiter, s.comments = cmp.Or(s.delimiter, spaces), cmp.Or(s.comments, yes)
	return s
}

func (f format) warnings(rows int64) []string {
	if promised, err := strconv.ParseInt(f.edgeCount.value, 10, 64); err != nil || promised == rows {
		return f.caveats
	}
	return append(f.caveats, fmt.Sprintf("line %d: this %s file gives its number of edges as %s, and holds %d; check that it is whole",
		f.edgeCount.line, f.name, f.edgeCount.value, rows))
}

// firstLine returns the first line below the given one that is not empty and is no comment.
func firstLine(lines []string, below int64, isComment func(string) bool) cell {
	for i := below; i < int64(len(lines)); i++ {
		if lines[i] != "" && !isComment(lines[i]) {
			return cell{i + 1, lines[i]}
		}
	}
	return cell{}
}

var (
	matrixBanner = regexp.MustCompile(`^(?i)%+\s*MatrixMarket\s+matrix\s+(\w+)\s*(\w*)\s*(\S*)`)
	matrixSize   = regexp.MustCompile(`^\d+\s+\d+\s+(\d+)$`)
)

func matrixMarket(lines []string, _ settings) (format, error) {
	first := firstLine(lines, 0, func(line string) bool { return startsLikeComment(line) && !matrixBanner.MatchString(line) })
	banner := matrixBanner.FindStringSubmatch(strings.ToLower(first.value))
	if banner == nil {
		return format{}, nil
	}
	storage, values, symmetry := banner[1], banner[2], banner[3]
	if storage == "array" {
		return format{}, textfile.ErrorAt(first.line, "a Matrix Market array lists values and no edges; save the matrix in the coordinate format")
	}
	f := format{name: "Matrix Market"}
	size := firstLine(lines, first.line, startsLikeComment)
	if numbers := matrixSize.FindStringSubmatch(size.value); numbers != nil {
		f.preamble, f.edgeCount = size.line, cell{size.line, numbers[1]}
	}
	if values == "complex" {
		f.columns = []string{"src", "dst", "real", "imaginary"}
	}
	switch symmetry {
	case "symmetric":
		f.caveats = []string{"a symmetric matrix lists each edge one way only; create its views with the option undirected"}
	case "skew-symmetric", "hermitian":
		f.caveats = []string{fmt.Sprintf("a %s matrix lists each edge one way only; the table lacks the way back", symmetry)}
	}
	return f, nil
}

var (
	dimacsProblem = regexp.MustCompile(`^p\s+([a-z]+)\s+\d+\s+(\d+)$`)
	// The files of the PACE challenges leave out the letter.
	dimacsEdge = regexp.MustCompile(`^([ae]\s+\d+\s+\d+(\s|$)|\d+\s+\d+$)`)
)

// dimacsLetter splits off the letter that gives a line's sort, if it has one.
func dimacsLetter(line string) (letter, rest string) {
	if letter, rest, _ = spaces.cut(line); len(letter) != 1 || isDigit(letter[0]) {
		return "", line
	}
	return letter, rest
}

func dimacs(lines []string, s settings) (format, error) {
	isComment := func(line string) bool { letter, _ := dimacsLetter(line); return letter == "c" }
	isNode := func(line string) bool { letter, _ := dimacsLetter(line); return letter == "n" }
	problem := firstLine(lines, s.skip, isComment)
	parts := dimacsProblem.FindStringSubmatch(problem.value)
	first := firstLine(lines, problem.line, func(line string) bool { return isComment(line) || isNode(line) })
	if parts == nil || !dimacsEdge.MatchString(first.value) {
		return format{}, nil
	}
	f := format{name: "DIMACS", preamble: problem.line, edgeCount: cell{problem.line, parts[2]}}
	if parts[1] == "min" {
		f.columns = []string{"src", "dst", "low", "capacity", "cost"}
	}
	edgeLetter, _ := dimacsLetter(first.value)
	if edgeLetter != "a" {
		f.caveats = append(f.caveats, "the edges of this DIMACS file have no direction; create its views with the option undirected")
	}
	if at := slices.IndexFunc(lines, isNode); at >= 0 {
		f.caveats = append(f.caveats, fmt.Sprintf("line %d: passed over the DIMACS lines that start with n, which describe nodes", at+1))
	}
	letterIsColumn := len(s.columns) == len(strings.Fields(first.value))
	f.edge = func(line string) (string, bool) {
		switch letter, rest := dimacsLetter(line); {
		case letter != edgeLetter:
			return "", letter == "c" || letter == "n"
		case letterIsColumn:
			return line, true
		default:
			return rest, true
		}
	}
	return f, nil
}

func tntp(lines []string, s settings) (format, error) {
	isComment := func(line string) bool { return strings.HasPrefix(line, "~") }
	end := slices.Index(lines, "<END OF METADATA>")
	// Flags can also describe the file as a plain table, with columns for "~" and ";".
	described := s.skip > 0 || s.delimiter != "" && (s.header != detect || len(s.columns) > 0)
	if end < 0 || described || !strings.HasPrefix(firstLine(lines, 0, isComment).value, "<") {
		return format{}, nil
	}
	f := format{name: "TNTP", preamble: int64(end) + 1}
	f.edge = func(line string) (string, bool) {
		if isComment(line) {
			return "", true
		}
		return strings.TrimSpace(strings.TrimSuffix(line, ";")), true
	}
	first := firstLine(lines, f.preamble, isComment)
	if strings.HasPrefix(first.value, "Origin") {
		return format{}, textfile.ErrorAt(first.line, "a TNTP table of trips lists no edges; import the network's file")
	}
	edge, _ := f.edge(first.value)
	for i, line := range lines[:max(first.line-1, 0)] {
		if count, found := strings.CutPrefix(line, "<NUMBER OF LINKS>"); found {
			f.edgeCount = cell{int64(i) + 1, strings.TrimSpace(count)}
		}
		for _, d := range []delimiter{spaces, tab} {
			if names := splitLine(strings.Trim(line, "~; \t"), d); isComment(line) && len(names) == len(strings.Fields(edge)) {
				f.columns = cleanNames(names)
			}
		}
	}
	return f, nil
}

var (
	pajekStart = regexp.MustCompile(`^(?i)\*(network\b|vertices\s+\d)`)
	pajekEdges = regexp.MustCompile(`^(?i)\*(arcs|edges)\b`)
)

// pajek refuses, because the edges hold numbers and the nodes' names would be lost.
func pajek(lines []string, s settings) (format, error) {
	first := firstLine(lines, s.skip, startsLikeComment)
	if !pajekStart.MatchString(first.value) {
		return format{}, nil
	}
	advice := "export the network as an edge list"
	if at := slices.IndexFunc(lines, pajekEdges.MatchString); at >= 0 {
		if edge := firstLine(lines, int64(at), pajekEdges.MatchString); edge.exists() {
			advice = fmt.Sprintf("pass --skip %d to load its edges by the numbers of their nodes, or %s", edge.line-1, advice)
		}
	}
	return format{}, textfile.ErrorAt(first.line, "a Pajek file lists its nodes above its edges; "+advice)
}

var markups = []struct {
	name  string
	start *regexp.Regexp
}{
	{"XML", regexp.MustCompile(`^<(\?xml|graphml|gexf)\s`)},
	{"DOT", regexp.MustCompile(`^(strict\s+)?(di)?graph(\s+(\w+|".*"))?\s*\{`)},
	{"GML", regexp.MustCompile(`^graph\s*\[$`)},
	{"JSON", regexp.MustCompile(`^([\[{]$|\[?\s*\{\s*"[^"]*"\s*:)`)},
}

func markup(lines []string, s settings) (format, error) {
	first := firstLine(lines, s.skip, startsLikeComment)
	for _, m := range markups {
		if s.header == detect && m.start.MatchString(first.value) {
			return format{}, textfile.ErrorAt(first.line, fmt.Sprintf("the file is %s, not a table; export its edges as CSV", m.name))
		}
	}
	return format{}, nil
}
