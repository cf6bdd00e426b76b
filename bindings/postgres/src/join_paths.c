// The server costs a join by its clauses' selectivity and its inner path's rows, and not by the join's size. Left so,
// the cheapest way to make a join would be the one that it underestimates most. No hook runs before a pair's paths are
// added, and those may push out better ones. So copies of the paths are kept from one pair to the next, and each pair's
// are added to those again, under the selectivity that the corrected sizes imply.

#include "postgres.h"

#include "join_paths.h"

#include <math.h>

#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
#include "optimizer/restrictinfo.h"
#include "utils/memutils.h"

// It lives as long as the server's relation does, and then leaves its JoinSize.
typedef struct KeptPaths {
  const RelOptInfo *join;
  MemoryContextCallback end;
  List *whole;
  List *partial;
  int parameterization_count;
  // Another extension's path cannot be copied. With one of those, later pairs keep the server's costs.
  bool is_incomplete;
} KeptPaths;

// What the planner has cached in a clause.
typedef struct ClauseCache {
  Selectivity selectivity;
  List *merge_ranges;
} ClauseCache;

// 0 for a kind of path that is not copied.
static size_t path_size(const Path *path) {
  switch (nodeTag(path)) {
    case T_NestPath:
      return sizeof(NestPath);
    case T_MergePath:
      return sizeof(MergePath);
    case T_HashPath:
      return sizeof(HashPath);
    case T_IndexPath:
      return sizeof(IndexPath);
    case T_BitmapHeapPath:
      return sizeof(BitmapHeapPath);
    case T_AppendPath:
      return sizeof(AppendPath);
    default:
      return 0;
  }
}

// The server frees a path that is pushed out, but nothing that it points to.
static Path *copy_path(const Path *path) { return memcpy(palloc(path_size(path)), path, path_size(path)); }

static List *copy_paths(KeptPaths *kept, List *paths) {
  List *copies = NIL;
  ListCell *cell;
  foreach (cell, paths) {
    if (path_size(lfirst(cell)))
      copies = lappend(copies, copy_path(lfirst(cell)));
    else
      kept->is_incomplete = true;
  }
  return copies;
}

static void forget_paths(void *size) { ((JoinSize *)size)->kept = NULL; }

static KeptPaths *kept_paths(RelOptInfo *join, JoinSize *size) {
  if (size->kept && size->kept->join == join) return size->kept;
  MemoryContext memory = GetMemoryChunkContext(join);
  size->kept = MemoryContextAlloc(memory, sizeof(KeptPaths));
  *size->kept = (KeptPaths){.join = join, .end = {.func = forget_paths, .arg = size}};
  MemoryContextRegisterResetCallback(memory, &size->kept->end);
  return size->kept;
}

void join_paths_keep(RelOptInfo *join, JoinSize *size) {
  KeptPaths *kept = kept_paths(join, size);
  list_free_deep(kept->whole);
  list_free_deep(kept->partial);
  kept->whole = copy_paths(kept, join->pathlist);
  kept->partial = copy_paths(kept, join->partial_pathlist);
  kept->parameterization_count = list_length(join->ppilist);
}

// Nothing points to a join's paths until all of its pairs are done.
static void restore_paths(RelOptInfo *join, KeptPaths *kept) {
  list_free_deep(join->pathlist);
  list_free_deep(join->partial_pathlist);
  join->pathlist = kept->whole;
  join->partial_pathlist = kept->partial;
  join->ppilist = list_truncate(join->ppilist, kept->parameterization_count);
  kept->whole = kept->partial = NIL;
}

void join_paths_correct_scans(const JoinSizes *sizes, const RelOptInfo *rel) {
  ListCell *cell, *inner;
  foreach (cell, rel->ppilist) {
    const ParamPathInfo *parameters = lfirst(cell);
    double rows = join_sizes_of_scan(sizes, rel, parameters);
    foreach (inner, rows != parameters->ppi_rows ? rel->pathlist : NIL) {
      Path *path = lfirst(inner);
      if (path->param_info == parameters) path->rows = rows;
    }
  }
}

// Whether an inner path takes its parameters from the outer side alone, and applies all of the judged clauses.
static bool applies_all(const JoinPair *pair, const Path *path, List *judged) {
  if (!path->param_info || !bms_is_subset(PATH_REQ_OUTER(path), pair->outer->relids)) return false;
  ListCell *cell;
  foreach (cell, judged)
    if (!bms_overlap(lfirst_node(RestrictInfo, cell)->parent_ec->ec_relids, PATH_REQ_OUTER(path))) return false;
  return true;
}

static List *applied_among(const JoinPair *pair, const Path *path, List *clauses) {
  List *applied = NIL;
  ListCell *cell;
  foreach (cell, clauses)
    if (join_clause_is_movable_into(lfirst(cell), pair->inner->relids,
                                    bms_union(pair->inner->relids, PATH_REQ_OUTER(path))))
      applied = lappend(applied, lfirst(cell));
  return applied;
}

// A loop finds more rows under an outer side that has the popular keys, so each pair gets inner paths of its own. They
// cost more for more rows, but no less for fewer, as a filter may drop those only once they are fetched.
static List *inner_paths_for(PlannerInfo *root, const JoinPair *pair, List *judged, List *others, Selectivity share) {
  List *paths = list_copy(pair->inner->cheapest_parameterized_paths);
  ListCell *cell;
  foreach (cell, paths) {
    if (!path_size(lfirst(cell)) || !applies_all(pair, lfirst(cell), judged)) continue;
    Path *path = lfirst(cell) = copy_path(lfirst(cell));
    double rows = pair->inner->rows * share * join_sizes_stock_share(root, pair, applied_among(pair, path, others));
    // An Append of joins has no `ppi_rows`.
    double costed_rows = path->param_info->ppi_rows > 0 ? path->param_info->ppi_rows : Max(path->rows, 1);
    path->rows = clamp_row_est(rows);
    path->total_cost += (path->total_cost - path->startup_cost) * Max(path->rows / costed_rows - 1, 0);
  }
  return paths;
}

// Whether the side of a pair that has `operand` is itself a join on the clause's class.
static bool is_joined_already(const JoinPair *pair, const RestrictInfo *clause, Relids operand) {
  const RelOptInfo *side = bms_is_subset(operand, pair->outer->relids) ? pair->outer : pair->inner;
  return bms_membership(bms_intersect(clause->parent_ec->ec_relids, side->relids)) == BMS_MULTIPLE;
}

// A merge join is taken to skip an input's NULLs, and its keys beyond the other's, by the statistics of the column's
// own table. An input that was joined on that key has lost those rows already. With 90% NULLs, the largest join would
// else be put where it seems to cost a tenth. The server has just filled this cache for the pair.
static List *merge_ranges(const JoinPair *pair, const RestrictInfo *clause) {
  List *ranges = NIL;
  ListCell *cell;
  foreach (cell, clause->scansel_cache) {
    MergeScanSelCache *range = memcpy(palloc(sizeof *range), lfirst(cell), sizeof *range);
    if (is_joined_already(pair, clause, clause->left_relids)) {
      range->leftstartsel = 0;
      range->leftendsel = 1;
    }
    if (is_joined_already(pair, clause, clause->right_relids)) {
      range->rightstartsel = 0;
      range->rightendsel = 1;
    }
    ranges = lappend(ranges, range);
  }
  return ranges;
}

// Fills the planner's caches in the clauses, with selectivities whose product is `share`. Returns what they held.
static ClauseCache *replace_caches(PlannerInfo *root, const JoinPair *pair, List *judged, Selectivity share) {
  int count = list_length(judged);
  ClauseCache *before = palloc(count * sizeof *before);
  Selectivity stock = 1;
  for (int at = 0; at < count; at++) stock *= clause_selectivity(root, list_nth(judged, at), 0, JOIN_INNER, pair->info);
  for (int at = 0; at < count; at++) {
    RestrictInfo *clause = list_nth(judged, at);
    Selectivity own = clause_selectivity(root, (Node *)clause, 0, JOIN_INNER, pair->info);
    before[at] = (ClauseCache){clause->norm_selec, clause->scansel_cache};
    clause->norm_selec = Min(stock > 0 ? own * pow(share / stock, 1.0 / count) : pow(share, 1.0 / count), 1);
    clause->scansel_cache = merge_ranges(pair, clause);
  }
  return before;
}

static void restore_caches(List *judged, const ClauseCache *before) {
  for (int at = 0; at < list_length(judged); at++) {
    RestrictInfo *clause = list_nth(judged, at);
    clause->norm_selec = before[at].selectivity;
    clause->scansel_cache = before[at].merge_ranges;
  }
}

static void add_paths(PlannerInfo *root, const JoinPair *pair) {
  add_paths_to_joinrel(root, pair->join, pair->outer, pair->inner, pair->type, pair->info, pair->clauses);
}

static void add_judged_paths(PlannerInfo *root, const JoinPair *pair, List *judged) {
  List *others = list_difference_ptr(pair->clauses, judged);
  double candidates = pair->outer->rows * pair->inner->rows * join_sizes_stock_share(root, pair, others);
  Selectivity share = Min(pair->join->rows / candidates, 1);
  List *inner_paths = pair->inner->cheapest_parameterized_paths, *foreign_keys = root->fkey_list;
  pair->inner->cheapest_parameterized_paths = inner_paths_for(root, pair, judged, others, share);
  const ClauseCache *before = replace_caches(root, pair, judged, share);
  // A foreign key would take the clauses' place in the size of a parameterized join.
  if (!others) root->fkey_list = NIL;
  add_paths(root, pair);
  root->fkey_list = foreign_keys;
  restore_caches(judged, before);
  pair->inner->cheapest_parameterized_paths = inner_paths;
}

bool join_paths_correct(PlannerInfo *root, const JoinSizes *sizes, const JoinPair *pair, JoinSize *size) {
  KeptPaths *kept = kept_paths(pair->join, size);
  List *judged = join_sizes_judged(sizes, pair);
  if (!judged || kept->is_incomplete) return join_paths_resize(root, pair, size->rows);
  pair->join->rows = size->rows;
  restore_paths(pair->join, kept);
  add_judged_paths(root, pair, judged);
  return true;
}

// The rows can differ only at a join's first pair, so no other pair's paths are lost.
bool join_paths_resize(PlannerInfo *root, const JoinPair *pair, double rows) {
  if (pair->join->rows == rows) return false;
  pair->join->rows = rows;
  restore_paths(pair->join, &(KeptPaths){0});
  add_paths(root, pair);
  return true;
}
