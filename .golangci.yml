version: "2"
linters:
  enable: [depguard, errorlint, exhaustive, nolintlint, revive, rowserrcheck, unconvert, unparam]
  settings:
    exhaustive:
      default-signifies-exhaustive: true
    depguard:
      rules:
        sqlgen-touches-no-database:
          files: ["**/sqlgen/**"]
          deny:
            - pkg: database/sql
            - pkg: github.com/sqlreach/sqlreach/drivers
        imports-point-one-way:
          files: ["**/drivers/**", "**/sqlgen/**"]
          deny:
            - pkg: github.com/sqlreach/sqlreach/views
            - pkg: github.com/sqlreach/sqlreach/migrations
        the-oracle-stands-alone:
          files: ["**/internal/oracle/**"]
          deny:
            - pkg: github.com/sqlreach/sqlreach
formatters:
  enable: [gofmt]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
