package main

import (
	"io"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/sqlreach/sqlreach/views"
)

// bar shows one task at a time, on a terminal only.
type bar struct {
	shown *progressbar.ProgressBar
	task  string
	total int64
}

func (a *app) onTerminal() bool {
	file, ok := a.log.w.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

func (b *bar) start(w io.Writer, task string, total int64, bytes bool) {
	b.clear()
	b.task, b.total = task, total
	b.shown = progressbar.NewOptions64(total, progressbar.OptionSetWriter(w), progressbar.OptionSetDescription(escape(task)),
		progressbar.OptionShowBytes(bytes), progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionClearOnFinish())
}

func (b *bar) clear() {
	if b.shown != nil {
		_ = b.shown.Finish() // A bar that cannot be drawn is no reason to fail.
	}
	*b = bar{}
}

func (a *app) withProgress(db *views.DB) *views.DB {
	if !a.onTerminal() {
		return db
	}
	return db.WithProgress(func(p views.Progress) {
		if a.bar.task != p.Name || a.bar.total != int64(p.Total) {
			a.bar.start(a.log, p.Name, int64(max(p.Total, 1)), false)
		}
		if p.Done%(p.Total/1000+1) == 0 {
			_ = a.bar.shown.Set(p.Done)
		}
	})
}

// reading shows how much of an input has been read. A negative size is unknown.
func (a *app) reading(r io.Reader, name string, size int64) io.Reader {
	if !a.onTerminal() || size == 0 {
		return r
	}
	a.bar.start(a.log, "reading "+name, size, true)
	reader := progressbar.NewReader(r, a.bar.shown)
	return &reader
}

// reportWait may be called from another goroutine, so it writes over a bar and leaves its state alone.
func (a *app) reportWait(message string) {
	if a.onTerminal() {
		a.log.verbatim("\r\x1b[K")
	}
	a.log.line("sqlreach: %s", message)
}
