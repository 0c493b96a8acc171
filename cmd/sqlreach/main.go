// Command sqlreach keeps recursive graph views exact inside PostgreSQL and SQLite.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/sqlreach/sqlreach/drivers"
	"github.com/sqlreach/sqlreach/internal/failure"
)

const (
	exitDifference = 1
	exitError      = 2
)

// errDifference ends a command whose check found a difference, which it has already reported.
var errDifference = errors.New("a check found a difference")

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// The first signal rolls back; a second one kills.
	context.AfterFunc(ctx, stop)
	os.Exit(run(ctx, os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}

func run(ctx context.Context, arguments []string, in io.Reader, out, errOut io.Writer) int {
	a := &app{in: in, out: &printer{w: out}, log: &printer{w: errOut, secrets: secretsOf(arguments)}}
	root := a.rootCommand()
	arguments = shieldNegatives(arguments)
	root.SetArgs(arguments)
	root.PersistentPreRunE = func(cmd *cobra.Command, _ []string) error { return refuseRepeats(cmd, arguments) }
	root.SetOut(out)
	root.SetErr(errOut)
	addCompletion(root)
	err := root.ExecuteContext(drivers.WithWaitReport(ctx, a.reportWait))
	a.bar.clear()
	if a.out.err != nil && (err == nil || errors.Is(err, errDifference)) {
		err = fmt.Errorf("writing the result: %w", a.out.err)
	}
	switch {
	case err == nil:
		return 0
	case errors.Is(err, errDifference):
		return exitDifference
	case ctx.Err() != nil && errors.Is(err, context.Canceled) && !errors.Is(err, failure.ErrCommitted):
		a.log.line("sqlreach: interrupted; the open transaction was rolled back")
	default:
		a.log.line("sqlreach: %v", err)
	}
	return exitError
}
