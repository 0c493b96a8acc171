package views

import "github.com/sqlreach/sqlreach/views/internal/audit"

// Key is a node or a tenant. In JSON it is a number if its column holds numbers, else a string.
type Key struct{ json string }

// String returns the key as text.
func (k Key) String() string { return audit.Plain(k.json) }

// MarshalJSON implements json.Marshaler.
func (k Key) MarshalJSON() ([]byte, error) {
	if k.json == "" {
		return []byte("null"), nil
	}
	return []byte(k.json), nil
}

// UnmarshalJSON implements json.Unmarshaler.
func (k *Key) UnmarshalJSON(text []byte) error {
	k.json = string(text)
	return nil
}
