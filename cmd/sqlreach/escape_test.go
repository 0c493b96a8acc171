package main

import (
	"errors"
	"fmt"
	"strings"
	"testing"
)

func TestALineKeepsOnlyItsOwnBreaks(t *testing.T) {
	var text strings.Builder
	joined := errors.Join(errors.New("no node a\nb"), fmt.Errorf("view w: %w", errors.Join(errors.New("one\x07"), errors.New("two"))))
	(&printer{w: &text}).line("%3d\t%q %s\n%v", 7, "\n", `C:\x`+"\xff", fmt.Errorf("refresh: %w; try again", joined))
	if want := "  7\t\"\\n\" C:\\x\\xff\nrefresh: no node a\\nb\nview w: one\\a\ntwo; try again\n"; text.String() != want {
		t.Errorf("got %q, want %q", text.String(), want)
	}
}
