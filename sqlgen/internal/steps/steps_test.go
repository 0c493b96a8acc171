package steps

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/sqlreach/sqlreach/internal/sqltext"
)

// declarations stand on the first line of every program here.
const declarations = "RESULT @r (k) (v); TABLE @t (a, b) (w REAL); INDEX @t_b ON @t (b); INDEX @t_a ON @t (a, w); " +
	"SCRATCH @s (k) (v); SCRATCH @list () (x); WORK @q (a, b) (c, d);\n"

var (
	rules  = Rules{Reasons: map[string]int{"limit": 0, "cycle": 2}, Reserved: []string{"tenant"}}
	target = Target{
		Object: strings.ToUpper,
		Refuse: func(reason, arguments string) string { return "FAIL " + reason + "(" + arguments + ")" },
	}
)

// tokens is a text without its layout.
func tokens(text string) string {
	var kept []string
	for _, t := range sqltext.Scan(text) {
		if t.Class != sqltext.Space && t.Class != sqltext.Comment {
			kept = append(kept, t.Text)
		}
	}
	return strings.Join(kept, " ")
}

// compiled is the body of PostgreSQL's function, and SQLite's statements followed by its blocks.
func compiled(program *Program) (postgres, sqlite string) {
	_, postgres = NewPostgres(program, target).Compile()
	compiler := NewSQLite(target)
	sqlite, _ = compiler.Compile(program, math.MaxInt) // There is room for any.
	for _, block := range compiler.Blocks {
		for _, arm := range block.Arms {
			sqlite += fmt.Sprintf("\n%s%v WHEN %s {\n%s\n}", block.Name, block.Parameters, arm.When, arm.Body)
		}
	}
	return postgres, sqlite
}

// unshared is SQLite's statements with each block in the place of its name. Blocks are shared by their text, so
// comments may decide how many there are, but not what runs.
func unshared(program *Program) string {
	compiler := NewSQLite(target)
	text, _ := compiler.Compile(program, math.MaxInt) // There is room for any.
	for _, block := range slices.Backward(compiler.Blocks) {
		call := regexp.MustCompile(`INSERT INTO ` + target.Object(block.Name) + `\b`)
		body := fmt.Sprint(block.Parameters)
		for _, arm := range block.Arms {
			body += fmt.Sprintf(" WHEN %s {\n%s\n}", arm.When, arm.Body)
		}
		text = call.ReplaceAllLiteralString(text, body)
	}
	return text
}

func mustCompile(t *testing.T, source string) (postgres, sqlite string) {
	t.Helper()
	program, err := Parse(declarations+source, rules)
	if err != nil {
		t.Fatalf("%v in:\n%s", err, source)
	}
	return compiled(program)
}

// relaid puts a separator in place of all space, and drops the comments.
func relaid(source, separator string) string {
	var text strings.Builder
	for _, t := range sqltext.Scan(source) {
		if t.Class == sqltext.Space || t.Class == sqltext.Comment {
			t.Text = separator
		}
		text.WriteString(t.Text)
	}
	return text.String()
}

var separators = []string{" ", "\n", "\r\n\t ", " -- THEN; @a :b ('\n"}

// examples give a part of what each database gets for a program.
var examples = []struct{ name, source, postgres, sqlite string }{
	{"a condition runs to the next clause",
		"LET n = SELECT 1 FROM @s AS s LEFT JOIN @t AS t ON t.a = s.k AND t.b = 2 WHERE s.v = 3;",
		"LEFT JOIN LATERAL (SELECT * FROM T AS t WHERE t.a = s.k AND t.b = 2 OFFSET 0) AS t ON true WHERE s.v = 3",
		"LEFT JOIN T AS t ON t.a = s.k AND t.b = 2 WHERE s.v = 3"},
	{"a clause in parentheses does not end it",
		"LET n = SELECT 1 FROM @s AS s JOIN @t AS t ON t.a = (SELECT 1 WHERE true LIMIT 1) AND left(t.b, 1) = 2 JOIN @list AS l ON true;",
		"WHERE t.a = (SELECT 1 WHERE true LIMIT 1) AND left(t.b, 1) = 2 OFFSET 0) AS t ON true JOIN unnest(list_x) AS l (x) ON true",
		"CROSS JOIN T AS t ON t.a = (SELECT 1 WHERE true LIMIT 1) AND left(t.b, 1) = 2 CROSS JOIN LIST AS l ON true"},
	{"a closing parenthesis or a comma ends it",
		"LET n = SELECT (SELECT 1 FROM @s AS s JOIN @t AS t ON t.a = 1), 2 FROM @s AS s JOIN @r AS r ON r.k = 1, other;",
		"t.a = 1 OFFSET 0) AS t ON true), 2 FROM unnest(s_k, s_v) AS s (k, v) JOIN LATERAL (SELECT * FROM R AS r WHERE r.k = 1 OFFSET 0) AS r ON true, other",
		"ON t.a = 1), 2 FROM S AS s CROSS JOIN R AS r ON r.live = 1 AND r.k = 1, other"},
	{"other spellings of a join",
		"LET n = select 1 from @s as s left outer join @r as r on r.k = 1 inner join @t as t on t.a = 2 cross join @list as l;",
		"LEFT JOIN LATERAL (SELECT * FROM R AS r WHERE r.k = 1 OFFSET 0) AS r ON true JOIN LATERAL (SELECT * FROM T AS t WHERE t.a = 2 OFFSET 0)",
		"LEFT JOIN R AS r ON r.live = 1 AND r.k = 1 CROSS JOIN T AS t ON t.a = 2 CROSS JOIN LIST AS l"},
	{"OR stays within an index's predicate",
		"LET n = SELECT 1 FROM @s AS s JOIN @t_b AS t ON t.b = 1 OR t.b = 2;",
		"WHERE a | 1 <> 0 AND (t.b = 1 OR t.b = 2) OFFSET 0", "CROSS JOIN T AS t INDEXED BY T_B ON t.b = 1 OR t.b = 2"},
	{"an index that rivals the key",
		"LET n = SELECT 1 FROM @t_a AS t;",
		"(SELECT a + 0 AS a, b, w FROM T WHERE a | 2 <> 0) AS t", "T AS t INDEXED BY T_A"},
	{"a cast is no variable", "LET n = :size::bigint;", "_n := _size::bigint;", "SET n = (SELECT size FROM RUN)::bigint;"},
	{"quotes hide everything",
		`LET n = SELECT ':size @t; THEN (', "@t :size" FROM f();`,
		`SELECT ':size @t; THEN (', "@t :size" FROM f() INTO _n;`, `(SELECT ':size @t; THEN (', "@t :size" FROM f());`},
	{"a variable keeps apart from a word", "LET n = SELECT:size;", "SELECT _size INTO", "SELECT (SELECT size FROM RUN)"},
	{"THEN of a CASE ends no condition",
		"IF CASE WHEN ANY @s THEN true ELSE false END THEN LET n = CASE WHEN true THEN 1 END; ELSE LET n = 2; END IF;",
		"IF (CASE WHEN (s_k IS NOT NULL) THEN true ELSE false END) THEN _n := CASE WHEN true THEN 1 END; ELSE _n := 2; END IF;",
		"step1[] WHEN NEW.go { UPDATE RUN SET n = CASE WHEN true THEN 1 END; } step1[] WHEN NOT NEW.go { UPDATE RUN SET n = 2; }"},
	{"OR stays within a loop's condition",
		"WHILE :size = 1 OR COUNT @s > 0 LOOP LET size = 0; END LOOP;",
		"WHILE _size = 1 OR coalesce(cardinality(s_k), 0)::bigint > 0 LOOP",
		"WHEN ((SELECT size FROM RUN) = 1 OR (SELECT count(*) FROM S) > 0) {"},
	{"loop variables reach nested blocks",
		"FOR a, b IN SELECT 1, 2 LOOP IF :a = 1 THEN REFUSE cycle (-:a, :b); LET n = 1; END IF; END LOOP;",
		"FOR _a, _b IN SELECT 1, 2 LOOP IF (_a = 1) THEN FAIL cycle(-_a, _b) _n := 1; END IF; END LOOP;",
		"step2[a b] WHEN NEW.go { INSERT INTO STEP1 VALUES (NEW.a = 1, NEW.a, NEW.b); }"},
	{"membership",
		"REFUSE limit IF (abs(:size), 1 + 2) NOT IN @t AND (3) IN @s;",
		"NOT EXISTS (SELECT 1 FROM T AS m WHERE m.a = (abs(_size)) AND m.b = (1 + 2) OFFSET 0) AND (((3) IN (SELECT * FROM unnest(s_k))) IS TRUE)",
		"AND m.b = (1 + 2)) AND CASE WHEN (3) IN (SELECT k FROM S) THEN 1 ELSE 0 END;"},
	{"a search of one array",
		"REFUSE limit IF EXISTS (SELECT 1 FROM @s AS s WHERE s.v > 1);",
		"IF ((1 < ANY (s_v)) IS TRUE) THEN", "WHERE EXISTS (SELECT 1 FROM S AS s WHERE s.v > 1);"},
	{"a column of the outer query is no such search",
		"LET n = SELECT 1 FROM @r AS r WHERE EXISTS (SELECT 1 FROM @s AS s WHERE r.v = 1);",
		"AS s (k, v) WHERE r.v = 1 OFFSET 0)", "WHERE r.v = 1)"},
	{"EXISTS has one OFFSET", "REFUSE limit IF EXISTS (SELECT 1 FROM @r AS r LIMIT 1 OFFSET 2);", "LIMIT 1 OFFSET 2))", "LIMIT 1 OFFSET 2);"},
	{"an idle write is skipped and a write to the result is counted",
		"INSERT @r SELECT s.k, s.v FROM @s AS s WHERE s.v = 1;",
		"IF (1 = ANY (s_v)) IS TRUE THEN INSERT INTO R (k, v)", "SET inserted = inserted + changes(), size = size + changes();"},
	{"what drives a join is said to be small, beside a condition with OR",
		"LET n = SELECT 1 FROM @s AS s LEFT JOIN @t AS t ON t.a = s.k WHERE s.v = 1 OR s.v = 2 LIMIT 1;",
		"WHERE s.v = 1 OR s.v = 2 LIMIT 1", "ON t.a = s.k WHERE (s.v = 1 OR s.v = 2) AND likelihood(s.k IS s.k, 0.0) LIMIT 1"},
	{"an aggregate is never idle",
		"LET n = 0; INSERT @r SELECT 1, count(*) FROM @s AS s;", "_n := 0; INSERT INTO R", "INSERT INTO R SELECT 1, * FROM (SELECT 1, count(*) FROM S AS s);"},
	{"LIMIT belongs to the merged query",
		"MERGE LEAST @s SELECT 1, 2 LIMIT 1;", "UNION ALL (SELECT 1, 2 LIMIT 1)", "WHERE (excluded.v) < (v);"},
	{"a work relation has a turn in PostgreSQL, which CLEAR ends",
		"ADD @q SELECT q.* FROM @q AS q; CLEAR @q;",
		"(SELECT a, b, c, d FROM Q WHERE turn = q_turn) AS q) AS q (a, b, c, d) ON CONFLICT DO NOTHING; DELETE FROM Q WHERE turn = q_turn; q_turn := q_turn + 1;",
		"FROM Q AS q) WHERE true ON CONFLICT DO NOTHING; DELETE FROM Q;"},
	{"its rows are deleted in one statement",
		"DELETE @q SELECT 1, 2;", "WHERE turn = q_turn AND t.a = q.a AND t.b = q.b OFFSET 0", "DELETE FROM Q WHERE (a, b) IN (SELECT 1, 2);"},
	{"an update of some values",
		"UPDATE @q (d) SELECT 1, 2, 3;", "SET d = q.d FROM (SELECT 1, 2, 3) AS q (a, b, d)", "INSERT INTO Q (a, b, d) SELECT * FROM (SELECT 1, 2, 3) WHERE true ON CONFLICT DO UPDATE SET d = excluded.d WHERE"},
	{"a search of one array for a negative number",
		"REFUSE limit IF EXISTS (SELECT 1 FROM @s AS s WHERE s.v < -1);", "IF ((-1 > ANY (s_v)) IS TRUE) THEN", "WHERE s.v < -1);"},
	{"a long run of steps before a recursive query is set aside",
		"LET n = 1; LET n = 2; LET n = 3; LET n = 4; LET n = WITH RECURSIVE w AS (SELECT 1) SELECT 5;",
		"_n := 4; WITH RECURSIVE", "INSERT INTO STEP1 VALUES (true); UPDATE RUN SET (n) = (WITH RECURSIVE"},
	{"equal blocks are shared",
		"IF true THEN LET n = 1; END IF; IF false THEN LET n =\n1; END IF;",
		"END IF; IF (false) THEN", "INSERT INTO STEP1 VALUES (true); INSERT INTO STEP1 VALUES (false);"},
	{"a step that only refuses needs no block",
		"IF ANY @s THEN FOR a IN SELECT 1 LOOP REFUSE cycle (:a, :a); END LOOP; END IF;",
		"LOOP FAIL cycle(_a, _a) END LOOP;", "FAIL cycle() WHERE CASE WHEN EXISTS (SELECT 1 FROM S) THEN EXISTS (SELECT 1) END;"},
}

func TestCompile(t *testing.T) {
	for _, e := range examples {
		t.Run(e.name, func(t *testing.T) {
			postgres, sqlite := mustCompile(t, e.source)
			for _, c := range [][2]string{{postgres, e.postgres}, {sqlite, e.sqlite}} {
				if !strings.Contains(tokens(c[0]), tokens(c[1])) {
					t.Errorf("got\n%s\nwhich lacks\n%s", c[0], c[1])
				}
			}
		})
	}
}

func TestACollatedKeyIsComparedAsItsRelationSays(t *testing.T) {
	program, err := Parse("SCRATCH @s (k NODE) (); REFUSE limit IF (:size) IN @s;", rules)
	if err != nil {
		t.Fatal(err)
	}
	collated := target
	collated.Collated = true
	if got, _ := NewSQLite(collated).Compile(program, 0); !strings.Contains(got, "WHERE m.k = ") {
		t.Errorf("the relation's column is not on the left in %s", got)
	}
}

func TestABranchIsHoistedWhereALoopNeedsTheRoom(t *testing.T) {
	program, err := Parse("IF :size = 1 THEN LET n = 1; WHILE :n < 3 LOOP LET n = :n + 1; END LOOP; ELSE LET n = 0; END IF;", rules)
	if err != nil {
		t.Fatal(err)
	}
	for room, want := range []string{"", "", "SET branch1 = ((SELECT size FROM RUN) = 1) IS TRUE; INSERT INTO STEP1 VALUES ((SELECT branch1 FROM RUN) IS 1);", "INSERT INTO STEP2"} {
		got, err := NewSQLite(target).Compile(program, room)
		if (err != nil) != (want == "") || !strings.Contains(tokens(got), tokens(want)) || strings.Contains(got, "branch") != (room == 2) {
			t.Errorf("with room for %d: %s, %v", room, got, err)
		}
	}
}

func TestLayoutIsKept(t *testing.T) {
	got, _ := mustCompile(t, `
    -- Why.
    FOR a IN
      SELECT s.k
      FROM @s AS s
      JOIN @r AS r ON r.k = s.k
        -- Both.
        AND r.v = s.v
    LOOP
      REFUSE limit;
    END LOOP;`)
	const want = `-- Why.
FOR _a IN
  SELECT s.k
  FROM unnest(s_k, s_v) AS s (k, v)
  JOIN LATERAL (
    SELECT * FROM R AS r
    WHERE r.k = s.k
      -- Both.
      AND r.v = s.v OFFSET 0
  ) AS r ON true
LOOP
  FAIL limit()
END LOOP;`
	if got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

// mistakes are each on their program's last line, unless a ^ starts another.
var mistakes = []struct{ source, problem string }{
	{"LET n = :typo;", ":typo is set by no earlier LET"},
	{"CLEAR @s;", "CLEAR takes a WORK relation"},
	{"FILL @q SELECT 1;", "is a table"},
	{"ADD @t SELECT 1;", "is a table"},
	{"UPDATE @q (e) SELECT 1;", "has no value e"},
	{"UPDATE @q () SELECT 1;", "expected values of @q"},
	{"LET n = :n;", ":n is set by no earlier LET"},
	{"FOR a IN SELECT 1 LOOP LET n = :a; END LOOP;\nLET n = :a;", ":a is set by no earlier LET"},
	{"FOR a IN SELECT 1 LOOP\nLET a = 2; END LOOP;", "the name a is taken"},
	{"FOR size IN SELECT 1 LOOP LET n = 1; END LOOP;", "the name size is taken"},
	{"FOR a IN SELECT 1 LOOP\nFOR a IN SELECT 2 LOOP", "the name a is taken"},
	{"LET tenant = 1;", "the name tenant is taken"},
	{"LET Size = 1;", "in small letters"},
	{"LET a, b = 1;", "expected SELECT"},
	{"LET n = 1, 2;", "expected one expression"},
	{"LET n = ;", "expected SQL"},
	{"LET n 1;", "expected ="},
	{"^LET n = 1\nLET m = 2;", "expected ;"},
	{"LET n = 1", "expected ;"},
	{"LET n = (LET m = 1);", "LET starts a step"},
	{"^LET n = (1 +\n2;\nLET m = (3));", "this ( is never closed"},
	{"LET n = (", "this ( is never closed"},
	{"LET n = 1);", "this ) closes nothing"},
	{"^LET n = CASE WHEN true\nTHEN 1;", "this CASE is never closed"},
	{"LET n = 'a;", "this ' is never closed"},
	{"^LET n = 'a\nb';", "a line break within quotes"},
	{"LET n = 'a'\n'b';", "two strings in a row"},
	{"LET n = : size;", "a stray :"},
	{"REFUSE cycel;", `"cycel" is no reason`},
	{"REFUSE cycle (1);", "takes 2 arguments"},
	{"REFUSE limit WHEN true;", "expected ;"},
	{"nonsense", `"nonsense" starts no step`},
	{"MERGE @s SELECT 1, 2;", `"MERGE" starts no step`},
	{"END IF;", "this END closes nothing"},
	{"^IF true THEN\nLET n = 1;", "lacks its END IF"},
	{"^WHILE true LOOP\nLET n = 1;\nEND IF;", "lacks its END LOOP"},
	{"^WHILE true LOOP LET n = 1;\nELSE LET n = 2; END LOOP;", "lacks its END LOOP"},
	{"^IF true\nLET n = 1; END IF;", "expected THEN"},
	{"IF true THEN END IF;", "expected a step after THEN"},
	{"FILL @nowhere SELECT 1;", "@nowhere is not declared"},
	{"FILL s SELECT 1;", "expected @name"},
	{"FILL @t SELECT 1;", "is a table"},
	{"INSERT @s SELECT 1;", "is scratch"},
	{"INSERT @t_b SELECT 1;", "is an index"},
	{"INSERT @t VALUES (1);", "expected SELECT"},
	{"PUT @r SELECT 1, 2;", "PUT cannot count"},
	{"FILL LEAST @list SELECT 1;", "has no key"},
	{"TABLE @u (a) (); UPDATE @u SELECT 1;", "has no values"},
	{"FILL @s SELECT 1, 2 WHERE ANY @s;", "SQLite empties first"},
	{"LET n = SELECT 1\nFROM @s WHERE true;", "needs AS and an alias"},
	{"LET n = SELECT 1 FROM @s AS WHERE true;", "needs AS and an alias"},
	{"LET n = SELECT 1 FROM @s AS s\nJOIN @r AS r USING (k);", "needs ON and a condition"},
	{"LET n = SELECT 1 FROM @s AS s JOIN @r AS r ON;", "needs ON and a condition"},
	{"LET n = SELECT 1 FROM @s AS s CROSS JOIN @r AS r ON true;", "takes no condition"},
	{"LET n = SELECT 1 FROM @s AS s FULL OUTER JOIN @r AS r ON true;", "in the order written"},
	{"LET n = COUNT @r;", "COUNT takes scratch"},
	{"LET n = 1 IN @s;", "needs its key in parentheses"},
	{"LET n = abs(1) IN @s;", "no function or operator"},
	{"LET n = (1, 2) IN @s;", "the key of @s has 1 columns"},
	{"LET n = SELECT 1 FROM @s AS m WHERE (m.k) IN @r;", "would take this key for its own"},
	{"LET n = SELECT 1 FROM @s AS s WHERE (s.v, abs(b)) NOT IN @t;", "would take this key for its own"},
	{"LET n = (1) IN @t_b;", "is an index"},
	{"SCRATCH @s (k) ();", "already declared as something else"},
	{"SCRATCH @u () ();", "needs a column"},
	{"SCRATCH @u (a) (a);", "stands twice"},
	{"SCRATCH @u (a TEXT) ();", "REAL, NODE, RULE or nothing"},
	{"SCRATCH @u (a);", "expected a list of columns"},
	{"TABLE @u () (a);", "needs a key"},
	{"RESULT @u (a) ();", "one RESULT"},
	{"INDEX @t_b ON @t (b);", "already declared"},
	{"INDEX @i ON @s (k);", "only a TABLE or the RESULT"},
	{"INDEX @i ON @t (c);", "expected columns of @t"},
	{"INDEX @i ON @t (a) WHERE w < :size;", "is plain SQL"},
	{"INDEX @i ON @t (a) WHERE w < 0 OR w > 1;", "is plain SQL"},
	{"LET n = SELECT 1 FROM @s AS s JOIN @r AS r ON true\nAND r.k = :wrong;", ":wrong is set by no earlier LET"},
}

func TestAMistakeIsAnErrorWithItsLine(t *testing.T) {
	for _, m := range mistakes {
		source, want := m.source, m.problem
		before, _, _ := strings.Cut(source, "^")
		line := 2 + strings.Count(before, "\n")
		_, err := Parse(declarations+strings.Replace(source, "^", "", 1), rules)
		if e, ok := errors.AsType[*Error](err); !ok || e.Line != line || !strings.Contains(e.Problem, want) {
			t.Errorf("%q: got %v, want line %d: %s", source, err, line, want)
		}
	}
}

func TestAQueryHasOnlyItsOwnVariables(t *testing.T) {
	program, err := Parse(declarations, rules)
	if err != nil {
		t.Fatal(err)
	}
	query, err := program.ParseQuery("SELECT r.v FROM @r AS r WHERE r.k = :at", "at")
	if got := NewPostgres(program, Target{Object: strings.ToUpper, Tenant: true}).Query(query); err != nil ||
		got != "SELECT r.v FROM (SELECT * FROM R WHERE tenant = _tenant) AS r WHERE r.k = _at" {
		t.Errorf("got %s, %v", got, err)
	}
	if _, err := program.ParseQuery("SELECT\n:size", "at"); err == nil || !strings.HasPrefix(err.Error(), "line 2: :size") {
		t.Errorf("got %v", err)
	}
}

// FuzzCompile expects any text to compile or to be refused with a line, and the same in any other layout.
func FuzzCompile(f *testing.F) {
	for _, e := range examples {
		f.Add(e.source)
	}
	for _, m := range mistakes {
		f.Add(strings.Replace(m.source, "^", "", 1))
	}
	f.Add("IF 0 THEN LET n=1; END IF; IF 1 THEN LET n= 1; END IF;")
	outcome := func(t *testing.T, source string) []string {
		program, err := Parse(declarations+source, rules)
		if err == nil {
			postgres, _ := compiled(program)
			return []string{tokens(postgres), tokens(unshared(program))}
		}
		e, ok := errors.AsType[*Error](err)
		if !ok || e.Line < 2 || e.Line > 2+strings.Count(source, "\n") {
			t.Fatalf("%v has no line of the text", err)
		}
		return []string{e.Problem}
	}
	f.Fuzz(func(t *testing.T, source string) {
		want := outcome(t, source)
		if slices.ContainsFunc(sqltext.Scan(source), func(t sqltext.Token) bool { return t.Class == sqltext.Unclosed || strings.Contains(t.Text, `\`) }) {
			return // The quote in a separator could close it.
		}
		for _, separator := range separators {
			if got := outcome(t, relaid(source, separator)); !slices.Equal(got, want) {
				t.Fatalf("with %q between the tokens it gives\n%q\nin place of\n%q", separator, got, want)
			}
		}
	})
}
