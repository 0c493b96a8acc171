{{define "apply-function"}}
{{statement "logic"}}
{{- if direct}}
-- Brings one graph up to date for the noted pairs, or with _manner {{manner.Rebuild}} afresh.
{{- else}}
-- Brings one graph up to date: rereads the noted pairs, compares them with the
-- private copy, and maintains the view for those that differ.
-- _manner is {{manner.Incremental}} for that, {{manner.Rebuild}} to start afresh, {{/* */ -}}
   {{manner.Stage}} before a client loads the rows itself and {{manner.Adopt}} after.
{{- end}}
CREATE OR REPLACE FUNCTION {{create "function" "apply"}}({{template "apply-parameters"}})
RETURNS bigint LANGUAGE plpgsql
{{- if direct}}
{{include "direct-body" direct}} {{dollar}};
{{- else}}
{{template "apply-settings" .}}
AS {{dollar}}
{{include "apply-body" .}} {{dollar}};
{{- end}}
{{end}}

{{define "apply-parameters"}}{{template "tenant-parameter"}}_notes {{object "note"}}[], _manner integer{{end}}

{{define "apply-settings"}}{{include "planner"}}{{if .Singles}} SET extra_float_digits = 1{{end}}{{end}}

{{/* Plans must not depend on statistics, which may date from an empty table. */}}
{{define "planner"}}
{{template "by-index"}} SET enable_mergejoin = off SET jit = off
SET plan_cache_mode = force_generic_plan SET join_collapse_limit = 1 SET work_mem = '64MB'
{{end}}

{{define "by-index"}}SET enable_seqscan = off SET enable_bitmapscan = off{{end}}

{{define "apply-body"}}
DECLARE
  _differing bigint;
  _found {{object "found"}}[];
  _known record;
  {{- if and records distributed}}
  _seq bigint;
  {{- end}}
  {{- if and plan distributed}}
  {{include "stage-variables" plan}}
  {{- end}}
  {{nest .Declarations}}
BEGIN
  {{include "lock"}}
  {{- if and plan distributed}}
  {{include "stage-steps" plan}}
  _notes := _pairs;
  {{- end}}
  _how := _manner;
  IF _how IN ({{manner.Rebuild}}, {{manner.Stage}}) THEN
    {{- if records}}
    {{include "keep-former"}}
    {{- end}}
    {{- range .Emptied}}
    DELETE FROM {{object .}}{{template "mine"}};
    {{- end}}
    {{include "read-all" .Sources}}
  ELSIF _how = {{manner.Incremental}} THEN
    {{include "read" .Sources}}
  END IF;
  {{- range .Sources.Spaces}}

  {{include "intern" .}}
  {{- end}}
  {{- range .Sources.Feeds}}

  {{include "compare" .}}
  {{- end}}
  _differing := {{range $i, $feed := .Sources.Feeds}}{{if $i}}
    + {{end}}coalesce(cardinality({{.Name}}_change_src), 0){{end}};
  IF _how = {{manner.Incremental}} AND _differing = 0 THEN
    {{include "return"}}
  END IF;

  {{include "read-size" .Result}}
  IF _how = {{manner.Adopt}} THEN
    SELECT count(*) INTO _size FROM {{object .Result}}{{template "mine"}};
  END IF;

  {{- if and records distributed}}
  {{include "read-seq"}}
  {{- end}}

  {{nest .Body}}
  {{- if records}}

  IF _manner IN ({{manner.Rebuild}}, {{manner.Adopt}}) THEN
    {{include "record-difference"}}
  END IF;
  {{- if distributed}}
  UPDATE {{object "graph"}} SET seq = _seq{{template "mine"}};
  {{- end}}
  {{- end}}

  {{include "write-size"}}
  -- sqlreach explain sets this to collect what the write cost.
  IF {{current "effort"}} <> '' THEN
    PERFORM set_config({{setting "effort"}},
      concat_ws(' ', {{current "effort"}}, _suspects, _inserted, _updated, _deleted), true);
  END IF;
  {{include "return"}}
END
{{end}}

{{/* Sets _size, and _known for write-size. Takes the table of results, which is counted if its size was lost. */}}
{{define "read-size"}}
SELECT turn, size INTO _known FROM {{object "size"}}{{template "mine"}} ORDER BY turn DESC LIMIT 1
  {{- if shortcuts}} FOR UPDATE{{end}};
_size := _known.size;
IF NOT FOUND THEN
  SELECT count(*) INTO _size FROM {{object .}}{{template "mine"}};
END IF;
{{end}}

{{define "write-size"}}
IF _known.size IS NULL THEN
  INSERT INTO {{object "size"}} VALUES ({{if tenant}}_tenant, {{end}}0, _size);
ELSIF _size <> _known.size THEN
  UPDATE {{object "size"}} SET turn = turn + 1, size = _size WHERE {{template "mine-and"}}turn = _known.turn;
END IF;
{{end}}

{{/* On Citus the body runs as a DO block, which returns nothing. */}}
{{define "return"}}
{{- if distributed}}
PERFORM set_config({{setting "changes"}}, _differing::text, true);
RETURN;
{{- else}}
RETURN _differing;
{{- end}}
{{end}}

{{/*
A shortcut spares the update of the graph's row. So its writers queue for a lock instead, on a view because that has no
vacuum to wait for. It runs only at READ COMMITTED and updates the size, which read-size then finds too new.
*/}}
{{define "queue"}}LOCK {{object (or (and private_schema "turn") "sqlreach")}} IN EXCLUSIVE MODE;{{end}}

{{/* An id and a time tell the transaction from those of a database that this one was restored from. */}}
{{define "me"}}concat(pg_current_xact_id(), ' ', extract(epoch FROM now())){{end}}

{{define "lock"}}
{{- if shortcuts}}
{{template "queue"}}
{{- end}}
{{- if and tenant (not distributed)}}
IF current_setting('transaction_isolation') <> 'read committed' THEN
  IF NOT EXISTS (SELECT FROM pg_class WHERE oid = to_regclass({{object_text "graph"}})) THEN
    RAISE serialization_failure USING MESSAGE = {{message "snapshot"}};
  END IF;
END IF;
{{- end}}
INSERT INTO {{object "graph"}} AS g
VALUES ({{if tenant}}_tenant{{else}}true{{end}}, {{template "me"}})
ON CONFLICT (tenant) DO UPDATE SET writer = excluded.writer WHERE g.writer <> excluded.writer;
{{end}}
