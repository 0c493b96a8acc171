package views

import "github.com/sqlreach/sqlreach/views/internal/audit"

// Key is a node or a tenant. In JSON it is a number if its column holds numbers, else a string.
// There, a byte that is not UTF-8 is written as U+FFFD and two hexadecimal digits.
type Key struct{ json string }

// String returns the key as text, with the bytes that the database holds.
func (k Key) String() string { return audit.Plain(k.json) }

// MarshalJSON implements json.Marshaler.
func (k Key) MarshalJSON() ([]byte, error) {
	if k.json == "" {
		return []byte("null"), nil
	}
	return []byte(audit.SpellBytes(k.json)), nil
}

// UnmarshalJSON implements json.Unmarshaler.
func (k *Key) UnmarshalJSON(text []byte) error {
	k.json = audit.RestoreBytes(string(text))
	return nil
}
