package drivers

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/sqlreach/sqlreach/internal/failure"
)

// Describe adds what a driver's message leaves out, and gives the error its class. Transact does so itself.
func Describe(ctx context.Context, err error) error {
	if err == nil {
		return nil
	}
	if ctx.Err() != nil && !errors.Is(err, ctx.Err()) {
		return failure.Classify(fmt.Errorf("%w: %w", ctx.Err(), err))
	}
	if pgErr, ok := errors.AsType[*pgconn.PgError](err); ok {
		if detail := strings.ReplaceAll(pgErr.Detail, "\n", ", "); !strings.Contains(err.Error(), detail) {
			err = fmt.Errorf("%w: %s", err, detail)
		}
	}
	if advice := adviceFor(err); advice != "" && ctx.Err() == nil && !strings.Contains(err.Error(), advice) {
		err = fmt.Errorf("%w; %s", err, advice)
	}
	return failure.Classify(err)
}

// PostgreSQL may speak another language, so its errors go by their code.
var postgresAdvice = map[string]string{
	"55P03": "another transaction held a lock for longer than lock_timeout allows; try again, or raise lock_timeout",
	"57014": "the statement ran for longer than statement_timeout allows, or was cancelled; try again, or raise statement_timeout",
	"25P03": "raise idle_in_transaction_session_timeout, as sqlreach computes between its statements",
	"25P04": "the transaction ran for longer than transaction_timeout allows; raise transaction_timeout",
}

var sqliteAdvice = []struct {
	message *regexp.Regexp
	advice  string
}{
	{regexp.MustCompile(`database is locked`), "another program has a transaction open on the file; try again when it ends"},
	{regexp.MustCompile(`readonly database`), "the file and its folder must be writable; check their permissions"},
	{regexp.MustCompile(`file is not a database`), "name a SQLite file, which sqlreach import can make from an edge list"},
	{regexp.MustCompile(`(?i)no such module: fts5`), "this build of SQLite lacks FTS5; build with -tags sqlite_fts5"},
	{regexp.MustCompile(`(?i)(no such|unknown) function: "?(a?(cos|sin|tan)h?|atan2|ceil(ing)?|degrees|exp|floor|ln|log(2|10)?|mod|pi|pow(er)?|radians|sqrt|trunc)\b`),
		"this build of SQLite lacks the math functions; build with -tags sqlite_math_functions"},
}

func adviceFor(err error) string {
	if state := failure.SQLState(err); state != "" {
		return postgresAdvice[state]
	}
	for _, known := range sqliteAdvice {
		if known.message.MatchString(err.Error()) {
			return known.advice
		}
	}
	return ""
}

// IsBadValue reports whether PostgreSQL refused some text as a value of a column's type.
func IsBadValue(err error) bool { return strings.HasPrefix(failure.SQLState(err), "22") }
