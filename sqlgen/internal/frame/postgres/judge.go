package postgres

import (
	"slices"
	"strconv"

	"github.com/sqlreach/sqlreach/internal/naming"
	"github.com/sqlreach/sqlreach/internal/query"
)

// trial is what judge.sql sees.
type trial struct {
	From string
	// Columns selects those that have a qualifier, each under a name of its own. Words lists what may be the others.
	Columns     string
	Words       []string
	Expressions []tried
}

// tried is an expression on those columns, and the same as the user wrote it.
type tried struct{ Text, Shown string }

func newTrial(from string, expressions []query.Expr) *trial {
	t := &trial{From: from, Columns: "0 AS sqlreach_0"}
	var qualified []string
	for _, e := range expressions {
		if e.IsSteady() {
			continue
		}
		text := e.Replacing(func(m query.Mention) string {
			if m.Qualifier == "" {
				if !slices.Contains(t.Words, m.Name) {
					t.Words = append(t.Words, m.Name)
				}
				return ""
			}
			column := naming.Name{Schema: m.Qualifier, Name: m.Name}.SQL()
			if !slices.Contains(qualified, column) {
				qualified = append(qualified, column)
				t.Columns += ", " + column + " AS sqlreach_" + strconv.Itoa(len(qualified))
			}
			return "sqlreach_" + strconv.Itoa(1+slices.Index(qualified, column))
		})
		t.Expressions = append(t.Expressions, tried{text, e.String()})
	}
	return t
}

// trials has one for each select, and for each condition on a query's result, that is more than columns and constants.
func trials(plan *query.Plan) (all []*trial) {
	spelling := query.AsWritten(Frame{}.Name)
	for _, stage := range plan.Stages {
		for _, branch := range stage.Branches {
			all = append(all, newTrial(branch.From(spelling), branch.Expressions()))
		}
		if stage.Condition != nil {
			all = append(all, newTrial("FROM ("+stage.SQL(spelling)+") AS "+query.Rows+" ("+stage.Header()+")", []query.Expr{stage.Condition}))
		}
	}
	return slices.DeleteFunc(all, func(t *trial) bool { return t.Expressions == nil })
}
