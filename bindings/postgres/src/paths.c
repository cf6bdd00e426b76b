#include "postgres.h"

#include "paths.h"

#include "optimizer/appendinfo.h"
#include "optimizer/cost.h"
#include "optimizer/geqo.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "store.h"
#include "utils/selfuncs.h"

bool paths_is_plain_table(const RangeTblEntry *rte) {
  return rte->rtekind == RTE_RELATION && !rte->inh && !rte->tablesample && RELKIND_HAS_MODEL(rte->relkind);
}

RelOptInfo *paths_parent(const PlannerInfo *root, const RelOptInfo *rel) {
  const AppendRelInfo *link = root->append_rel_array ? root->append_rel_array[rel->relid] : NULL;
  return link ? root->simple_rel_array[link->parent_relid] : NULL;
}

List *paths_children(const PlannerInfo *root, const RelOptInfo *rel) {
  List *children = NIL;
  ListCell *cell;
  foreach (cell, root->append_rel_list) {
    const AppendRelInfo *link = lfirst(cell);
    RelOptInfo *child = link->parent_relid == rel->relid ? root->simple_rel_array[link->child_relid] : NULL;
    if (child && !IS_DUMMY_REL(child)) children = lappend(children, child);
  }
  return children;
}

List *paths_child_columns(PlannerInfo *root, const RelOptInfo *child, List *columns) {
  return (List *)adjust_appendrel_attrs(root, (Node *)columns, 1, &root->append_rel_array[child->relid]);
}

void paths_resize(const PlannerInfo *root, RelOptInfo *rel, double rows) {
  double change = rows - rel->rows;
  rel->rows = rows;
  for (RelOptInfo *parent = paths_parent(root, rel); parent; parent = paths_parent(root, parent)) {
    parent->rows = clamp_row_est(parent->rows + change);
#if PG_VERSION_NUM < 180000
    // Later servers sum the children's tuples, which no filter changes.
    parent->tuples = parent->rows;
#endif
  }
}

// The paths of the server's set_plain_rel_pathlist, which it does not export.
static void add_plain_paths(PlannerInfo *root, RelOptInfo *rel) {
#if PG_VERSION_NUM >= 180000
  // WHERE CURRENT OF allows no other path. Earlier servers see to that by its cost.
  if (create_tidscan_paths(root, rel)) return;
#endif
  add_path(rel, create_seqscan_path(root, rel, rel->lateral_relids, 0));
  if (rel->consider_parallel && !rel->lateral_relids) {
    int workers = compute_parallel_worker(rel, rel->pages, -1, max_parallel_workers_per_gather);
    if (workers > 0) add_partial_path(rel, create_seqscan_path(root, rel, NULL, workers));
  }
  create_index_paths(root, rel);
#if PG_VERSION_NUM < 180000
  create_tidscan_paths(root, rel);
#endif
}

// Another extension's hook may have added paths before it called ours. They stay.
void paths_rebuild(PlannerInfo *root, RelOptInfo *rel) {
  List *whole = rel->pathlist, *partial = rel->partial_pathlist;
  rel->pathlist = rel->partial_pathlist = rel->ppilist = NIL;
  add_plain_paths(root, rel);
  ListCell *cell;
  foreach (cell, whole)
    if (IsA(lfirst(cell), CustomPath)) add_path(rel, lfirst(cell));
  foreach (cell, partial)
    if (IsA(lfirst(cell), CustomPath)) add_partial_path(rel, lfirst(cell));
}

void paths_correct_parameterized(PlannerInfo *root, const RelOptInfo *rel) {
  ListCell *cell;
  foreach (cell, rel->ppilist) {
    ParamPathInfo *info = lfirst(cell);
    info->ppi_rows =
        clamp_row_est(rel->rows * clauselist_selectivity(root, info->ppi_clauses, rel->relid, JOIN_INNER, NULL));
  }
  foreach (cell, rel->pathlist) {
    Path *path = lfirst(cell);
    if (path->param_info) path->rows = path->param_info->ppi_rows;
  }
}

List *paths_index_clauses(const IndexPath *path) {
  List *clauses = NIL;
  ListCell *cell;
  foreach (cell, path->indexclauses) {
    const IndexClause *clause = lfirst(cell);
    clauses = clause->lossy ? list_concat(clauses, clause->indexquals) : lappend(clauses, clause->rinfo);
  }
  return add_predicate_to_index_quals(path->indexinfo, clauses);
}

RelOptInfo *paths_search_joins(join_search_hook_type next, PlannerInfo *root, int count, List *rels) {
  if (next) return next(root, count, rels);
  return enable_geqo && count >= geqo_threshold ? geqo(root, count, rels) : standard_join_search(root, count, rels);
}
