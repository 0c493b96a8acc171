package sqltext

import (
	"regexp"
	"strings"
)

var (
	stringOrColon  = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|:`)
	likeAParameter = regexp.MustCompile(`:[\pL\pN_$]`)
)

// InertJSON respells compact JSON so that no tool takes a colon in it for the start of a parameter.
func InertJSON(text []byte) string {
	return stringOrColon.ReplaceAllStringFunc(string(text), func(token string) string {
		if token == ":" {
			return ": "
		}
		return likeAParameter.ReplaceAllStringFunc(token, func(found string) string { return `\u003a` + strings.TrimPrefix(found, ":") })
	})
}
