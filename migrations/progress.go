package migrations

import (
	"io"

	"github.com/golang-migrate/migrate/v4/database"
)

type step struct{ from, to int }

// progress watches golang-migrate use its database driver, since it neither
// takes a context nor says which files ran and which one failed.
type progress struct {
	database.Driver
	interrupted func() error
	version     int
	dirty       bool
	current     step
	// fileFailed is set when the SQL of the current step was refused.
	fileFailed bool
	finished   []step
}

func (p *progress) Version() (version int, dirty bool, err error) {
	p.version, p.dirty, err = p.Driver.Version()
	return p.version, p.dirty, err
}

// SetVersion is called with dirty set before each file, and with it clear after.
func (p *progress) SetVersion(version int, dirty bool) error {
	if dirty {
		if err := p.interrupted(); err != nil {
			return err
		}
		p.current = step{p.version, version}
	}
	if err := p.Driver.SetVersion(version, dirty); err != nil {
		return err
	}
	if p.dirty && !dirty {
		p.finished = append(p.finished, p.current)
	}
	p.version, p.dirty = version, dirty
	return nil
}

func (p *progress) Run(file io.Reader) error {
	err := p.Driver.Run(file)
	p.fileFailed = err != nil
	return err
}
