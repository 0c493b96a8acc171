package edgelist

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"hash/maphash"
	"slices"
)

const (
	// pileSize is about how many fields are compared in memory at a time.
	pileSize = 1 << 16
	// maxNamed is how many findings of one sort get a warning of their own.
	maxNamed = 10
)

// sighting is a field, by the hashes of its meaning and its spelling, and its
// place among all fields of the list.
type sighting struct {
	meaning, spelling uint64
	place             int64
}

const (
	sightingBytes = 24
	blockBytes    = 170 * sightingBytes
)

// piles deals sightings out by their meaning. Full blocks wait in a temporary
// file, so that a list of any length is compared one pile at a time.
type piles struct {
	file   scratchFile
	size   int64
	open   [][]byte
	stored [][]int64
}

func (p *piles) add(s sighting) error {
	pile := s.meaning % uint64(len(p.open))
	for _, n := range []uint64{s.meaning, s.spelling, uint64(s.place)} {
		p.open[pile] = binary.LittleEndian.AppendUint64(p.open[pile], n)
	}
	if len(p.open[pile]) < blockBytes {
		return nil
	}
	_, err := p.file.Write(p.open[pile])
	p.open[pile], p.stored[pile] = p.open[pile][:0], append(p.stored[pile], p.size)
	p.size += blockBytes
	return spoolError(err)
}

// each visits a pile's sightings in the order of their places.
func (p *piles) each(pile int, visit func(sighting)) error {
	decode := func(block []byte) {
		for s := range slices.Chunk(block, sightingBytes) {
			visit(sighting{binary.LittleEndian.Uint64(s), binary.LittleEndian.Uint64(s[8:]), int64(binary.LittleEndian.Uint64(s[16:]))})
		}
	}
	block := make([]byte, blockBytes)
	for _, offset := range p.stored[pile] {
		if _, err := p.file.ReadAt(block, offset); err != nil {
			return spoolError(err)
		}
		decode(block)
	}
	decode(p.open[pile])
	return nil
}

// placedCell is a cell, its column and its place among the fields that are compared.
type placedCell struct {
	cell
	column int
	place  int64
}

// respelling is the first field to spell a meaning in another way than its first.
type respelling struct{ first, other placedCell }

// respellings compares all fields of the columns by what meaningOf makes of
// them. It returns the first few that are spelled anew, and counts them all.
func (l *List) respellings(ctx context.Context, columns []int, meaningOf func(column int, field string) []byte) (found []respelling, count int, err error) {
	file, err := newScratchFile()
	if err != nil {
		return nil, 0, err
	}
	defer func() { err = errors.Join(err, file.discard()) }()
	pileCount := l.Rows*int64(len(columns))/pileSize + 1
	dealt, seed := piles{file: file, open: make([][]byte, pileCount), stored: make([][]int64, pileCount)}, maphash.MakeSeed()
	err = l.eachField(ctx, columns, func(s placedCell) error {
		return dealt.add(sighting{maphash.Bytes(seed, meaningOf(s.column, s.value)), maphash.String(seed, s.value), s.place})
	})
	firsts, others := map[uint64]sighting{}, map[uint64]bool{}
	for pile := 0; pile < len(dealt.open) && err == nil; pile++ {
		clear(firsts)
		clear(others)
		err = cmp.Or(ctx.Err(), dealt.each(pile, func(s sighting) {
			if first, seen := firsts[s.meaning]; !seen {
				firsts[s.meaning] = s
			} else if first.spelling != s.spelling && !others[s.spelling] && len(others) < pileSize {
				others[s.spelling] = true
				found = append(found, respelling{placedCell{place: first.place}, placedCell{place: s.place}})
			}
		}))
		slices.SortFunc(found, func(a, b respelling) int { return cmp.Compare(a.other.place, b.other.place) })
		found, count = found[:min(len(found), maxNamed)], count+len(others)
	}
	if err != nil || count == 0 {
		return nil, 0, err
	}
	return found, count, l.eachField(ctx, columns, func(s placedCell) error {
		for i := range found {
			if found[i].first.place == s.place {
				found[i].first = s
			} else if found[i].other.place == s.place {
				found[i].other = s
			}
		}
		return nil
	})
}

// eachField visits the fields of the columns that are not empty.
func (l *List) eachField(ctx context.Context, columns []int, visit func(placedCell) error) error {
	var place int64
	return l.eachRecord(ctx, func(line int64, fields []string) error {
		for _, column := range columns {
			if place++; fields[column] == "" {
				continue
			}
			if err := visit(placedCell{cell{line, fields[column]}, column, place}); err != nil {
				return err
			}
		}
		return nil
	})
}
