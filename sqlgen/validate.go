package sqlgen

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"unicode"

	"github.com/sqlreach/sqlreach/internal/naming"
	"github.com/sqlreach/sqlreach/internal/option"
)

// OptionError reports a definition that cannot be used, and the option at fault.
type OptionError struct {
	Option  string
	Problem string
}

func (e *OptionError) Error() string { return e.Option + ": " + e.Problem }

// public gives an error about an option the type that callers can name.
func public(err error) error {
	if bad, ok := errors.AsType[*option.Error](err); ok {
		return (*OptionError)(bad)
	}
	return err
}

// Validate checks all that can be checked without a database. Its errors are *OptionError.
func (d Definition) Validate() error {
	_, err := d.Resolve()
	return err
}

func (r Resolved) check() error {
	d := r.definition
	if err := option.OneOf("kind", d.Kind, allKinds()...); err != nil {
		return err
	}
	name, finest := naming.Parse(d.Name).Name, r.outline.Precision.FinestScale
	return cmp.Or(
		option.OneOf("mode", d.Mode, Immediate, Commit, Deferred),
		d.checkEachOption(),
		option.BadIf(name == "", "name", "a view needs a name"),
		option.BadIf(strings.HasSuffix(name, naming.ManifestSuffix), "name", "names that end in "+naming.ManifestSuffix+" are reserved; choose another"),
		r.kind.Check(),
		r.checkIndexes(),
		option.BadIf(d.Scale != nil && (*d.Scale < 0 || *d.Scale > finest), "scale", fmt.Sprintf("must be from 0 to %d", finest)),
		option.BadIf(len(d.PrivateSchema) > naming.Longest || strings.HasPrefix(d.PrivateSchema, "pg_"), "private-schema",
			fmt.Sprintf("PostgreSQL takes at most %d bytes, and keeps names that start with pg_ for itself; choose another", naming.Longest)),
		option.BadIf(d.MaxRows < 0, "max-rows", "must be positive"),
		option.BadIf(d.Citus && d.Tenant == "", "citus", "needs tenant, the column that the tables are distributed by"),
		checkWhere(d.Where),
		r.unparsed)
}

func (d Definition) checkEachOption() error {
	for field, value := range reflect.ValueOf(d).Fields() {
		if value.IsZero() {
			continue
		}
		name := field.Tag.Get("yaml")
		if kinds := kindsTaking(field.Name); kinds != nil && !slices.Contains(kinds, d.Kind) {
			return option.Bad(name, fmt.Sprintf("does not apply to kind %s; remove it, or set kind to %s", d.Kind, either(kinds)))
		}
		isSQL := name == "where" || strings.HasSuffix(name, "query")
		forbidden := func(c rune) bool { return unicode.IsControl(c) && (!isSQL || !unicode.IsSpace(c)) }
		if strings.ContainsFunc(fmt.Sprint(value), forbidden) {
			return option.Bad(name, "holds a line break or another control character; remove it")
		}
	}
	return nil
}

// either lists kinds as "a, b or c".
func either(kinds []Kind) string {
	text := string(kinds[0])
	for i, kind := range kinds[1:] {
		if i == len(kinds)-2 {
			return text + " or " + string(kind)
		}
		text += ", " + string(kind)
	}
	return text
}
