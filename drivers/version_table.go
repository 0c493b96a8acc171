package drivers

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/sqlreach/sqlreach/internal/naming"
)

// NoVersion is the version of a database that has run no migration.
const NoVersion = -1

// Version is the row of a version table.
type Version struct {
	Number int
	Dirty  bool
}

// ErrForeignTable is a version table that holds what golang-migrate would not have written.
var ErrForeignTable = errors.New("it is not golang-migrate's")

var errNoVersionTable = errors.New("it does not exist")

// versionTable is golang-migrate's table, with the SQL in which the databases differ.
type versionTable struct {
	name naming.Name
	// describe lists, for each column, the fields of versionColumn.
	describe      string
	create, clear string
}

type versionColumn struct {
	name, declared string
	// filled is set where a row gets a value unasked, and inTable where the relation is no view.
	required, filled, inTable bool
}

var (
	numberType = regexp.MustCompile(`(?i)^$|int|numeric|decimal`)
	flagType   = regexp.MustCompile(`(?i)^$|bool|int`)
)

// read refuses any table of which write could lose something.
func (t versionTable) read(ctx context.Context, tx *Tx) (Version, error) {
	others, err := t.otherColumns(ctx, tx)
	if err != nil {
		return Version{}, err
	}
	if rows, err := tx.Count(ctx, "SELECT count(*) FROM "+t.name.SQL()); err != nil || rows == 0 {
		return Version{Number: NoVersion}, err
	} else if rows > 1 {
		return Version{}, fmt.Errorf("%w, as it holds %d rows and not one", ErrForeignTable, rows)
	}
	for _, column := range others {
		if values, err := tx.Count(ctx, "SELECT count("+naming.Ident(column)+") FROM "+t.name.SQL()); err != nil {
			return Version{}, err
		} else if values > 0 {
			return Version{}, fmt.Errorf("%w, as another program fills its column %s", ErrForeignTable, column)
		}
	}
	var number, dirty sql.NullString
	if err := tx.Row(ctx, "SELECT version, dirty FROM "+t.name.SQL(), &number, &dirty); err != nil {
		return Version{}, err
	}
	var v Version
	var numberErr, dirtyErr error
	v.Number, numberErr = strconv.Atoi(number.String)
	v.Dirty, dirtyErr = strconv.ParseBool(dirty.String)
	if numberErr != nil || dirtyErr != nil || v.Number < NoVersion {
		return Version{}, fmt.Errorf("%w, as it holds version %q and dirty %q", ErrForeignTable, number.String, dirty.String)
	}
	return v, nil
}

// otherColumns checks the table's shape, and names the columns that golang-migrate would leave NULL.
func (t versionTable) otherColumns(ctx context.Context, tx *Tx) ([]string, error) {
	var c versionColumn
	var shape, others []string
	var ours, strange int
	err := tx.Each(ctx, t.describe, func() error {
		shape = append(shape, strings.TrimSpace(c.name+" "+c.declared))
		switch {
		case c.name == "version" && numberType.MatchString(c.declared), c.name == "dirty" && flagType.MatchString(c.declared):
			ours++
		case c.filled:
		case c.required:
			strange++
		default:
			others = append(others, c.name)
		}
		return nil
	}, &c.name, &c.declared, &c.required, &c.filled, &c.inTable)
	switch {
	case err != nil:
		return nil, err
	case len(shape) == 0:
		return nil, errNoVersionTable
	case !c.inTable:
		return nil, fmt.Errorf("%w, as it is not a table", ErrForeignTable)
	case ours != 2 || strange > 0:
		return nil, fmt.Errorf("%w, as it has the columns (%s) and not (version bigint, dirty boolean)", ErrForeignTable, strings.Join(shape, ", "))
	default:
		return others, nil
	}
}

// ensure creates the table if it is missing.
func (t versionTable) ensure(ctx context.Context, tx *Tx) error {
	_, err := t.read(ctx, tx)
	if errors.Is(err, errNoVersionTable) {
		return tx.Exec(ctx, t.create)
	}
	return err
}

func (t versionTable) write(ctx context.Context, tx *Tx, v Version) error {
	if err := tx.Exec(ctx, t.clear); err != nil || v == (Version{Number: NoVersion}) {
		return err
	}
	return tx.Exec(ctx, fmt.Sprintf("INSERT INTO %s (version, dirty) VALUES (%d, %t)", t.name.SQL(), v.Number, v.Dirty))
}

func (t versionTable) force(ctx context.Context, tx *Tx, version int) error {
	if _, err := t.read(ctx, tx); err != nil {
		return err
	}
	return t.write(ctx, tx, Version{Number: version})
}

// start marks a step as under way, if the table is still where the step starts.
func (t versionTable) start(ctx context.Context, tx *Tx, from, to int) error {
	if found, err := t.read(ctx, tx); err != nil {
		return err
	} else if found != (Version{Number: from}) {
		return ErrOvertaken
	}
	return t.write(ctx, tx, Version{Number: to, Dirty: true})
}
