package render

import (
	"fmt"
	"strconv"
	"strings"
)

// A mark is a letter and a payload between two fences. No database allows those bytes in a name, and JSON cannot hold them.
const (
	fence = "\x00\xff"

	openMark     = 'o'
	closeMark    = 'c'
	placeMark    = 'p'
	verbatimMark = 'v'
	// These two outlast the layout.
	sectionMark = 's'
	holeMark    = 'h'
)

func mark(letter byte, payload string) string { return fence + string(letter) + payload + fence }

func (p Place) mark() string {
	return mark(placeMark, fmt.Sprintf("%d %d %s", p.Line, p.Offset, p.File))
}

func placeIn(payload string) (p Place) {
	line, rest, _ := strings.Cut(payload, " ")
	offset, file, _ := strings.Cut(rest, " ")
	// Both numbers were written by Place.mark.
	p.Line, _ = strconv.Atoi(line)
	p.Offset, _ = strconv.Atoi(offset)
	p.File = file
	return p
}

// Start is what a template emits to begin a Section.
func Start(label string) string { return mark(sectionMark, label) }

// Hole stands for a text that is known only once everything has been rendered.
const Hole = fence + string(holeMark) + fence

// Section is the text between one Start and the next.
type Section struct{ Label, Text string }

// Sections cuts the text at each Start. Nothing may come before the first.
func (t Text) Sections() ([]Section, error) {
	pieces := strings.Split(t.String(), fence+string(sectionMark))
	if pieces[0] != "" {
		return nil, fmt.Errorf("%s: this belongs to no statement", t.PlaceOf(0))
	}
	sections := make([]Section, len(pieces)-1)
	for i, piece := range pieces[1:] {
		label, text, _ := strings.Cut(piece, fence)
		sections[i] = Section{label, strings.TrimSpace(text)}
	}
	return sections, nil
}
