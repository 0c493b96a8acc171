package drivers

import (
	"context"
	"time"
)

// quietWait is how long a wait may last before it is reported.
const quietWait = 500 * time.Millisecond

type waitReportKey struct{}

// WithWaitReport returns a context under which work that waits for a lock says so, and for whom.
// The message is for people, and report may be called from another goroutine.
func WithWaitReport(ctx context.Context, report func(message string)) context.Context {
	return context.WithValue(ctx, waitReportKey{}, report)
}

// reportWait passes a message to the context's report, if it has one.
func reportWait(ctx context.Context, message string) {
	if report, ok := ctx.Value(waitReportKey{}).(func(string)); ok {
		report(message)
	}
}

func reportsWaits(ctx context.Context) bool { return ctx.Value(waitReportKey{}) != nil }
