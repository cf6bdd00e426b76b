// No hook runs between sizing a query's tables and building their paths. The first call of set_rel_pathlist_hook comes
// when all are sized and one has paths. So that call corrects every size and builds those paths again. All the later
// paths, parallel ones and joins included, then come from the server's own code and the corrected sizes.

#include "postgres.h"

#include "planner.h"

#include "access.h"
#include "access/amapi.h"
#include "access/transam.h"
#include "cache.h"
#include "catalog/pg_class.h"
#include "module.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/planner.h"
#include "selectivity.h"
#include "utils/selfuncs.h"

// What a model says of a table in a query.
typedef struct Correction {
  bool was_asked;
  // NULL where the planner's estimate stands.
  const Model *model;
  double table_rows;
  // The clauses that the model judged, as Conditions, and their selectivity.
  List *conditions;
  Selectivity selectivity;
} Correction;

// A query or a subquery.
typedef struct Level {
  const PlannerInfo *root;
  struct Level *earlier;
  bool is_corrected;
  // By relid.
  Correction corrections[FLEXIBLE_ARRAY_MEMBER];
} Level;

static planner_hook_type next_planner;
static get_relation_stats_hook_type next_statistics;
static set_rel_pathlist_hook_type next_pathlist;

// The levels of the innermost running planner, newest first. NULL where none runs with estimates enabled.
static Level **levels;

// NULL with estimates disabled, and until the server starts on sizes, before which tables and clauses may yet be added.
static Level *level_of(const PlannerInfo *root) {
  if (!levels || !root->all_baserels) return NULL;
  for (Level *level = *levels; level; level = level->earlier)
    if (level->root == root) return level;
  Level *level = palloc0(offsetof(Level, corrections) + root->simple_rel_array_size * sizeof(Correction));
  level->root = root;
  level->earlier = *levels;
  return *levels = level;
}

static const Correction *find_correction(const Level *level, const RelOptInfo *rel) {
  return level && level->corrections[rel->relid].model ? &level->corrections[rel->relid] : NULL;
}

// Whether the server builds this relation's paths as rebuild_paths does.
static bool is_plain_table(const RangeTblEntry *rte) {
  return rte->rtekind == RTE_RELATION && !rte->inh && !rte->tablesample &&
         (rte->relkind == RELKIND_RELATION || rte->relkind == RELKIND_MATVIEW);
}

// The partitioned table, inheritance parent or UNION ALL that a relation is a part of, or NULL.
static RelOptInfo *parent_of(const PlannerInfo *root, const RelOptInfo *rel) {
  const AppendRelInfo *link = root->append_rel_array ? root->append_rel_array[rel->relid] : NULL;
  return link ? root->simple_rel_array[link->parent_relid] : NULL;
}

// The table that the query names, whose privileges and policies stand for its children's.
static Oid named_table(const PlannerInfo *root, const RelOptInfo *rel) {
  const RelOptInfo *parent;
  while ((parent = parent_of(root, rel)) && parent->rtekind == RTE_RELATION) rel = parent;
  return root->simple_rte_array[rel->relid]->relid;
}

// The model's selectivity for some of a scan's clauses, times the planner's own for the rest.
static Selectivity combine(PlannerInfo *root, List *clauses, int varno, List *conditions, Selectivity judged) {
  if (list_length(conditions) == list_length(clauses)) return judged;
  List *rest = list_difference_ptr(clauses, selectivity_clauses(conditions));
  return judged * clauselist_selectivity(root, rest, varno, JOIN_INNER, NULL);
}

// The clauses that an index path answers, as the query has them wherever the index's own form means the same.
static List *index_clauses(const IndexPath *path) {
  List *clauses = NIL;
  ListCell *cell;
  foreach (cell, path->indexclauses) {
    const IndexClause *clause = lfirst(cell);
    clauses = clause->lossy ? list_concat(clauses, clause->indexquals) : lappend(clauses, clause->rinfo);
  }
  return clauses;
}

// The access method's estimate, with the model's share of the table for the index's own clauses. That share decides
// the cost of fetching rows, and so the choice between an index scan and a sequential one.
static void estimate_index(PlannerInfo *root, IndexPath *path, double loop_count, Cost *startup, Cost *total,
                           Selectivity *selectivity, double *correlation, double *pages) {
  const IndexOptInfo *index = path->indexinfo;
  GetIndexAmRoutineByAmId(index->relam, false)
      ->amcostestimate(root, path, loop_count, startup, total, selectivity, correlation, pages);
  const Correction *correction = find_correction(level_of(root), index->rel);
  if (!correction) return;

  List *clauses = index_clauses(path), *conditions = NIL;
  ListCell *cell;
  foreach (cell, correction->conditions)
    if (list_member_ptr(clauses, ((Condition *)lfirst(cell))->clause)) conditions = lappend(conditions, lfirst(cell));
  Selectivity judged = correction->selectivity;
  if (conditions && (list_length(conditions) == list_length(correction->conditions) ||
                     selectivity_of_conditions(correction->model, conditions, &judged)))
    *selectivity = combine(root, add_predicate_to_index_quals(path->indexinfo, clauses), index->rel->relid, conditions,
                           Max(judged, correction->selectivity));
}

// An index that finds only ranges of pages, as BRIN does, fetches more rows than match. It keeps its own estimate, and
// so does one that another extension has taken over.
static void take_over_indexes(const RelOptInfo *rel) {
  ListCell *cell;
  foreach (cell, rel->indexlist) {
    IndexOptInfo *index = lfirst(cell);
    if (index->amhasgettuple && index->amcostestimate == GetIndexAmRoutineByAmId(index->relam, false)->amcostestimate)
      index->amcostestimate = estimate_index;
  }
}

// A parent's size is the sum of its children's.
static void resize(const PlannerInfo *root, RelOptInfo *rel, double rows) {
  double change = rows - rel->rows;
  rel->rows = rows;
  for (RelOptInfo *parent = parent_of(root, rel); parent; parent = parent_of(root, parent))
    parent->tuples = parent->rows = clamp_row_est(parent->rows + change);
}

// Fills the planner's cache for each judged clause, or with -1 empties it. Above 1, it marks a redundant clause.
static void set_cached_selectivity(const Correction *correction, Selectivity selectivity) {
  ListCell *cell;
  foreach (cell, correction->conditions) {
    RestrictInfo *clause = castNode(RestrictInfo, ((Condition *)lfirst(cell))->clause);
    if (clause->norm_selec <= 1) clause->norm_selec = selectivity;
  }
}

static void ask_model(PlannerInfo *root, const RelOptInfo *rel, Correction *correction) {
  const RangeTblEntry *rte = root->simple_rte_array[rel->relid];
  correction->was_asked = true;
  if (!rel->baserestrictinfo || !is_plain_table(rte) || rte->relid < FirstNormalObjectId) return;
  const Model *model = cache_find(rte->relid);
  if (!model) return;
  // EXPLAIN shows estimates, so a plan that may hold the model's is not for another role.
  root->glob->dependsOnRole = true;
  if (!access_may_read(named_table(root, rel), model->stored)) return;

  TableSize size = model_table_size(model, rel->pages, rel->tuples);
  List *conditions = size.pages > 0 ? selectivity_choose_conditions(root, rel, model, size) : NIL;
  Selectivity selectivity;
  if (conditions && selectivity_of_conditions(model, conditions, &selectivity))
    *correction = (Correction){true, model, size.rows, conditions, selectivity};
}

static const RelOptInfo *relation_of(const PlannerInfo *root, const RangeTblEntry *rte) {
  for (int relid = 1; relid < root->simple_rel_array_size; relid++)
    if (root->simple_rte_array[relid] == rte) return root->simple_rel_array[relid];
  return NULL;
}

// This only saves time. The server is starting on a size that will be replaced, and half of planning a simple query is
// its search of the statistics for each clause. So the judged clauses get stand-ins, which correct_sizes removes.
// `variable` is for output alone: BRIN's cost estimator passes it uninitialised.
static bool before_statistics(PlannerInfo *root, RangeTblEntry *rte, AttrNumber attnum, VariableStatData *variable) {
  Level *level = level_of(root);
  const RelOptInfo *rel = level && !level->is_corrected ? relation_of(root, rte) : NULL;
  if (rel && rel->rows == 0 && !level->corrections[rel->relid].was_asked) {
    ask_model(root, rel, &level->corrections[rel->relid]);
    set_cached_selectivity(&level->corrections[rel->relid], 1);
  }
  return next_statistics && next_statistics(root, rte, attnum, variable);
}

// Returns whether any size changed.
static bool correct_sizes(PlannerInfo *root, Level *level) {
  bool changed = false;
  level->is_corrected = true;
  for (int relid = 1; relid < root->simple_rel_array_size; relid++) {
    RelOptInfo *rel = root->simple_rel_array[relid];
    Correction *correction = &level->corrections[relid];
    set_cached_selectivity(correction, -1);
    // A table that will not be scanned has no rows.
    if (!rel || rel->rows == 0) continue;
    if (!correction->was_asked) ask_model(root, rel, correction);
    if (!correction->model) continue;
    Selectivity selectivity = combine(root, rel->baserestrictinfo, 0, correction->conditions, correction->selectivity);
    resize(root, rel, clamp_row_est(correction->table_rows * selectivity));
    take_over_indexes(rel);
    changed = true;
  }
  return changed;
}

// The paths that the server's set_plain_rel_pathlist builds, which it does not export.
static void rebuild_paths(PlannerInfo *root, RelOptInfo *rel) {
  rel->pathlist = rel->partial_pathlist = rel->ppilist = NIL;
  add_path(rel, create_seqscan_path(root, rel, rel->lateral_relids, 0));
  if (rel->consider_parallel && !rel->lateral_relids) {
    int workers = compute_parallel_worker(rel, rel->pages, -1, max_parallel_workers_per_gather);
    if (workers > 0) add_partial_path(rel, create_seqscan_path(root, rel, NULL, workers));
  }
  create_index_paths(root, rel);
  create_tidscan_paths(root, rel);
}

// The server sizes the inner scan of a nested loop from the clauses again, and not from the table's corrected size.
static void correct_parameterized_paths(PlannerInfo *root, const RelOptInfo *rel) {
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

static void set_paths(PlannerInfo *root, RelOptInfo *rel, Index relid, RangeTblEntry *rte) {
  Level *level = level_of(root);
  // Even with no model of its own, the first table's parameterized paths were costed by the other tables' sizes.
  if (level && !level->is_corrected && correct_sizes(root, level) && is_plain_table(rte) && !IS_DUMMY_REL(rel))
    rebuild_paths(root, rel);
  if (find_correction(level, rel)) correct_parameterized_paths(root, rel);
  if (next_pathlist) next_pathlist(root, rel, relid, rte);
}

// A function that the planner evaluates may start another planner, and an error may end either.
static PlannedStmt *plan(Query *query, const char *text, int options, ParamListInfo parameters) {
  Level *own = NULL, **outer = levels;
  PlannedStmt *result;
  levels = estimates_enabled ? &own : NULL;
  cache_pin();
  PG_TRY();
  { result = (next_planner ? next_planner : standard_planner)(query, text, options, parameters); }
  PG_FINALLY();
  {
    levels = outer;
    cache_unpin();
  }
  PG_END_TRY();
  return result;
}

void planner_init(void) {
  next_planner = planner_hook;
  planner_hook = plan;
  next_statistics = get_relation_stats_hook;
  get_relation_stats_hook = before_statistics;
  next_pathlist = set_rel_pathlist_hook;
  set_rel_pathlist_hook = set_paths;
}
