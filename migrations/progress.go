package migrations

import (
	"context"
	"errors"
	"io"

	"github.com/golang-migrate/migrate/v4/database"

	"github.com/sqlreach/sqlreach/drivers"
)

type step struct{ from, to int }

// version is that of the step's file.
func (s step) version() int { return max(s.from, s.to) }

// progress is golang-migrate's database driver for one run. It gathers the three calls
// of a step into one, which has a context, and notes which steps were taken.
type progress struct {
	ctx      context.Context
	migrator drivers.Migrator
	version  drivers.Version
	current  step
	script   []byte
	finished []step
}

func (p *progress) Version() (version int, dirty bool, err error) {
	return p.version.Number, p.version.Dirty, nil
}

// SetVersion is called with dirty set before each file, and with it clear after.
func (p *progress) SetVersion(version int, dirty bool) (err error) {
	if dirty {
		p.current, p.script = step{p.version.Number, version}, nil
		return p.ctx.Err()
	}
	if p.version, err = p.migrator.Apply(p.ctx, p.current.from, p.current.to, string(p.script)); err == nil {
		p.finished = append(p.finished, p.current)
	}
	return err
}

func (p *progress) Run(file io.Reader) (err error) {
	p.script, err = io.ReadAll(file)
	return err
}

// The Runner holds the lock and the connection.

func (*progress) Lock() error                          { return nil }
func (*progress) Unlock() error                        { return nil }
func (*progress) Close() error                         { return nil }
func (*progress) Drop() error                          { return errors.ErrUnsupported }
func (*progress) Open(string) (database.Driver, error) { return nil, errors.ErrUnsupported }
