package drivers

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

// postgresScheme matches libpq's schemes, and those by which applications also choose their driver.
var postgresScheme = regexp.MustCompile(`(?i)^(jdbc:)?(postgres(ql)?|postgis|pgsql|psql|pgx[45]?)(\+\w+)?://`)

const urlAdvice = "write postgres://user:password@host:port/database, and percent-encode @ (%40), / (%2F), ?, &, = and % in a password or a name"

// postgresURL is what a URL asks for.
type postgresURL struct {
	config *pgx.ConnConfig
	clientOptions
}

// parsePostgresURL leaves the parsing to pgx, which follows libpq. No error quotes the URL.
func parsePostgresURL(location string) (postgresURL, error) {
	rest := postgresScheme.ReplaceAllString(location, "")
	if mayCutPassword(rest) {
		return postgresURL{}, errors.New("the PostgreSQL URL is malformed: an @ leaves it unclear where the password ends; " + urlAdvice)
	}
	config, err := parseConfig(rest)
	if err != nil {
		return postgresURL{}, err
	}
	// The second reading is for parameters that stand for libpq's own.
	if respelt := respell(config); respelt != "" {
		if config, err = parseConfig(strings.TrimSuffix(rest, "&") + respelt); err != nil {
			return postgresURL{}, err
		}
	}
	options, err := takeClientOptions(config)
	return postgresURL{config, options}, err
}

func parseConfig(rest string) (*pgx.ConnConfig, error) {
	config, err := pgx.ParseConfig("postgres://" + rest)
	refusal, refused := errors.AsType[*pgconn.ParseConfigError](err)
	if !refused {
		return config, err
	}
	refusal.ConnString = ""
	_, cause, _ := strings.Cut(refusal.Error(), ": ")
	// These quote a piece that could not be read, or stand for one, which may be of the password.
	if strings.HasPrefix(cause, "failed to parse as URL") || cause == "invalid port" {
		return nil, errors.New("the PostgreSQL URL is malformed; " + urlAdvice)
	}
	return nil, fmt.Errorf("the PostgreSQL URL is not valid: %s; mend or remove that parameter", cause)
}

// cutCredentials splits a URL where libpq does: at the first @, unless a / comes before it.
func cutCredentials(rest string) (credentials, address string) {
	if i := strings.IndexAny(rest, "@/"); i >= 0 && rest[i] == '@' {
		return rest[:i], rest[i+1:]
	}
	return "", rest
}

var (
	credentialParameter = regexp.MustCompile(`[?&](user|(ssl)?password)=`)
	// freeText matches the parameters in whose values an @ is at home.
	freeText = regexp.MustCompile(`^(user(name)?|(ssl)?password|dbname|host|(fallback_)?application_name|options|role|passfile|service(file)?|ssl(root)?cert|sslkey)=`)
)

// mayCutPassword reports whether libpq's reading could take a part of the password for a host
// or another name, which would then be sent to a stranger and printed in errors.
func mayCutPassword(rest string) bool {
	credentials, address := cutCredentials(rest)
	address, query, _ := strings.Cut(address, "?")
	hosts, database, _ := strings.Cut(address, "/")
	switch {
	case credentialParameter.MatchString(credentials), strings.Contains(hosts, "@"):
		return true
	case !strings.Contains(credentials, ":") && (credentials != "" || !strings.Contains(hosts, ":")):
		// No colon stands where a password would start.
		return false
	}
	for parameter := range strings.SplitSeq(query, "&") {
		if strings.Contains(parameter, "@") && !freeText.MatchString(parameter) {
			return true
		}
	}
	return strings.Contains(database, "@")
}
