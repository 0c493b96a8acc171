// Package edgelist parses edge lists as people save them. It detects what a
// file makes plain, and where two readings are likely it refuses and names the
// flag that chooses. It touches no database.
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
	list, err := scan(cancellableReader{ctx, r}, o)
	if errors.Is(err, textfile.ErrEncoding) {
		err = fmt.Errorf("%w, or name its encoding with --encoding", err)
	}
	return list, err
}

func scan(r io.Reader, o Options) (*List, error) {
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
	profiles, err := newProfiles(found, o.Text)
	if err != nil {
		return nil, err
	}
	list := &List{HasHeader: found.header.exists(), keys: found.keys}
	if list.spool, err = newSpool(); err != nil {
		return nil, err
	}
	if err = list.readRows(text, found, profiles); err == nil {
		err = list.inferColumns(profiles, found.settings)
	}
	if err != nil {
		return nil, errors.Join(err, list.Close())
	}
	return list, nil
}

func (l *List) readRows(text io.Reader, found layout, profiles []profile) error {
	records := newRecordReader(text, found.settings)
	for {
		r, err := records.next()
		switch {
		case errors.Is(err, io.EOF):
			return l.spool.flush()
		case err != nil:
		case r.remark != "":
			err = found.checkComment(r)
		default:
			err = l.addRow(r, found, profiles)
		}
		if err != nil {
			return err
		}
	}
}

func (l *List) addRow(r record, found layout, profiles []profile) error {
	if err := found.checkRow(r); err != nil {
		return err
	}
	for i := range profiles {
		switch field := r.fields[i]; {
		case field == found.null:
			r.fields[i] = ""
		case (field == "NULL" || field == `\N`) && !slices.Contains(found.text, profiles[i].name):
			return fmt.Errorf("line %d: %s may be a value or mean that there is none; give --null '%[2]s' if it is none, or --text %s to keep it", r.line, field, profiles[i].name)
		}
		profiles[i].add(cell{r.line, r.fields[i]})
	}
	l.Rows++
	return l.spool.write(r.line, r.fields[:found.width])
}

func (l *List) inferColumns(profiles []profile, s settings) error {
	for _, p := range profiles {
		columnType, mark, err := p.conclude(s)
		if err != nil {
			return err
		}
		l.Columns = append(l.Columns, Column{Name: p.name, Type: columnType})
		l.marks = append(l.marks, mark)
	}
	from, to := profiles[l.keys[0]], profiles[l.keys[1]]
	keyType := Integer
	if from.isText || to.isText || from.numbers+to.numbers == 0 {
		keyType = Text
	}
	for _, key := range l.keys {
		l.Columns[key].Type = keyType
	}
	return nil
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
