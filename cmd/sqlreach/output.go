package main

import (
	"encoding/json"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
	"sync"
)

// printer remembers its first error, so that a full disk is not taken for success.
type printer struct {
	w     io.Writer
	err   error
	mutex sync.Mutex
	// secrets are the pieces of the command line that hold a password. An error may quote a misplaced URL.
	secrets []string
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

// line prints for people. Control characters are escaped in the arguments, and kept in the format.
func (p *printer) line(format string, arguments ...any) {
	safe := make([]any, len(arguments))
	for i, argument := range arguments {
		safe[i] = escaped{argument}
	}
	text := fmt.Sprintf(format, safe...)
	for _, secret := range p.secrets {
		text = strings.ReplaceAll(text, secret, withoutPassword(secret))
	}
	p.verbatim(text + "\n")
}

// verbatim prints for programs, such as a script that must run as it is.
func (p *printer) verbatim(text string) {
	_, _ = io.WriteString(p, text) // Write has kept the error.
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

var password = regexp.MustCompile(`(://[^:/@]*:).+(@)|(password=)[^&\s]+`)

func secretsOf(arguments []string) (secrets []string) {
	for _, argument := range arguments {
		for _, secret := range password.FindAllString(argument, -1) {
			// Errors quote an argument in both ways.
			quoted := strconv.Quote(secret)
			secrets = append(secrets, escape(secret), quoted[1:len(quoted)-1])
		}
	}
	return secrets
}

func withoutPassword(secret string) string { return password.ReplaceAllString(secret, "$1$3***$2") }
