version: "2"
linters:
  enable: [depguard, errorlint, exhaustive, forbidigo, nolintlint, revive, rowserrcheck, unconvert, unparam]
  settings:
    exhaustive:
      default-signifies-exhaustive: true
    forbidigo:
      forbid:
        - pattern: ^sqlgen\.(Closure|Distance|Tree|Schedule|Rollup|Derivation|Quantity|Capacity)$
          msg: ask the view's Outline, so that a new kind needs no change here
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
        internal-lies-under-everything:
          files: ["${config-path}/internal/**"]
          list-mode: lax
          allow: [github.com/sqlreach/sqlreach/internal]
          deny:
            - pkg: github.com/sqlreach/sqlreach
        only-the-registry-knows-the-kinds:
          files: ["**/sqlgen/**", "!**/sqlgen/kinds.go", "!**/sqlgen/internal/kinds/**"]
          deny:
            - pkg: github.com/sqlreach/sqlreach/sqlgen/internal/kinds/
        a-kind-knows-no-frame:
          files: ["**/sqlgen/internal/kinds/**"]
          deny:
            - pkg: github.com/sqlreach/sqlreach/sqlgen/internal/frame
        the-oracle-stands-alone:
          files: ["**/internal/oracle/**"]
          deny:
            - pkg: github.com/sqlreach/sqlreach
  exclusions:
    rules:
      - linters: [forbidigo]
        path: _test\.go$|^views/internal/audit/kinds\.go$
formatters:
  enable: [gofmt]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
