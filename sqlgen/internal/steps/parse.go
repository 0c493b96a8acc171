package steps

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

var (
	relationPattern = regexp.MustCompile(`^(TABLE|RESULT|EXTERNAL|SCRATCH) @(\w+) \(([^()]*)\) \(([^()]*)\);$`)
	indexPattern    = regexp.MustCompile(`^INDEX @(\w+) ON @(\w+) \(([^()]*)\)(?: WHERE (.+))?;$`)
	writePattern    = regexp.MustCompile(`(?s)^(FILL LEAST|FILL|MERGE LEAST|ADD|INSERT|UPDATE|PUT|DELETE) @(\w+)\s+(.+);$`)
	letPattern      = regexp.MustCompile(`(?s)^LET ([\w, ]+) =\s+(.+);$`)
	refusePattern   = regexp.MustCompile(`(?s)^REFUSE (\w+)(?: \(([^()]*)\))?(?:\s+IF\s+(.+))?;$`)
	branchPattern   = regexp.MustCompile(`(?s)^IF\s+(.+)\sTHEN$`)
	whilePattern    = regexp.MustCompile(`(?s)^WHILE\s+(.+)\sLOOP$`)
	forPattern      = regexp.MustCompile(`(?s)^FOR ([\w, ]+) IN\s+(.+)\sLOOP$`)
	referenceTo     = regexp.MustCompile(`@(\w+)`)
	statementEnd    = regexp.MustCompile(`(;|(^|\s)THEN|(^|\s)LOOP)$`)
)

type parser struct {
	program *Program
	lines   []string
}

// Parse reads a program. Relations are declared before their first use.
func Parse(source string) (*Program, error) {
	p := parser{
		program: &Program{Variables: append([]string{"how", "size"}, counters...)},
		lines:   strings.Split(source, "\n"),
	}
	body, closer, err := p.block()
	if err != nil {
		return nil, err
	}
	if closer != "" {
		return nil, fmt.Errorf("%q closes nothing", closer)
	}
	p.program.body = body
	return p.program, nil
}

// block reads steps up to the word that closes them, which it returns.
func (p *parser) block() (body []step, closer string, err error) {
	for {
		comments, text := p.statement()
		if text == "" || text == "ELSE" || text == "END IF;" || text == "END LOOP;" {
			return body, text, nil
		}
		if p.declare(text) {
			continue
		}
		s, err := p.step(text)
		if err != nil {
			return nil, "", err
		}
		s.comments = comments
		body = append(body, s)
	}
}

// statement returns the next statement, less its indentation, and the comments above it.
func (p *parser) statement() (comments []string, text string) {
	var lines []string
	margin := ""
	for len(p.lines) > 0 {
		line := strings.TrimRight(p.lines[0], " ")
		p.lines = p.lines[1:]
		bare := strings.TrimLeft(line, " ")
		switch {
		case bare == "":
			continue
		case lines == nil && strings.HasPrefix(bare, "--"):
			comments = append(comments, bare)
			continue
		case lines == nil && bare == "ELSE":
			return comments, bare
		case lines == nil:
			margin = line[:len(line)-len(bare)]
		}
		lines = append(lines, strings.TrimPrefix(line, margin))
		if !strings.HasPrefix(bare, "--") && statementEnd.MatchString(bare) {
			break
		}
	}
	return comments, strings.Join(lines, "\n")
}

func (p *parser) declare(text string) bool {
	if m := relationPattern.FindStringSubmatch(text); m != nil {
		// A template that is used twice declares its relations twice.
		if known, _ := p.program.lookup(m[2]); known == nil {
			p.program.Relations = append(p.program.Relations,
				&Relation{Name: m[2], Storage: Storage(m[1]), Key: columns(m[3]), Values: columns(m[4])})
		}
		return true
	}
	if m := indexPattern.FindStringSubmatch(text); m != nil {
		if r, _ := p.program.lookup(m[2]); r != nil {
			r.Indexes = append(r.Indexes, Index{Name: m[1], Columns: m[3], Where: m[4]})
			return true
		}
	}
	return false
}

func (p *parser) step(text string) (step, error) {
	for _, m := range referenceTo.FindAllStringSubmatch(text, -1) {
		if r, _ := p.program.lookup(m[1]); r == nil {
			return step{}, fmt.Errorf("%s is not declared in: %s", m[0], text)
		}
	}
	if m := writePattern.FindStringSubmatch(text); m != nil {
		r, _ := p.program.lookup(m[2])
		return step{verb: verb(m[1]), relation: r, sql: m[3]}, nil
	}
	if m := letPattern.FindStringSubmatch(text); m != nil {
		names := list(m[1])
		for _, name := range names {
			if !slices.Contains(p.program.Variables, name) {
				p.program.Variables = append(p.program.Variables, name)
			}
		}
		return step{verb: let, names: names, sql: m[2]}, nil
	}
	if m := refusePattern.FindStringSubmatch(text); m != nil {
		return step{verb: refuse, names: m[1:3], sql: m[3]}, nil
	}
	if m := branchPattern.FindStringSubmatch(text); m != nil {
		return p.nest(step{verb: branch, sql: m[1]}, "END IF;")
	}
	if m := whilePattern.FindStringSubmatch(text); m != nil {
		return p.nest(step{verb: while, sql: m[1]}, "END LOOP;")
	}
	if m := forPattern.FindStringSubmatch(text); m != nil {
		return p.nest(step{verb: forEach, names: list(m[1]), sql: m[2]}, "END LOOP;")
	}
	return step{}, fmt.Errorf("not a step: %s", text)
}

func (p *parser) nest(s step, want string) (step, error) {
	var closer string
	var err error
	if s.body, closer, err = p.block(); err == nil && closer == "ELSE" && s.verb == branch {
		s.otherwise, closer, err = p.block()
	}
	if err == nil && closer != want {
		err = fmt.Errorf("%s %s lacks its %s", s.verb, s.sql, want)
	}
	return s, err
}

func list(text string) []string {
	if text == "" {
		return nil
	}
	items := strings.Split(text, ",")
	for i := range items {
		items[i] = strings.TrimSpace(items[i])
	}
	return items
}

func columns(text string) []Column {
	var result []Column
	for _, item := range list(text) {
		name, isReal := strings.CutSuffix(item, " REAL")
		result = append(result, Column{Name: name, Real: isReal})
	}
	return result
}
