// Package edgelist parses edge lists as people save them. It detects what a
// file makes plain, warns of what it assumed, and where two readings are likely
// it refuses and names the flag that chooses. It touches no database.
package edgelist

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/sqlreach/sqlreach/internal/textfile"
)

// Scan reads all of r once, in bounded memory, checks every row and infers the
// types of the columns. Its errors name the line but not the file.
func Scan(ctx context.Context, r io.Reader, o Options) (*List, error) {
	list, err := scan(ctx, cancellableReader{ctx, r}, o)
	if errors.Is(err, textfile.ErrEncoding) {
		err = fmt.Errorf("%w, or name its encoding with --encoding", err)
	}
	return list, err
}

func scan(ctx context.Context, r io.Reader, o Options) (*List, error) {
	s, err := o.parse()
	if err != nil {
		return nil, err
	}
	text, err := textfile.NewReader(r, o.Encoding)
	if err != nil {
		return nil, err
	}
	head, text, err := readHead(text)
	if err != nil {
		return nil, err
	}
	found, err := detectLayout(head, s)
	if err != nil {
		return nil, err
	}
	profiles, err := newProfiles(found)
	if err != nil {
		return nil, err
	}
	list := &List{HasHeader: found.header.exists()}
	if list.spool, err = newSpool(); err != nil {
		return nil, err
	}
	first, last, err := list.readRows(text, found, profiles)
	if err == nil {
		profiles, err = list.nameColumns(found, profiles)
	}
	if err == nil {
		err = list.review(ctx, found, profiles, first, last)
	}
	if err != nil {
		return nil, errors.Join(err, list.Close())
	}
	return list, nil
}

func (l *List) readRows(text io.Reader, found layout, profiles []profile) (first, last record, err error) {
	records := newRecordReader(text, found.settings)
	for {
		r, err := records.next()
		switch {
		case errors.Is(err, io.EOF):
			return first, last, l.spool.flush()
		case err != nil:
		case r.remark != "":
			err = found.checkComment(r)
		default:
			if last, err = r, l.addRow(r, found, profiles); l.Rows == 1 {
				first = r
			}
		}
		if err != nil {
			return first, last, err
		}
	}
}

func (l *List) addRow(r record, found layout, profiles []profile) error {
	if err := found.checkRow(r); err != nil {
		return err
	}
	fields := r.fields[:r.extent()]
	for i, field := range fields {
		switch {
		case field == found.null:
			fields[i] = ""
		case (field == "NULL" || field == `\N`) && !slices.Contains(found.text, profiles[i].name):
			return fmt.Errorf("line %d: %s may be a value or mean that there is none; give --null '%[2]s' if it is none, or --text %s to keep it", r.line, field, profiles[i].name)
		}
		profiles[i].add(cell{r.line, fields[i]})
	}
	l.Rows++
	return l.spool.write(r.line, r.fields[:r.extent()])
}

// review settles the types, and looks at all rows together for what no single row shows.
func (l *List) review(ctx context.Context, found layout, profiles []profile, first, last record) error {
	l.warn(found.assumptions...)
	l.warn(found.format.warnings(l.Rows)...)
	choice, err := l.typeColumns(ctx, found, profiles)
	if err != nil || l.Rows == 0 {
		return err
	}
	if !l.HasHeader && found.settings.header == detect && found.skip == 0 {
		if err := l.warnOfSizeLine(ctx, first); err != nil {
			return err
		}
	}
	l.warnOfRuler(first)
	l.warnOfPlaceholders(choice.keys, profiles)
	last.fields = append(last.fields, make([]string, len(profiles))...)[:len(profiles)]
	if err := l.warnOfTotals(ctx, choice.keys, profiles, last); err != nil {
		return err
	}
	if err := l.warnOfMergedNumbers(ctx, choice.suspects(profiles), profiles); err != nil {
		return err
	}
	return l.warnOfLookalikes(ctx, choice.likely())
}

type cancellableReader struct {
	ctx context.Context
	in  io.Reader
}

func (r cancellableReader) Read(p []byte) (int, error) {
	if err := r.ctx.Err(); err != nil {
		return 0, err
	}
	return r.in.Read(p)
}
