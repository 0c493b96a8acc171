// Package views installs, checks and queries recursive graph views in
// PostgreSQL and SQLite. Once a view is installed, the database maintains it
// by itself, and any client reads it with plain SQL.
package views

import (
	"context"
	"database/sql"

	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/sqlreach/sqlreach/drivers"
	"github.com/sqlreach/sqlreach/sqlgen"
)

// Definition declares a view. Each field is the option of the same name.
type Definition = sqlgen.Definition

// DB is a database that holds views. It is safe for concurrent use.
type DB struct {
	pool     *sql.DB
	driver   drivers.Driver
	borrowed bool
	progress func(Progress)
}

// Progress says how far long work on the named view or table has come.
type Progress struct {
	Name        string
	Done, Total int
}

func ignore(Progress) {}

// Open connects to a postgres:// URL or to a SQLite file that exists.
func Open(ctx context.Context, location string) (*DB, error) {
	pool, driver, err := drivers.Open(ctx, location)
	if err != nil {
		return nil, err
	}
	return &DB{pool: pool, driver: driver, progress: ignore}, nil
}

// FromPool works on the caller's pgx pool, which Close leaves open.
func FromPool(pool *pgxpool.Pool) *DB {
	return &DB{pool: drivers.FromPool(pool), driver: drivers.Postgres{}, progress: ignore}
}

// FromDB works on the caller's PostgreSQL or SQLite handle, which Close leaves open.
func FromDB(ctx context.Context, pool *sql.DB) (*DB, error) {
	driver, err := drivers.Detect(ctx, pool)
	if err != nil {
		return nil, err
	}
	return &DB{pool: pool, driver: driver, borrowed: true, progress: ignore}, nil
}

// Close releases what the DB opened itself.
func (db *DB) Close() error {
	if db.borrowed {
		return nil
	}
	return db.pool.Close()
}

// Dialect says which database this is.
func (db *DB) Dialect() sqlgen.Dialect { return db.driver.Dialect() }

// WithProgress returns a DB on the same connections that reports on builds, verifications and imports.
func (db *DB) WithProgress(report func(Progress)) *DB {
	reporting := *db
	reporting.progress = report
	return &reporting
}

// Manifest returns what a view stores about itself, such as the means to remove it.
func (db *DB) Manifest(ctx context.Context, name string) (manifest sqlgen.Manifest, err error) {
	err = db.with(ctx, drivers.Read, name, func(v installed) error { manifest = v.Manifest; return nil })
	return manifest, err
}

// Names lists the installed views.
func (db *DB) Names(ctx context.Context) ([]string, error) {
	var names []string
	err := db.transact(ctx, drivers.Read, func(tx *drivers.Tx) error {
		installed, err := drivers.Views(ctx, tx)
		for _, view := range installed {
			names = append(names, view.Label)
		}
		if err != nil {
			return err
		}
		lost, err := drivers.Undefined(ctx, tx)
		names = append(names, lost...)
		return err
	})
	return names, err
}

func (db *DB) transact(ctx context.Context, access drivers.Access, work func(*drivers.Tx) error) error {
	return drivers.Transact(ctx, db.pool, db.driver, access, work)
}

// with runs work on an installed view, in one transaction.
func (db *DB) with(ctx context.Context, access drivers.Access, name string, work func(installed) error) error {
	return db.transact(ctx, access, func(tx *drivers.Tx) error {
		view, err := drivers.Find(ctx, tx, name)
		if err != nil {
			return err
		}
		return work(installed{view, tx, db.progress})
	})
}

// snapshot is with for work that compares a view with the user's tables.
func (db *DB) snapshot(ctx context.Context, name string, work func(installed, []drivers.Source) error) error {
	var lock []string
	if db.Dialect() == sqlgen.Postgres {
		// TRUNCATE empties a table for older snapshots too, so it is held off before ours is taken.
		err := db.with(ctx, drivers.Read, name, func(v installed) error {
			sources, err := drivers.Sources(ctx, v.tx, v.View)
			for _, source := range sources {
				if source.Attached && !source.Forbidden {
					lock = append(lock, "LOCK TABLE "+source.Table.SQL()+" IN ACCESS SHARE MODE")
				}
			}
			return err
		})
		if err != nil {
			return err
		}
	}
	return db.transact(ctx, drivers.Read, func(tx *drivers.Tx) error {
		if err := tx.Exec(ctx, lock...); err != nil {
			return err
		}
		view, err := drivers.Find(ctx, tx, name)
		if err != nil {
			return err
		}
		sources, err := drivers.Sources(ctx, tx, view)
		if err != nil {
			return err
		}
		return work(installed{view, tx, db.progress}, sources)
	})
}
