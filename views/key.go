package views

import (
	"strings"

	"github.com/sqlreach/sqlreach/views/internal/audit"
)

// Key is a node or a tenant. In JSON it is a number if its column holds numbers, else a string, and a composite key
// is an array of its parts. There, a byte that is not UTF-8 is written as U+FFFD and two hexadecimal digits.
type Key struct {
	json      string
	composite bool
}

// String returns the key as text, with the bytes that the database holds. A composite key is one CSV record.
func (k Key) String() string {
	if k.composite {
		return audit.PlainParts(k.json)
	}
	return audit.Plain(k.json)
}

// MarshalJSON implements json.Marshaler.
func (k Key) MarshalJSON() ([]byte, error) {
	if k.json == "" {
		return []byte("null"), nil
	}
	return []byte(audit.SpellBytes(k.json)), nil
}

// UnmarshalJSON implements json.Unmarshaler. It takes any array for a composite key.
func (k *Key) UnmarshalJSON(text []byte) error {
	if json := string(text); json == "null" {
		*k = Key{}
	} else {
		*k = Key{audit.RestoreBytes(json), strings.HasPrefix(json, "[")}
	}
	return nil
}

// key is a node of the view. It is the zero Key for no JSON.
func (v installed) key(json string) Key { return Key{json, json != "" && v.Composite()} }
