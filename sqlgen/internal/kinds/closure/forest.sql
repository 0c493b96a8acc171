{{/*
The closure of a forest.

Idea       One path joins a node to each of its ancestors, so an arc p -> c carries exactly the pairs of p and its
           ancestors with c and its descendants. They come and go with it, and there is no other way to look for.
Invariant  The rows with hops = 1 are a forest, and the rows with hops = 0 are its nodes. They serve as the private
           copy. The other rows are its closure.

A note means "look again", as always. Arcs that are gone are cut before any is attached, so that a move never looks like
a cycle or a second parent. A node goes when no row has it for its child or its only end, and no arc is left on it.

The steps are in postgres/ and sqlite/, and not in the step language: each database has room for only a few statements
on top of the one that writes a leaf's pairs.
*/}}
{{define "forest"}}
RESULT @pair (src NODE, dst NODE) (hops);
INDEX @pair_to ON @pair (dst{{if .Covers}}, hops{{end}});
{{end}}

{{/* The private copy, with a node as its pair with itself. */}}
{{define "direct-pairs"}}SELECT * FROM {{object "pair"}} AS every_row WHERE {{template "live-and"}}hops <= 1{{end}}

{{/* Counts the nodes and arcs that only the user's rows (side 1) or only the view (2) has, and no note (4) names. */}}
{{define "direct-drift"}}
{{- $tenant := ""}}{{if tenant}}{{$tenant = "tenant, "}}{{end}}
WITH named AS (
  SELECT {{$tenant}}src, dst, 1 AS side FROM {{object "arc_source"}}
  UNION ALL
  SELECT {{$tenant}}src, dst, 4 FROM {{object "log"}}
)
SELECT count(*)
FROM (
  SELECT 1
  FROM (
    SELECT {{$tenant}}src, dst, hops, 2 AS side FROM ({{include "direct-pairs"}}) AS m
    UNION ALL SELECT {{$tenant}}src, dst, 1, side FROM named
    UNION ALL SELECT {{$tenant}}src, src, 0, side FROM named
    UNION ALL SELECT {{$tenant}}dst, dst, 0, side FROM named
  ) AS e
  WHERE {{if tenant}}tenant IS NOT NULL AND {{end}}NOT src IS NULL AND NOT dst IS NULL
  GROUP BY {{$tenant}}src, dst, hops
  HAVING max(side) < 4 AND min(side) = max(side)
) AS differing
{{end}}
