#include "postgres.h"

#include "join_sizes.h"

#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "paths.h"
#include "utils/hsearch.h"

// So many that rounding a join of two such relations to whole rows loses nothing.
#define MANY_ROWS 1e30

typedef struct Entry {
  Relids relids;
  JoinSize *size;
} Entry;

struct JoinSizes {
  PlannerInfo *root;
  const JoinEstimator *estimator;
  HTAB *entries;
};

JoinSizes *join_sizes_new(PlannerInfo *root) {
  const JoinEstimator *estimator = join_estimator_new(root);
  if (!estimator) return NULL;
  HASHCTL options = {.keysize = sizeof(Relids),
                     .entrysize = sizeof(Entry),
                     .hash = bitmap_hash,
                     .match = bitmap_match,
                     .hcxt = CurrentMemoryContext};
  JoinSizes *sizes = palloc(sizeof *sizes);
  *sizes = (JoinSizes){
      root, estimator,
      hash_create("cardindex joins", 32, &options, HASH_ELEM | HASH_FUNCTION | HASH_COMPARE | HASH_CONTEXT)};
  return sizes;
}

static JoinSize *known_size(const JoinSizes *sizes, Relids relids) {
  const Entry *entry = hash_search(sizes->entries, &relids, HASH_FIND, NULL);
  return entry ? entry->size : NULL;
}

static JoinSize size_of_input(const JoinSizes *sizes, const RelOptInfo *rel) {
  const JoinSize *size = known_size(sizes, rel->relids);
  if (size) return *size;
  bool is_covered = join_estimator_covers(sizes->estimator, rel->relids);
  return (JoinSize){.rows = rel->rows, .rest = is_covered ? -1 : join_estimator_rest(sizes->estimator, rel)};
}

static List *judged_among(const JoinSizes *sizes, List *clauses, Relids left, Relids right) {
  List *judged = NIL;
  ListCell *cell;
  foreach (cell, clauses)
    if (join_graph_has_clause(join_estimator_graph(sizes->estimator), lfirst(cell), left, right))
      judged = lappend(judged, lfirst(cell));
  return judged;
}

// A semi join may be carried out as an inner one, of distinct rows.
static bool is_inner(const JoinPair *pair) { return pair->type == JOIN_INNER && pair->info->jointype == JOIN_INNER; }

List *join_sizes_judged(const JoinSizes *sizes, const JoinPair *pair) {
  return is_inner(pair) ? judged_among(sizes, pair->clauses, pair->outer->relids, pair->inner->relids) : NIL;
}

// Only the server's sizing of a join knows of foreign keys, so it is run on copies.
Selectivity join_sizes_stock_share(PlannerInfo *root, const JoinPair *pair, List *clauses) {
  if (!clauses) return 1;
  RelOptInfo join = *pair->join, outer = *pair->outer, inner = *pair->inner;
  outer.rows = inner.rows = MANY_ROWS;
  set_joinrel_size_estimates(root, &join, &outer, &inner, pair->info, clauses);
  return join.rows / (MANY_ROWS * MANY_ROWS);
}

static double scaled_estimate(Span span, double factor, double stock) {
  return clamp_row_est(span_estimate((Span){span.least * factor, span.expected * factor, span.most * factor}, stock));
}

// Any other kind of join keeps the server's rule, which it applies to the corrected inputs.
static JoinSize measure(const JoinSizes *sizes, const JoinPair *pair) {
  JoinSize outer = size_of_input(sizes, pair->outer), inner = size_of_input(sizes, pair->inner);
  JoinSize size = {.rows = pair->join->rows, .rest = -1, .is_corrected = outer.is_corrected || inner.is_corrected};
  Span judged;
  bool is_known = join_estimator_rows(sizes->estimator, pair->join->relids, &judged);
  if (is_inner(pair) && outer.rest >= 0 && inner.rest >= 0) {
    List *others = list_difference_ptr(pair->clauses, join_sizes_judged(sizes, pair));
    size.rest = outer.rest * inner.rest * join_sizes_stock_share(sizes->root, pair, others);
    if (is_known) size.rows = scaled_estimate(judged, size.rest, size.rows);
    // Where a fresh model agrees with the planner, the planner may still be wrong about the other pairs.
    size.is_corrected |= size.rows != pair->join->rows || (is_known && judged.least == judged.most);
  } else if (is_known && judged.expected > 0) {
    size.rest = size.rows / judged.expected;
  }
  return size;
}

JoinSize *join_sizes_find(JoinSizes *sizes, const JoinPair *pair) {
  JoinSize *size = known_size(sizes, pair->join->relids);
  if (size || !join_estimator_covers(sizes->estimator, pair->join->relids)) return size;
  JoinSize measured = measure(sizes, pair);
  MemoryContext caller = MemoryContextSwitchTo(sizes->root->planner_cxt);
  Relids relids = bms_copy(pair->join->relids);
  size = memcpy(palloc(sizeof measured), &measured, sizeof measured);
  ((Entry *)hash_search(sizes->entries, &relids, HASH_ENTER, NULL))->size = size;
  MemoryContextSwitchTo(caller);
  return size;
}

// Each partition has a share of its table's rows, and their mean adds up to 1 over the parent's joins of partitions.
double join_sizes_of_partitions(const JoinSizes *sizes, const RelOptInfo *join) {
  const JoinSize *parent = known_size(sizes, join->top_parent_relids);
  if (!parent || !parent->is_corrected) return -1;
  double shares = 0;
  int count = 0;
  for (int relid = -1; (relid = bms_next_member(join->relids, relid)) >= 0;) {
    // From version 16 on, an outer join has a number among these, and no relation.
    const RelOptInfo *partition = sizes->root->simple_rel_array[relid], *table = partition;
    if (!partition) continue;
    while (paths_parent(sizes->root, table)) table = paths_parent(sizes->root, table);
    shares += partition->rows / Max(table->rows, 1);
    count++;
  }
  return clamp_row_est(parent->rows * shares / Max(count, 1));
}

double join_sizes_of_scan(const JoinSizes *sizes, const RelOptInfo *rel, const ParamPathInfo *parameters) {
  Relids givers = parameters->ppi_req_outer;
  List *judged = judged_among(sizes, parameters->ppi_clauses, rel->relids, givers);
  Span loops, rows;
  if (!judged || !join_estimator_rows(sizes->estimator, givers, &loops) || loops.expected < 1 ||
      !join_estimator_rows(sizes->estimator, bms_union(givers, rel->relids), &rows))
    return parameters->ppi_rows;
  List *others = list_difference_ptr(parameters->ppi_clauses, judged);
  double rest = join_estimator_rest(sizes->estimator, rel) *
                clauselist_selectivity(sizes->root, others, rel->relid, JOIN_INNER, NULL);
  Span each = {rows.least / loops.most, rows.expected / loops.expected,
               rows.most / Max(loops.least, Min(loops.most, 1))};
  return scaled_estimate(each, rest, parameters->ppi_rows);
}
