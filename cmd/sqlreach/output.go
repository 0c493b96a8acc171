package main

import (
	"encoding/json"
	"fmt"
	"io"
	"strconv"
	"sync"
)

// printer remembers its first error, so that a full disk is not taken for success.
type printer struct {
	w     io.Writer
	err   error
	mutex sync.Mutex
}

func (p *printer) Write(text []byte) (int, error) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.err != nil {
		return 0, p.err
	}
	n, err := p.w.Write(text)
	p.err = err
	return n, err
}

func (p *printer) line(format string, arguments ...any) {
	_, _ = fmt.Fprintf(p, format+"\n", arguments...) // Write has kept the error.
}

// report prints a result as JSON if that was asked for, and else as text.
func report[T any](a *app, result T, text func(T)) error {
	a.bar.clear()
	if !a.json {
		text(result)
		return nil
	}
	encoder := json.NewEncoder(a.out)
	encoder.SetEscapeHTML(false)
	return encoder.Encode(result)
}

// reportAll prints a list, which in JSON is an array even when it is empty.
func reportAll[T any](a *app, results []T, text func(T)) error {
	return report(a, append([]T{}, results...), func(results []T) {
		for _, result := range results {
			text(result)
		}
	})
}

func count(n int64, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return strconv.FormatInt(n, 10) + " " + noun
}

func size(bytes int64) string {
	value, unit := float64(bytes)/1000, "kB"
	for _, larger := range []string{"MB", "GB", "TB"} {
		if value >= 1000 {
			value, unit = value/1000, larger
		}
	}
	return fmt.Sprintf("%.1f %s", value, unit)
}
