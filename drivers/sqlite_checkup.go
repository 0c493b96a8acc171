package drivers

import (
	"cmp"
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/naming"
	"github.com/sqlreach/sqlreach/internal/sqltext"
)

// definitionOf returns the SQL of an object, or "".
func definitionOf(ctx context.Context, tx *Tx, name naming.Name) (string, error) {
	texts, err := tx.Strings(ctx, "SELECT sql FROM sqlite_master WHERE name = "+naming.Literal(name.Name))
	return strings.Join(texts, ""), err
}

func (SQLite) trace(ctx context.Context, tx *Tx, view View, source catalog.Source) (t trace, err error) {
	if t.reader, err = definitionOf(ctx, tx, view.Name.Part(source.Role.Reader())); err != nil {
		return trace{}, err
	}
	rest, condition := sqltext.Cut(t.reader, "WHERE")
	_, from := sqltext.Cut(rest, "FROM")
	if from == "" {
		return trace{}, nil
	}
	t.table.Name = sqltext.Code(from)[0].Value()
	// A comment may follow the parentheses, where the shell has copied the schema.
	if tokens := sqltext.Code(condition); len(tokens) > 1 {
		t.predicate = strings.TrimSpace(condition[tokens[0].Offset+1 : tokens[len(tokens)-1].Offset])
	}
	steady, _ := sqltext.SteadyCondition(source.Where) // If that fails, the view is older and has the condition as it was given.
	t.differs = !sqltext.Same(t.predicate, source.Where) && !sqltext.Same(t.predicate, steady)
	t.renamed = t.differs
	// Under legacy_alter_table a rename moves the triggers and leaves the reader behind. They then lead to the table.
	var read, watched, indexed string
	err = tx.Row(ctx, fmt.Sprintf(`
		SELECT coalesce(max(tbl_name) FILTER (WHERE type = 'table' AND name = %s COLLATE NOCASE), ''),
			coalesce(max(tbl_name) FILTER (WHERE name IN (%s)), ''), coalesce(max(tbl_name) FILTER (WHERE name = %s), '')
		FROM sqlite_master`, naming.Literal(t.table.Name), triggerNames(view, source.Role), naming.Literal(view.Name.Part(source.Role.Index()).Name)),
		&read, &watched, &indexed)
	t.table.Name = cmp.Or(read, watched, t.table.Name)
	t.rebuilt, t.indexed = read == "" || !strings.EqualFold(read, watched), strings.EqualFold(t.table.Name, indexed)
	return t, err
}

// triggerNames lists those that every view has on a table, as literals.
func triggerNames(view View, role catalog.Role) string {
	names := make([]string, len(catalog.Writes))
	for i, event := range catalog.Writes {
		names[i] = naming.Literal(view.Name.Part(role.Trigger(event)).Name)
	}
	return strings.Join(names, ", ")
}

func (SQLite) detached(ctx context.Context, tx *Tx, view View, role catalog.Role) (detached bool, err error) {
	err = tx.Row(ctx, "SELECT count(*) = 0 FROM sqlite_master WHERE name IN ("+triggerNames(view, role)+", "+naming.Literal(view.Name.Part(role.Reader()).Name)+")", &detached)
	return detached, err
}

func (SQLite) selects(ctx context.Context, tx *Tx, view View, query string) (string, bool, error) {
	definition, err := definitionOf(ctx, tx, view.Name)
	_, installed := sqltext.Cut(definition, "AS")
	if view.Format == 1 {
		// The query lacks the guard of that format.
		installed, _ = sqltext.Cut(installed, "WHERE")
	}
	return query, sqltext.Same(installed, query), err
}

func (s SQLite) examine(ctx context.Context, tx *Tx, view View, sources []Source, c *Checkup) error {
	keys, err := keysOf(ctx, tx, view, sources)
	if err != nil {
		return err
	}
	for _, k := range keys {
		sameType := k.theirs.family == k.own.family
		if view.Schema.Declared {
			// An option need only say whether the keys are text.
			sameType = k.declared == "" || k.own.family == "BLOB" || k.theirs.Text == k.own.Text
		}
		if !sameType || !strings.EqualFold(k.theirs.collation, k.own.collation) {
			c.misfit("key column %s is %q, and the view was made for the type and collation %q", k.place, k.theirs.declaration(), k.own.declaration())
		}
	}
	for _, source := range sources {
		if err := s.examineJoined(ctx, tx, view, source, c); err != nil {
			return err
		}
		if err := s.examineWrites(ctx, tx, view, source, c); err != nil {
			return err
		}
	}
	return examineStatistics(ctx, tx, view, c)
}

// examineJoined looks for a column that is no longer compared as the view's copies of it are.
func (s SQLite) examineJoined(ctx context.Context, tx *Tx, view View, source Source, c *Checkup) error {
	if source.Joined == nil {
		return nil
	}
	table, err := s.Table(ctx, tx, source.Table)
	for _, was := range view.placement(source.Role).Columns {
		declared, collation := was.Split()
		now, missing := table.Column(was.Name)
		if missing == nil && slices.Contains(source.Joined.Read, was.Name) && (now.family != catalog.Family(declared) || now.collation != collation) {
			c.misfit("column %s.%s is %q, and the view was made for the type and collation %q", source.Table, was.Name, now.declaration(), was.Type)
		}
	}
	return err
}

func examineStatistics(ctx context.Context, tx *Tx, view View, c *Checkup) error {
	rows, err := countStatistics(ctx, tx, "tbl = "+naming.Literal(view.Name.Part(view.Result).Name))
	if rows == 0 && view.Guarded() {
		c.note("the view has lost its statistics, as in a copy of the schema alone, so joins with it may be slow; repair brings them back")
	}
	return err
}

// examineWrites looks for ways in which a write to a table can get past the triggers.
func (s SQLite) examineWrites(ctx context.Context, tx *Tx, view View, source Source, c *Checkup) error {
	table, err := s.Table(ctx, tx, source.Table)
	if err != nil {
		return err
	}
	keys, err := uniqueKeys(ctx, tx, table)
	if err != nil {
		return err
	}
	// A rename rewrites the trigger too, so its text says which keys it looks up.
	trigger, err := definitionOf(ctx, tx, view.Name.Part(source.Role.Trigger(catalog.BeforeWrites[0])))
	if err != nil {
		return err
	}
	updates, err := definitionOf(ctx, tx, view.Name.Part(source.Role.Trigger("update")))
	if err != nil {
		return err
	}
	was := view.placement(source.Role)
	counts := view.Schema.Declared || was.Opaque ||
		slices.ContainsFunc(keys, func(k uniqueKey) bool {
			return (k.sql != "" && !slices.Contains(was.Indexes, k.sql)) || (view.Format > 1 && k.constraint() > was.Constraints)
		})
	unwatched := func(k uniqueKey) bool {
		// The key of a lookup must be whole: a longer one finds fewer rows.
		lookup := regexp.QuoteMeta(squeezed("WHERE "+catalog.InTheWay(k.columns))) + `(;|and e \. [^=]+ is not null ;)`
		found, _ := regexp.MatchString(lookup, squeezed(trigger)) // A name that is not UTF-8 is not found.
		return !k.holds(table, noted(source.Source, view.Schema.Child, view.Definition.Mode), source.Joined != nil) && (k.opaque || !found)
	}
	if counts {
		c.note("the triggers do not know every unique key of %s, so each write counts its rows; "+
			"repair ends that unless a key is partial or on an expression", source.Table)
	} else if source.Attached && (slices.ContainsFunc(keys, unwatched) || !listsAll(updates, named(table, source.Source, keys))) {
		c.problem("table %s was rebuilt or altered, and has a unique key that the triggers do not know, so a REPLACE could escape them", source.Table)
	}

	// The newest trigger fires first, and only one that fails or ignores can keep ours from firing.
	earlier, err := tx.Strings(ctx, `
		SELECT name FROM sqlite_master
		WHERE type = 'trigger' AND tbl_name = `+naming.Literal(table.Name.Name)+` COLLATE NOCASE AND name NOT GLOB '*__*'
			AND upper(sql) GLOB '*AFTER*' AND (upper(sql) GLOB '*FAIL*' OR upper(sql) GLOB '*RAISE*IGNORE*')
			AND rowid > (SELECT rowid FROM sqlite_master WHERE name = `+naming.Literal(view.Name.Part(source.Role.Trigger("insert")).Name)+")")
	if earlier != nil {
		c.note("trigger %s fires before the view's, and FAIL or IGNORE in it keeps a row from them; after repair the view's fire first", strings.Join(earlier, ", "))
	}
	return err
}

// listsAll reports whether a trigger fires on an update of each of some columns, or with nil of any.
func listsAll(trigger string, columns []string) bool {
	head, _ := sqltext.Cut(trigger, "ON")
	_, list := sqltext.Cut(head, "OF")
	return list == "" || (columns != nil && mentionsAll(list, columns))
}

// squeezed is SQL without its space, in one letter case and with no quotes around names.
func squeezed(text string) string {
	var words []string
	for _, token := range sqltext.Code(text) {
		words = append(words, strings.ToLower(strings.ReplaceAll(token.Value(), "\r", "")))
	}
	return strings.Join(words, " ") + " "
}
