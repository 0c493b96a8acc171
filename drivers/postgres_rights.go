package drivers

import (
	"context"
	"fmt"
	"strings"

	"github.com/sqlreach/sqlreach/internal/naming"
)

// objectsOf starts a query with the relation "object": each relation and function of the view, with its owner and
// its rights. "public" is set for those that people are meant to read or call.
func objectsOf(view View) string {
	var all, public []string
	for _, object := range view.Objects {
		name := view.Name.Part(object.Part)
		all = append(all, catalogued(name))
		if naming.IsPublic(object.Part) && object.Part != naming.Manifest {
			public = append(public, naming.PostgresLiteral(name.Name))
		}
	}
	return fmt.Sprintf(`
		WITH relation AS (
			SELECT c.* FROM pg_class AS c JOIN pg_namespace AS n ON n.oid = relnamespace WHERE relkind IN ('r', 'v') AND (nspname, relname) IN (VALUES %[1]s)),
		object (kind, name, owner, acl, public) AS (
			SELECT 'TABLE', oid::regclass::text, relowner, acl, relname IN (%[2]s)
			FROM relation, LATERAL (SELECT relacl UNION ALL SELECT attacl FROM pg_attribute WHERE attrelid = oid AND attacl IS NOT NULL) AS a (acl)
			UNION ALL
			SELECT 'SEQUENCE', c.oid::regclass::text, c.relowner, c.relacl, false
			FROM relation JOIN pg_depend AS d ON d.refclassid = 'pg_class'::regclass AND d.refobjid = relation.oid
			JOIN pg_class AS c ON c.tableoid = d.classid AND c.oid = d.objid AND c.relkind = 'S'
			UNION ALL
			SELECT 'FUNCTION', p.oid::regproc::text, proowner, coalesce(proacl, acldefault('f', proowner)), proname IN (%[2]s)
			FROM pg_proc AS p JOIN pg_namespace AS n ON n.oid = pronamespace WHERE (nspname, proname) IN (VALUES %[1]s))`,
		strings.Join(all, ", "), strings.Join(public, ", "))
}

const granteeName = "CASE g.grantee WHEN 0 THEN 'PUBLIC' ELSE g.grantee::regrole::text END"

func examineRights(ctx context.Context, tx *Tx, view View, sources []Source, c *Checkup) error {
	var owners, writers, callers string
	var mixed bool
	private := "NOT public"
	if feed := view.Changes(); feed != "" {
		// A consumer may delete changes and lock them, and no more.
		private += " OR (name = " + regclass(view.Name.Part(feed)) + "::text AND g.privilege_type NOT IN ('DELETE', 'UPDATE'))"
	}
	err := tx.Row(ctx, objectsOf(view)+`
		SELECT (SELECT string_agg(DISTINCT owner::regrole::text, ' and ') FROM object), (SELECT count(DISTINCT owner) > 1 FROM object),
			coalesce(string_agg(DISTINCT `+granteeName+`, ', ') FILTER (WHERE kind <> 'FUNCTION'), ''),
			coalesce(string_agg(DISTINCT `+granteeName+`, ', ') FILTER (WHERE kind = 'FUNCTION'), '')
		FROM object, aclexplode(acl) AS g WHERE (`+private+`) AND g.grantee <> owner AND g.privilege_type <> 'SELECT'`,
		&owners, &mixed, &writers, &callers)
	if err != nil {
		return err
	}
	// The first format left some of these open by itself, and its status has always passed with them.
	report := c.problem
	if view.Format == 1 {
		report = c.note
	}
	if mixed {
		report("the view's objects have several owners: %s", owners)
	}
	if writers != "" {
		report("rights are open: %s can change the view's private tables", writers)
	}
	if callers != "" {
		report("rights are open: %s can execute the view's private functions", callers)
	}
	for _, source := range sources {
		var owner, tableOwner string
		var allowed, hidden bool
		err := tx.Row(ctx, `
			SELECT r.oid::regrole::text, t.relowner::regrole::text, has_table_privilege(r.oid, t.oid, 'SELECT'),
				t.relrowsecurity AND NOT (r.rolsuper OR r.rolbypassrls) AND (t.relforcerowsecurity OR NOT pg_has_role(r.oid, t.relowner, 'USAGE'))
			FROM pg_class AS t, pg_class AS v JOIN pg_roles AS r ON r.oid = v.relowner
			WHERE t.oid = `+regclass(source.Table)+` AND v.oid = `+regclass(view.Name.Part(naming.Manifest)), &owner, &tableOwner, &allowed, &hidden)
		switch {
		case err != nil:
			return err
		case !allowed:
			c.problem("the view's owner %s may not read %s, whose owner is %s, so writes fail; "+
				"grant it SELECT, or once all the view's tables have that owner, a repair by a superuser or by a member of both roles hands the view over", owner, source.Table, tableOwner)
		case hidden:
			c.problem("row-level security on %s applies to the view's owner, so writes fail; give the owner BYPASSRLS", source.Table)
		}
		c.Unreadable = c.Unreadable || !allowed || hidden
	}
	return nil
}

// exposure passes over roles to which no policy applies, such as the one that takes backups.
func (Postgres) exposure(ctx context.Context, tx *Tx, view View, source Source) (string, error) {
	var roles, relations, functions string
	err := tx.Row(ctx, objectsOf(view)+`
		SELECT coalesce(string_agg(DISTINCT `+granteeName+`, ', '), ''),
			coalesce(string_agg(DISTINCT name, ', ') FILTER (WHERE kind = 'TABLE'), ''),
			coalesce(string_agg(DISTINCT name, ', ') FILTER (WHERE kind = 'FUNCTION'), '')
		FROM object, aclexplode(acl) AS g, pg_class AS t
		WHERE t.oid = `+regclass(source.Table)+` AND t.relrowsecurity AND g.grantee NOT IN (owner, t.relowner)
			AND CASE kind WHEN 'TABLE' THEN g.privilege_type = 'SELECT' WHEN 'FUNCTION' THEN name ~ '__path"?$' END
			AND NOT EXISTS (SELECT FROM pg_roles WHERE oid = g.grantee AND (rolsuper OR rolbypassrls))`, &roles, &relations, &functions)
	if err != nil || roles == "" {
		return "", err
	}
	var statements []string
	if relations != "" {
		statements = append(statements, "REVOKE ALL ON "+relations+" FROM "+roles+" CASCADE;")
	}
	if functions != "" {
		statements = append(statements, "REVOKE ALL ON FUNCTION "+functions+" FROM "+roles+" CASCADE;")
	}
	return fmt.Sprintf("row-level security on %s does not apply to the view or its private relations, so %s can read every row through them; to close them, run: %s",
		source.Table, roles, strings.Join(statements, " ")), nil
}

// Grants implements Catalog.
func (Postgres) Grants(ctx context.Context, tx *Tx, view View) ([]string, error) {
	return tx.Strings(ctx, `
		SELECT format('GRANT %s TO %s%s', o.what, `+granteeName+`,
			CASE WHEN g.is_grantable THEN ' WITH GRANT OPTION' END)
		FROM (
			SELECT 'SELECT ON ' || oid::regclass::text, relacl, relowner FROM pg_class WHERE oid = `+regclass(view.Name)+`
			UNION ALL
			SELECT 'EXECUTE ON FUNCTION ' || oid::regproc::text, proacl, proowner FROM pg_proc
			WHERE oid IN (to_regproc(`+naming.PostgresLiteral(view.Object("path"))+`), to_regproc(`+naming.PostgresLiteral(view.Object("refresh"))+`))
		) AS o (what, acl, owner), aclexplode(o.acl) AS g
		WHERE g.grantee <> o.owner AND g.privilege_type IN ('SELECT', 'EXECUTE') AND (g.grantee <> 0 OR o.what !~ '__refresh"?$')`)
}
