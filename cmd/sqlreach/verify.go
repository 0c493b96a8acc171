package main

import (
	"context"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sqlreach/sqlreach/views"
)

// check runs a check on each named view, prints the results and ends with errDifference if one failed.
func check[T any](ctx context.Context, a *app, db *views.DB, arguments []string, run func(context.Context, string) (T, error), failed func(T) bool, text func(T)) error {
	names, err := a.named(ctx, db, arguments)
	if err != nil {
		return err
	}
	differs := false
	if err := eachView(ctx, a, names, func(ctx context.Context, name string) (T, error) {
		result, err := run(ctx, name)
		differs = differs || (err == nil && failed(result))
		return result, err
	}, text); err != nil || !differs {
		return err
	}
	return errDifference
}

func (a *app) verifyCommand() *cobra.Command {
	return &cobra.Command{
		Use: "verify [NAME]", Args: takes(0, 1),
		Short: "Compare a view with a computation from scratch; exit 1 if rows differ",
		Example: `  sqlreach verify travel --db city.db
  sqlreach verify --db postgres://localhost/app --json`,
		RunE: a.connected(func(ctx context.Context, db *views.DB, arguments []string) error {
			return check(ctx, a, db, arguments, db.Verify, func(v views.Verification) bool { return !v.Exact }, a.printVerification)
		}),
	}
}

func (a *app) printVerification(v views.Verification) {
	if v.Exact {
		a.out.line("%s: exact, %s", v.Name, count(v.Rows, "row"))
		return
	}
	a.out.line("%s: differs: %d missing, %d extra, %d wrong", v.Name, v.Missing, v.Extra, v.Wrong)
	for _, fault := range v.Faults {
		a.out.line("  %s", fault)
	}
	for _, d := range v.Differences {
		row, values := keyText(d.Node), []string(nil)
		if d.Node == (views.Key{}) {
			row = keyText(d.Src) + " -> " + keyText(d.Dst)
		}
		if d.Tenant != (views.Key{}) {
			row = "tenant " + keyText(d.Tenant) + ", " + row
		}
		if d.Got != "" {
			values = append(values, "has "+d.Got)
		}
		if d.Want != "" {
			values = append(values, "should have "+d.Want)
		}
		a.out.line("  %s %s: %s", d.Problem, row, strings.Join(values, "; "))
	}
	if more := v.Missing + v.Extra + v.Wrong - int64(len(v.Differences)); more > 0 {
		a.out.line("  and %d more", more)
	}
	if v.Pending > 0 {
		a.out.line("  %s pending, so a refresh is due: sqlreach refresh %s", count(v.Pending, "change"), v.Name)
	} else {
		a.out.line("  sqlreach status %[1]s may say why, and sqlreach repair %[1]s recomputes it", v.Name)
	}
}
