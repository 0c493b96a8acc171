package drivers

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/naming"
	"github.com/sqlreach/sqlreach/sqlgen"
)

// place is a column of a table.
type place struct {
	table  naming.Name
	column string
}

func (p place) String() string { return p.table.String() + "." + p.column }

// Warnings lists what an exact view does that its user may not expect. Each source's table must exist.
func Warnings(ctx context.Context, tx *Tx, view View, sources []Source) ([]string, error) {
	mixed, err := mixedKeys(ctx, tx, sources)
	if err != nil {
		return nil, err
	}
	unlike, err := unlikeJoin(ctx, tx, view, sources)
	if err != nil {
		return nil, err
	}
	warnings := []string{mixed, unlike, view.rounding(), view.shortened()}
	for _, source := range sources {
		exposure, err := tx.exposure(ctx, tx, view, source)
		if err != nil {
			return nil, err
		}
		warnings = append(warnings, exposure)
	}
	return slices.DeleteFunc(warnings, func(warning string) bool { return warning == "" }), nil
}

func (v View) rounding() string {
	whole := v.Schema.Weight == "" || catalog.Affinity(v.Schema.Weight) == "INTEGER"
	if !v.Outline.Multiplies || whole || v.Definition.Scale != nil || v.Scale == 0 || v.Scale >= 9 {
		return ""
	}
	return fmt.Sprintf("each product of a weight and a total is rounded to %d decimal places, so a small share can count as 0; "+
		"--scale sets more places, up to 9", v.Scale)
}

func (v View) shortened() string {
	var names []string
	for _, object := range v.Objects {
		whole := v.Name.Name + "__" + object.Part
		has := func(o sqlgen.Object) bool { return v.Name.Part(o.Part).Name == whole }
		if slices.Contains(naming.EntryPoints, object.Part) && !slices.ContainsFunc(v.Objects, has) {
			names = append(names, v.Name.Part(object.Part).Name)
		}
	}
	if names == nil {
		return ""
	}
	return "the view's name is too long for some names in SQL, which are shortened: " + strings.Join(names, ", ")
}

// mixedKeys looks for two columns of node keys that are known to identify rows of different tables.
func mixedKeys(ctx context.Context, tx *Tx, sources []Source) (string, error) {
	var first, firstOrigin place
	for _, source := range sources {
		for _, end := range []struct {
			column string
			isRule bool
		}{{source.Src, source.SrcIsRule}, {source.Dst, source.DstIsRule}} {
			if end.column == "" || end.isRule {
				continue
			}
			column := place{source.Table, end.column}
			switch found, err := originOf(ctx, tx, column); {
			case err != nil:
				return "", err
			case found == place{}:
			case first == place{}:
				first, firstOrigin = column, found
			case !strings.EqualFold(found.table.String(), firstOrigin.table.String()):
				return fmt.Sprintf("%s refers to %s and %s to %s, which are different tables, so a row of each with the same key is one node; "+
					"if their keys can overlap, give a query that selects a type beside each, with --key type,id",
					first, firstOrigin.table, column, found.table), nil
			}
		}
	}
	return "", nil
}

// originOf follows foreign keys to their end. A column without one has no origin.
func originOf(ctx context.Context, tx *Tx, column place) (origin place, err error) {
	for seen := []place{{}}; !slices.Contains(seen, column); {
		seen = append(seen, column)
		if column, err = tx.target(ctx, tx, column); column != (place{}) {
			origin = column
		}
	}
	return origin, err
}
