package audit

import (
	"encoding/hex"
	"encoding/json"
	"regexp"
	"strings"
	"unicode/utf8"
)

// Plain turns a key's JSON into the text that users write for it, with the bytes that the database holds.
func Plain(key string) string {
	text := key
	if json.Unmarshal([]byte(SpellBytes(key)), &text) != nil {
		return key
	}
	return RestoreBytes(text)
}

const byteMark = string(utf8.RuneError)

var speltByte = regexp.MustCompile(byteMark + "[89a-f][0-9a-f]")

// SpellBytes makes any text UTF-8, and keeps different texts different. A real
// U+FFFD that would be taken for the mark of a byte is therefore spelt out too.
func SpellBytes(text string) string {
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

// RestoreBytes undoes SpellBytes.
func RestoreBytes(text string) string {
	return speltByte.ReplaceAllStringFunc(text, func(spelt string) string {
		restored, _ := hex.DecodeString(strings.TrimPrefix(spelt, byteMark)) // The pattern has checked the digits.
		return string(restored)
	})
}
