package textfile

import (
	"bytes"
	"compress/gzip"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const clean = "src,dst\nZürich,Café €\n"

func decode(file, encoding string) (string, error) {
	r, err := NewReader(iotest.OneByteReader(strings.NewReader(file)), encoding)
	if err != nil {
		return "", err
	}
	text, err := io.ReadAll(r)
	return string(text), err
}

func encoded(t *testing.T, e encoding.Encoding, text string) string {
	t.Helper()
	file, err := e.NewEncoder().String(text)
	if err != nil {
		t.Fatal(err)
	}
	return file
}

func gzipped(t *testing.T, text string) string {
	t.Helper()
	var file bytes.Buffer
	w := gzip.NewWriter(&file)
	if _, err := io.WriteString(w, text); err != nil {
		t.Fatal(err)
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return file.String()
}

func TestEverySavingGivesTheSameText(t *testing.T) {
	for name, e := range map[string]encoding.Encoding{
		"UTF-8":             unicode.UTF8,
		"UTF-8 with BOM":    unicode.UTF8BOM,
		"UTF-16LE":          unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		"UTF-16BE":          unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		"UTF-16LE with BOM": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE with BOM": unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"UTF-32LE with BOM": utf32.UTF32(utf32.LittleEndian, utf32.UseBOM),
		"Windows-1252":      charmap.Windows1252,
	} {
		for _, end := range []string{"\n", "\r\n", "\r"} {
			plain := encoded(t, e, strings.ReplaceAll(clean, "\n", end))
			for _, file := range []string{plain, gzipped(t, plain)} {
				if got, err := decode(file, ""); got != clean || err != nil {
					t.Errorf("%s, line end %q: got %q, %v", name, end, got, err)
				}
			}
		}
	}
}

func TestDecodes(t *testing.T) {
	long := strings.Repeat("a,b\n", 50_000)
	for _, c := range []struct{ name, file, encoding, want string }{
		{"empty", "", "", ""},
		{"late Windows-1252", long + "caf\xe9", "", long + "café"},
		{"late UTF-8", long + "café", "", long + "café"},
		{"named code page", "\xa3\xf3d\x9f", "windows-1250", "Łódź"},
		{"DOS code page", "caf\x82\n\x1a", "cp437", "café\n"},
		{"mark overrules name", "\xef\xbb\xbfé", "latin1", "é"},
		{"joined files", "\xef\xbb\xbfa\n\xef\xbb\xbfb\n", "", "a\nb\n"},
	} {
		if got, err := decode(c.file, c.encoding); got != c.want || err != nil {
			t.Errorf("%s: got %.40q, %v", c.name, got, err)
		}
	}
}

func TestRefusalsNameTheCause(t *testing.T) {
	for _, c := range []struct{ file, encoding, want string }{
		{"é\n" + strings.Repeat("a\n", 50_000) + "\xe9\n", "", "line 50002: mixes UTF-8"},
		{"\xe9\né\n", "", "line 2: mixes UTF-8"},
		{"\xef\xbb\xbfa\n\xe9", "", "line 2: is not valid UTF-8"},
		{"\xe9", "utf-8", "line 1: is not valid utf-8"},
		{"\xff\xfea\x00b", "", "not valid UTF-16"},
		{"caf\x82", "", "byte 0x82"},
		{"\xcc\xee\xf1\xea\xe2\xe0", "", "an encoding other than"},
		{"a", "klingon", "not a known encoding"},
		{"PK\x03\x04\x14\x00", "", "xlsx"},
		{gzipped(t, "SQLite format 3\x00"), "", "SQLite database"},
		{"a,b\n\x00\x00", "", "line 2: holds the control character U+0000"},
		{gzipped(t, clean)[:20], "", "cut short"},
	} {
		if _, err := decode(c.file, c.encoding); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.20q: got %v, want %q", c.file, err, c.want)
		}
	}
}
