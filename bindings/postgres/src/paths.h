// Carries a table's corrected size into its parents and its paths.

#pragma once

#include "optimizer/paths.h"

// Whether the server sizes and scans this relation as an ordinary table. No other kind is corrected.
bool paths_is_plain_table(const RangeTblEntry *rte);

// The partitioned table, inheritance parent or UNION ALL that a relation is a part of, or NULL.
RelOptInfo *paths_parent(const PlannerInfo *root, const RelOptInfo *rel);

// The children of a parent, but for those that will not be scanned.
List *paths_children(const PlannerInfo *root, const RelOptInfo *rel);

// A list of its parent's columns, as a child has them.
List *paths_child_columns(PlannerInfo *root, const RelOptInfo *child, List *columns);

// Sets a table's rows, and moves its parents' by as many.
void paths_resize(const PlannerInfo *root, RelOptInfo *rel, double rows);

// Builds a plain table's paths again, from the sizes as they are now.
void paths_rebuild(PlannerInfo *root, RelOptInfo *rel);

// The server sizes the inner scan of a nested loop from the clauses again, and not from the table's corrected size.
void paths_correct_parameterized(PlannerInfo *root, const RelOptInfo *rel);

// The clauses that an index path answers, as the query has them wherever the index's own form means the same.
List *paths_index_clauses(const IndexPath *path);

// Runs the `next` join_search_hook, or without one the search that the server would have run.
RelOptInfo *paths_search_joins(join_search_hook_type next, PlannerInfo *root, int count, List *rels);
