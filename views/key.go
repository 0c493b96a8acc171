package views

import (
	"encoding/hex"
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/sqlreach/sqlreach/views/internal/audit"
)

// Key is a node or a tenant. In JSON it is a number if its column holds numbers, else a string.
// There, a byte that is not UTF-8 is written as U+FFFD and two hexadecimal digits.
type Key struct{ json string }

// String returns the key as text, with the bytes that the database holds.
func (k Key) String() string { return restoreBytes(audit.Plain(spellBytes(k.json))) }

// MarshalJSON implements json.Marshaler.
func (k Key) MarshalJSON() ([]byte, error) {
	if k.json == "" {
		return []byte("null"), nil
	}
	return []byte(spellBytes(k.json)), nil
}

// UnmarshalJSON implements json.Unmarshaler.
func (k *Key) UnmarshalJSON(text []byte) error {
	k.json = restoreBytes(string(text))
	return nil
}

const byteMark = string(utf8.RuneError)

var speltByte = regexp.MustCompile(byteMark + "[89a-f][0-9a-f]")

// spellBytes makes any text UTF-8, and keeps different texts different. A real
// U+FFFD that would be taken for the mark of a byte is therefore spelt out too.
func spellBytes(text string) string {
	var spelt strings.Builder
	for text != "" {
		r, size := utf8.DecodeRuneInString(text)
		if r == utf8.RuneError && (size == 1 || speltByte.MatchString(text[:min(len(text), size+2)])) {
			size = 1
			spelt.WriteString(byteMark + hex.EncodeToString([]byte(text[:1])))
		} else {
			spelt.WriteString(text[:size])
		}
		text = text[size:]
	}
	return spelt.String()
}

func restoreBytes(text string) string {
	return speltByte.ReplaceAllStringFunc(text, func(spelt string) string {
		restored, _ := hex.DecodeString(strings.TrimPrefix(spelt, byteMark)) // The pattern has checked the digits.
		return string(restored)
	})
}
