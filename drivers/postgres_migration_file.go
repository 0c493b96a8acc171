package drivers

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/stdlib"

	"github.com/sqlreach/sqlreach/internal/failure"
	"github.com/sqlreach/sqlreach/internal/sqltext"
)

// The codes of a statement that will not run inside a transaction, and of a procedure that tries to end one.
var needsNoTransaction = []string{"25001", "2D000"}

// run puts a transaction around a file where the server allows one, so that a killed client's file never commits later.
func (m *postgresMigrator) run(ctx context.Context, script string) *FileError {
	wrapped := !mayCommitInside(script)
	tags, err := m.send(ctx, script, wrapped)
	if wrapped && len(tags) == 0 && slices.Contains(needsNoTransaction, failure.SQLState(err)) {
		wrapped = false
		tags, err = m.send(ctx, script, wrapped)
	}
	if err == nil {
		return nil
	}
	failed := &FileError{Err: Describe(ctx, withLine(script, err))}
	pgErr, answered := errors.AsType[*pgconn.PgError](err)
	switch {
	case slices.Contains(tags, "COMMIT"):
		failed.Kept = KeptPart
	case pgconn.SafeToRetry(err) && len(tags) == 0:
	// The server runs several statements as one transaction, so only a lone one can commit unseen.
	case !answered, pgErr.SeverityUnlocalized != "ERROR", !wrapped && len(tags) == 0 && !slices.Contains(needsNoTransaction, pgErr.Code):
		failed.Kept = KeptUnknown
	}
	return failed
}

// send runs a script and leaves no transaction open. It returns the tags of the statements that finished.
func (m *postgresMigrator) send(ctx context.Context, script string, wrapped bool) (tags []string, err error) {
	process, err := m.prepare(ctx, wrapped)
	open := wrapped
	if err == nil {
		defer watchLocks(ctx, m.db, process)()
		err = m.conn.Raw(func(raw any) error {
			conn := raw.(*stdlib.Conn).Conn().PgConn()
			results := conn.Exec(ctx, script)
			for results.NextResult() {
				if tag, err := results.ResultReader().Close(); err == nil {
					tags = append(tags, tag.String())
				}
			}
			err := results.Close()
			open = conn.TxStatus() != 'I'
			return err
		})
	}
	if err == nil && open {
		err = m.exec(ctx, "COMMIT")
	} else if open {
		m.rollback(ctx)
	}
	return tags, err
}

// prepare opens the transaction, if one is wanted, and returns the process that will run the
// script. It takes no snapshot, after which the script could not choose its isolation level.
func (m *postgresMigrator) prepare(ctx context.Context, wrapped bool) (process int, err error) {
	if err := m.exec(ctx, "BEGIN"); err != nil {
		return 0, err
	}
	if err := m.conn.QueryRowContext(context.WithoutCancel(ctx), "SELECT pg_catalog.pg_backend_pid()").Scan(&process); err != nil || !wrapped {
		if m.rollback(ctx); m.pooled {
			process = 0
		}
		return process, err
	}
	// With this setting the server gives up the work of a killed client at once. Not every platform has it.
	if m.exec(ctx, "ROLLBACK AND CHAIN; SET LOCAL client_connection_check_interval = 250") != nil {
		err = m.exec(ctx, "ROLLBACK AND CHAIN")
	}
	return process, err
}

// mayCommitInside spares a procedure the first try, which would use up values of its sequences.
func mayCommitInside(script string) bool {
	for _, token := range sqltext.Scan(script[:min(len(script), 1<<16)]) {
		if token.Class != sqltext.Space && token.Class != sqltext.Comment {
			return (strings.EqualFold(token.Text, "DO") || strings.EqualFold(token.Text, "CALL")) && endsTransaction.MatchString(script)
		}
	}
	return false
}

func withLine(script string, err error) error {
	pgErr, ok := errors.AsType[*pgconn.PgError](err)
	if !ok || pgErr.Position == 0 {
		return err
	}
	characters := []rune(script)
	return fmt.Errorf("line %d: %w", 1+strings.Count(string(characters[:min(int(pgErr.Position)-1, len(characters))]), "\n"), err)
}
