package audit

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"strings"
)

// PlainParts is Plain for a composite key, which is an array in JSON and one CSV record as text.
func PlainParts(key string) string {
	var parts []json.RawMessage
	if json.Unmarshal([]byte(SpellBytes(key)), &parts) != nil || parts == nil {
		return key
	}
	fields := make([]string, len(parts))
	for i, part := range parts {
		fields[i] = Plain(RestoreBytes(string(part)))
	}
	var record strings.Builder
	// A Builder takes any write.
	_ = csv.NewWriter(&record).WriteAll([][]string{fields})
	return strings.TrimSuffix(record.String(), "\n")
}

// plain is the text that users write for a node's key.
func (g *Graph) plain(key string) string {
	if g.View.Composite() {
		return PlainParts(key)
	}
	return Plain(key)
}

// parts reads the text that a user wrote for a node.
func (g *Graph) parts(text string) ([]string, error) {
	if !g.View.Composite() {
		return []string{text}, nil
	}
	names := g.View.Definition.Key
	records, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	if err != nil || len(records) != 1 || len(records[0]) != len(names) {
		return nil, fmt.Errorf("%q is no key of view %s; write its parts as one CSV record: %s", text, g.View.Label, strings.Join(names, ","))
	}
	return records[0], nil
}
