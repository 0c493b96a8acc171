package main

import (
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/sqlreach/sqlreach/sqlgen"
)

type build struct {
	Version string `json:"version"`
	Format  int    `json:"format"`
	SQLite  bool   `json:"sqlite"`
}

func thisBuild() build {
	b := build{Version: "unknown", Format: sqlgen.Format}
	if info, ok := debug.ReadBuildInfo(); ok {
		b.Version = info.Main.Version
		for _, setting := range info.Settings {
			b.SQLite = b.SQLite || (setting.Key == "CGO_ENABLED" && setting.Value == "1")
		}
	}
	return b
}

func version() string { return thisBuild().Version }

func (a *app) versionCommand() *cobra.Command {
	return &cobra.Command{
		Use: "version", Args: takes(0, 0),
		Short:   "Print the version, the storage format and the databases of this build",
		Example: "  sqlreach version --json",
		RunE: func(*cobra.Command, []string) error {
			return report(a, thisBuild(), func(b build) {
				databases := "PostgreSQL only: SQLite needs a build with cgo"
				if b.SQLite {
					databases = "PostgreSQL and SQLite"
				}
				a.out.line("sqlreach %s, format %d, %s", b.Version, b.Format, databases)
			})
		},
	}
}
