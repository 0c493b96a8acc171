package sqlgen_test

import (
	"runtime/debug"
	"testing"
)

func TestMain(m *testing.M) {
	// Generating makes much garbage and keeps little, so by default half the time would go to collecting.
	debug.SetGCPercent(800)
	m.Run()
}
