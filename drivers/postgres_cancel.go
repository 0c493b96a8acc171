package drivers

import (
	"context"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
)

// canceller stops the server's work when a context ends, and not only our wait for it. pgx's own
// handler hangs up on the cancel request as soon as the statement ends, which crashes PgBouncer 1.18.
type canceller struct{ conn *pgconn.PgConn }

// HandleCancel implements ctxwatch.Handler. The statement does not return before it has.
func (c canceller) HandleCancel(ctx context.Context) {
	deadline := time.Now().Add(3 * time.Second)
	ctx, stop := context.WithDeadline(context.WithoutCancel(ctx), deadline)
	defer stop()
	// If either fails, the connection is of no more use, and the statement ends with it.
	_ = c.conn.Conn().SetDeadline(deadline)
	_ = c.conn.CancelRequest(ctx)
	// The server acknowledges before its process has the signal, which must not hit the next statement.
	time.Sleep(100 * time.Millisecond)
}

// HandleUnwatchAfterCancel implements ctxwatch.Handler.
func (c canceller) HandleUnwatchAfterCancel() { _ = c.conn.Conn().SetDeadline(time.Time{}) }
