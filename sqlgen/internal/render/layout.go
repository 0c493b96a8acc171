package render

import (
	"bytes"
	"encoding/hex"
	"slices"
	"strings"
)

// Text is what a template gave, laid out.
type Text struct {
	text  []byte
	spans []span
}

// span says where the text from an offset onwards comes from.
type span struct {
	offset int
	place  Place
}

func (t Text) String() string { return string(t.text) }

// PlaceOf finds the line of a template behind a byte of the text.
func (t Text) PlaceOf(offset int) Place {
	for _, s := range slices.Backward(t.spans) {
		if s.offset <= offset {
			return s.place
		}
	}
	return Place{}
}

// layout indents included text, and drops space at the ends of lines and a second blank line.
type layout struct {
	Text
	open  []inclusion
	place Place
	// fixed is the end of the last verbatim text, up to which nothing is trimmed.
	fixed int
}

type inclusion struct{ start, margin int }

func layOut(marked string) Text {
	l := layout{Text: Text{text: make([]byte, 0, len(marked)/2)}}
	for marked != "" {
		var plain, found string
		plain, marked, _ = strings.Cut(marked, fence)
		l.write(plain)
		if found, marked, _ = strings.Cut(marked, fence); found != "" {
			l.obey(found[0], found[1:])
		}
	}
	return l.Text
}

func (l *layout) obey(letter byte, payload string) {
	switch letter {
	case openMark:
		line := l.text[bytes.LastIndexByte(l.text, '\n')+1:]
		l.open = append(l.open, inclusion{len(l.text), len(line) - len(bytes.TrimLeft(line, " "))})
	case closeMark:
		l.trim(" \n")
		l.open = l.open[:len(l.open)-1]
	case placeMark:
		l.place = placeIn(payload)
		if l.spans = append(l.spans, span{len(l.text), l.place}); Trace != nil {
			Trace(l.place)
		}
	case verbatimMark:
		text, _ := hex.DecodeString(payload) // It was encoded by verbatim.
		l.text = append(l.text, text...)
		l.fixed = len(l.text)
	default:
		l.text = append(l.text, mark(letter, payload)...)
	}
}

func (l *layout) write(plain string) {
	for line := range strings.Lines(plain) {
		line, ended := strings.CutSuffix(line, "\n")
		inner := l.open[len(l.open)-1]
		if len(l.text) == inner.start {
			line = strings.TrimLeft(line, " ")
		}
		if l.text = append(l.text, line...); !ended {
			return
		}
		if len(l.text) > inner.start {
			if l.trim(" "); !bytes.HasSuffix(l.text, []byte("\n\n")) {
				l.text = append(l.text, '\n')
			}
			l.text = append(l.text, strings.Repeat(" ", inner.margin)...)
		}
		l.place.Line++
		l.spans = append(l.spans, span{len(l.text), l.place})
	}
}

// trim shortens the text that is being included.
func (l *layout) trim(space string) {
	kept := max(l.fixed, l.open[len(l.open)-1].start)
	l.text = l.text[:kept+len(bytes.TrimRight(l.text[kept:], space))]
}
