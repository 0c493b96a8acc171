package views

import (
	"encoding/json"
	"testing"
)

func TestAKeyComesBackFromJSON(t *testing.T) {
	for _, key := range []Key{{}, {json: "7"}, {json: `"[a]"`}, {json: `["user",7]`, composite: true}} {
		text, err := json.Marshal(key)
		back := Key{json: "1"}
		if err == nil {
			err = json.Unmarshal(text, &back)
		}
		if err != nil || back != key {
			t.Errorf("%#v came back as %#v, %v", key, back, err)
		}
	}
}
