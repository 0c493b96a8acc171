package drivers

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"net"
	"net/url"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/sqlreach/sqlreach/internal/naming"
)

// clientOptions are the parameters of a URL that neither pgx nor the server acts on.
type clientOptions struct {
	maxConnections  int
	migrationsTable string
}

// otherClients matches the parameters that tune the pool or the statement cache of an application's own driver.
var otherClients = regexp.MustCompile(`^(pool(_\w+)?|pgbouncer|(checkout|idle|socket)_timeout|reaping_frequency|max_(idle_)?connection_lifetime|conn_max_age|` +
	`prepared_statements|prepareThreshold|(prepared_)?statement_cache_size|binary_parameters|disable_prepared_binary_result|` +
	`encoding|charset|serverVersion|uselibpqcompat|supa|sslcompression|load_balance_hosts)$`)

// respell returns, as more of a query, libpq's parameters for those that pgx knows only by another name.
func respell(config *pgx.ConnConfig) string {
	var query string
	add := func(name, value string) {
		if value != "" {
			query += "&" + name + "=" + strings.ReplaceAll(url.QueryEscape(value), "+", "%20")
		}
	}
	given := config.RuntimeParams
	add("sslmode", cmp.Or(map[string]string{"1": "require", "0": "disable", "false": "disable"}[given["ssl"]], given["ssl"]))
	add("user", given["username"])
	if filepath.IsAbs(config.Host) {
		add("host", given["hostaddr"])
	}
	return query
}

// takeClientOptions leaves in a configuration's settings only those that are meant for the server.
// One that nobody knows stays too, so that the server's refusal names it.
func takeClientOptions(config *pgx.ConnConfig) (options clientOptions, err error) {
	settings := config.RuntimeParams
	take := func(name string) string {
		defer delete(settings, name)
		return settings[name]
	}
	number := func(name string, absent int) int {
		text := take(name)
		n, notNumber := strconv.Atoi(cmp.Or(text, strconv.Itoa(absent)))
		if notNumber != nil || n < 0 {
			err = fmt.Errorf("the PostgreSQL URL is not valid: %s must be a whole number; mend or remove that parameter", name)
		}
		return n
	}
	fallBack := func(name, value string) {
		if settings[name] == "" && value != "" {
			settings[name] = value
		}
	}

	options.maxConnections = cmp.Or(number("pool_max_conns", 0), number("connection_limit", 0))
	options.migrationsTable = take("x-migrations-table")
	if quoted, _ := strconv.ParseBool(take("x-migrations-table-quoted")); !quoted && options.migrationsTable != "" {
		options.migrationsTable = naming.Name{Name: options.migrationsTable}.String()
	}

	dialer := net.Dialer{KeepAliveConfig: net.KeepAliveConfig{
		Enable:   number("keepalives", 1) != 0,
		Idle:     time.Duration(number("keepalives_idle", 0)) * time.Second,
		Interval: time.Duration(number("keepalives_interval", 0)) * time.Second,
		Count:    number("keepalives_count", 0),
	}}
	if !dialer.KeepAliveConfig.Enable {
		dialer.KeepAlive = -1
	}
	config.DialFunc = dialer.DialContext
	// Several addresses would each belong to one host, which a lookup cannot tell.
	if address := settings["hostaddr"]; address != "" && !strings.Contains(address, ",") {
		config.LookupFunc = func(context.Context, string) ([]string, error) { return []string{address}, nil }
		take("hostaddr")
	}

	if schema := take("schema"); schema != "" {
		fallBack("search_path", naming.Ident(schema))
	}
	fallBack("search_path", cmp.Or(take("currentSchema"), take("schema_search_path")))
	fallBack("application_name", cmp.Or(take("ApplicationName"), take("fallback_application_name"), "sqlreach"))
	// pgx has no GSSAPI encryption, which only "require" insists on.
	if settings["gssencmode"] != "require" {
		take("gssencmode")
	}
	maps.DeleteFunc(settings, func(name, _ string) bool {
		return name == "ssl" || name == "username" || otherClients.MatchString(name)
	})
	return options, err
}
