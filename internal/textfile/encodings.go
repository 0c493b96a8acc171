package textfile

import (
	"bufio"
	"bytes"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

type decoder interface{ next() (rune, error) }

// UTF-32 comes first because its little-endian mark begins with that of UTF-16.
var marks = []struct {
	mark, name string
	encoding   encoding.Encoding
}{
	{"\xff\xfe\x00\x00", "UTF-32", utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)},
	{"\x00\x00\xfe\xff", "UTF-32", utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)},
	{"\xff\xfe", "UTF-16", unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)},
	{"\xfe\xff", "UTF-16", unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)},
	{"\xef\xbb\xbf", "UTF-8", unicode.UTF8},
}

func newDecoder(in *bufio.Reader, head []byte, name string) (decoder, error) {
	if name == "" || strings.EqualFold(name, "utf-16") {
		if found := unmarkedUTF16(head); found != "" {
			name = found
		}
	}
	named, err := lookUp(name)
	if err != nil {
		return nil, err
	}
	for _, m := range marks {
		if bytes.HasPrefix(head, []byte(m.mark)) {
			name, named = m.name, m.encoding
			break
		}
	}
	switch named {
	case nil:
		return &guessingDecoder{in: in}, nil
	case unicode.UTF8:
		return strictDecoder{in: in, name: name}, nil
	default:
		return strictDecoder{in: bufio.NewReader(named.NewDecoder().Reader(in)), name: name, converted: true}, nil
	}
}

// lookUp returns nil for the empty name.
func lookUp(name string) (encoding.Encoding, error) {
	if name == "" {
		return nil, nil
	}
	if found, err := htmlindex.Get(name); err == nil {
		return found, nil
	}
	// The web's list lacks the DOS code pages.
	if found, err := ianaindex.IANA.Encoding(name); err == nil && found != nil {
		return found, nil
	}
	return nil, fmt.Errorf("%q is not a known encoding; use a name such as utf-8, utf-16le, windows-1252, macintosh or shift_jis", name)
}

// unmarkedUTF16 finds the byte order from the zero halves of ASCII characters.
func unmarkedUTF16(head []byte) string {
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch enough := len(head) / 32; {
	case zeros[1] > enough && zeros[1] > 4*zeros[0]:
		return "UTF-16LE"
	case zeros[0] > enough && zeros[0] > 4*zeros[1]:
		return "UTF-16BE"
	default:
		return ""
	}
}

// strictDecoder reads a known encoding.
type strictDecoder struct {
	in   *bufio.Reader
	name string
	// converted says that x/text came first, which turns bad bytes into U+FFFD.
	converted bool
}

func (d strictDecoder) next() (rune, error) {
	c, size, err := d.in.ReadRune()
	if c == utf8.RuneError && (size == 1 || d.converted) {
		return 0, fmt.Errorf("is not valid %s; %w", d.name, ErrEncoding)
	}
	return c, err
}

// guessingDecoder tells UTF-8 from Windows-1252. They agree on ASCII, so the
// first other character decides, however late, and the rest must agree with it.
type guessingDecoder struct {
	in                 *bufio.Reader
	sawUTF8, sawLegacy bool
	legacyRun          int
}

const (
	// Windows-1252 has nothing or a rare sign at these bytes, where the DOS and
	// Macintosh code pages have common letters.
	unlikelyInWindows1252 = "\x81\x82\x83\x86\x87\x88\x8d\x8f\x90\x9d"
	// Western words have few accents in a row; Cyrillic and Asian ones are all high bytes.
	longestAccentRun = 4
)

func (d *guessingDecoder) next() (rune, error) {
	c, size, err := d.in.ReadRune()
	if err != nil || c < utf8.RuneSelf {
		d.legacyRun = 0
		return c, err
	}
	if size > 1 {
		d.sawUTF8 = true
	} else if c, err = d.rereadAsWindows1252(); err != nil {
		return 0, err
	}
	if d.sawUTF8 && d.sawLegacy {
		return 0, fmt.Errorf("mixes UTF-8 with another encoding, counting the lines above; %w", ErrEncoding)
	}
	return c, nil
}

func (d *guessingDecoder) rereadAsWindows1252() (rune, error) {
	if err := d.in.UnreadRune(); err != nil {
		return 0, err
	}
	b, err := d.in.ReadByte()
	if err != nil {
		return 0, err
	}
	d.sawLegacy = true
	d.legacyRun++
	if d.legacyRun > longestAccentRun || strings.IndexByte(unlikelyInWindows1252, b) >= 0 {
		return 0, fmt.Errorf("byte 0x%X suggests an encoding other than UTF-8 and Windows-1252; %w", b, ErrEncoding)
	}
	return charmap.Windows1252.DecodeByte(b), nil
}
