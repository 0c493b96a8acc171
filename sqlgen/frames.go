package sqlgen

import (
	"cmp"

	"github.com/sqlreach/sqlreach/internal/option"
	"github.com/sqlreach/sqlreach/sqlgen/internal/frame"
	"github.com/sqlreach/sqlreach/sqlgen/internal/frame/postgres"
	"github.com/sqlreach/sqlreach/sqlgen/internal/frame/sqlite"
)

func (d Dialect) check() error {
	return public(cmp.Or(option.BadIf(d == "", "dialect", "give postgres or sqlite"), option.OneOf("dialect", d, Postgres, SQLite)))
}

func (d Dialect) frame() frame.Frame {
	if d == Postgres {
		return postgres.Frame{}
	}
	return sqlite.Frame{}
}
