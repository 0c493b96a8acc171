package migrations

import (
	"fmt"
	"math"
	"regexp"
	"strings"

	"github.com/golang-migrate/migrate/v4/source"
)

var (
	// meantToRun matches what a person would take for a migration, which is more than golang-migrate does.
	meantToRun = regexp.MustCompile(`(?i)^\s*\d.*(sql\s*$|\.(up|down)\b)|^[^.].*\.(up|down)\.sql\s*$`)
	// golang-migrate runs a file whatever follows its direction.
	plainEnding    = regexp.MustCompile(`\.(up|down)\.[[:alnum:]]+$`)
	leftoverEnding = regexp.MustCompile(`(?i)\.(orig|rej|bak|backup|old|tmp|swp)$`)
	nameParts      = regexp.MustCompile(`(?i)^\D*(\d+)(?:[\s._-]+([^.]*?))??(?:[\s._-]+(up|down))?(?:\.\w*sql)?\s*$`)
)

// parseName returns nil for a file that is no migration. It refuses one on which a person and golang-migrate would disagree.
func parseName(name string) (*source.Migration, error) {
	parsed, err := source.Parse(name)
	switch {
	case !source.Regex.MatchString(name) && !meantToRun.MatchString(name):
		return nil, nil
	case !source.Regex.MatchString(name):
		return nil, fmt.Errorf("golang-migrate would pass over %s; rename it %s, or move it out of the folder", name, properName(name))
	case !plainEnding.MatchString(name) || leftoverEnding.MatchString(name):
		return nil, fmt.Errorf("golang-migrate would run %s, which looks like a leftover copy; move it out of the folder, or end its name with .%s.sql",
			name, source.Regex.FindStringSubmatch(name)[3])
	case err != nil || parsed.Version > math.MaxInt:
		return nil, fmt.Errorf("the version of %s is too large for golang-migrate; give it one up to %d", name, math.MaxInt)
	default:
		return parsed, nil
	}
}

func properName(name string) string {
	parts := nameParts.FindStringSubmatch(name)
	if parts == nil || parts[2] == "" {
		return "VERSION_TITLE.up.sql or VERSION_TITLE.down.sql"
	}
	if strings.EqualFold(parts[3], "down") {
		return parts[1] + "_" + parts[2] + ".down.sql"
	}
	return parts[1] + "_" + parts[2] + ".up.sql"
}
