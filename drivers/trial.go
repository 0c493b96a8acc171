package drivers

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"regexp"
	"sort"
	"strings"

	"github.com/sqlreach/sqlreach/internal/naming"
	"github.com/sqlreach/sqlreach/sqlgen"
)

// ErrNotOneWrite is a text that holds no write, or more than one statement.
var ErrNotOneWrite = errors.New("the text is not one write")

// TrialWrite is a user's statement in a form that cannot end its transaction.
type TrialWrite struct {
	tx        *Tx
	statement string
	// orphans are the rows that broke a deferred foreign key of SQLite before the write.
	orphans []string
}

var writeWord = regexp.MustCompile(`(?i)^[(\s]*(insert|update|delete|replace|merge|truncate|with|select|call|do|copy)\b`)

// NewTrialWrite has the database say whether a text is one statement. It runs none of it.
func NewTrialWrite(ctx context.Context, tx *Tx, text string) (TrialWrite, error) {
	w := TrialWrite{tx: tx, statement: skipBlank(text, tx.Dialect())}
	if !writeWord.MatchString(w.statement) || strings.ContainsRune(text, 0) {
		return w, ErrNotOneWrite
	}
	var err error
	if tx.Dialect() == sqlgen.SQLite {
		if w.statement, err = w.onlyStatement(ctx); err == nil {
			w.orphans, err = tx.Strings(ctx, deferredOrphans)
		}
		return w, err
	}
	// PostgreSQL prepares no more than one statement, and within a block it runs no COMMIT.
	if err = w.prepare(ctx, w.statement); err != nil && strings.Contains(err.Error(), "multiple commands") {
		err = ErrNotOneWrite
	}
	w.statement = "DO " + naming.PostgresLiteral("BEGIN EXECUTE "+naming.PostgresLiteral(w.statement)+"; END")
	return w, err
}

func (w TrialWrite) prepare(ctx context.Context, text string) error {
	statement, err := w.tx.conn.PrepareContext(ctx, text)
	if err != nil {
		return err
	}
	return statement.Close()
}

// onlyStatement finds where SQLite ends the first statement. It reads no further than
// that, so what follows a semicolon may be nonsense exactly if the semicolon is past the end.
func (w TrialWrite) onlyStatement(ctx context.Context) (string, error) {
	// This ends any comment, and is then no token.
	const nonsense = "\n*/ \\"
	text := w.statement
	if err := w.prepare(ctx, text); err != nil {
		return "", err
	}
	var ends []int
	for i, c := range text {
		if c == ';' {
			ends = append(ends, i+1)
		}
	}
	first := sort.Search(len(ends), func(i int) bool { return w.prepare(ctx, text[:ends[i]]+nonsense) == nil })
	if first == len(ends) {
		return text, ctx.Err()
	}
	if skipBlank(text[ends[first]:], sqlgen.SQLite) != "" {
		return "", ErrNotOneWrite
	}
	return text[:ends[first]], nil
}

// skipBlank removes the space, comments and empty statements that a text starts with.
func skipBlank(text string, dialect sqlgen.Dialect) string {
	for depth := 0; text != ""; {
		switch {
		case strings.HasPrefix(text, "/*") && (depth == 0 || dialect == sqlgen.Postgres):
			depth, text = depth+1, text[2:]
		case strings.HasPrefix(text, "*/") && depth > 0:
			depth, text = depth-1, text[2:]
		case depth > 0 || strings.Contains("; \t\n\f\r", text[:1]):
			text = text[1:]
		case strings.HasPrefix(text, "--"):
			_, text, _ = strings.Cut(text, "\n")
		default:
			return text
		}
	}
	return ""
}

// Run runs the statement to its end.
func (w TrialWrite) Run(ctx context.Context) error {
	if w.tx.Dialect() == sqlgen.Postgres {
		return w.tx.Exec(ctx, w.statement)
	}
	// Exec would stop at the first row that the statement returns.
	return w.tx.conn.run(func(conn *sql.Conn) (err error) {
		rows, err := conn.QueryContext(ctx, w.statement)
		if err != nil {
			return err
		}
		defer func() { err = errors.Join(err, rows.Close()) }()
		for more := true; more; {
			more = rows.Next()
		}
		return rows.Err()
	})
}

const deferredOrphans = `
	SELECT printf('row %d of %s refers to no row of %s', orphan.rowid, orphan."table", orphan.parent)
	FROM sqlite_master AS t, pragma_foreign_key_check(t.name) AS orphan
	WHERE t.type = 'table' AND lower(t.sql) GLOB '*initially*deferred*' ORDER BY t.name, orphan.rowid, orphan.fkid`

// CheckConstraints fails if a constraint that waits for the commit would refuse what has run.
func (w TrialWrite) CheckConstraints(ctx context.Context) error {
	if w.tx.Dialect() == sqlgen.Postgres {
		return w.tx.Exec(ctx, "SET CONSTRAINTS ALL IMMEDIATE")
	}
	orphans, err := w.tx.Strings(ctx, deferredOrphans)
	if err != nil || len(orphans) <= len(w.orphans) {
		return err
	}
	// Both lists are in one order, so the first difference is a new orphan unless an old one was mended.
	first := 0
	for first < len(w.orphans) && orphans[first] == w.orphans[first] {
		first++
	}
	return fmt.Errorf("FOREIGN KEY constraint would fail at commit: %s", orphans[first])
}
