// The server's estimate_num_groups has no hook, but it multiplies the distinct values of a table's grouped columns, and
// asks get_relation_stats_hook for those. So from the end of a query's joins to the end of its grouping, one column
// answers with the number of combinations and the others with 1. Every kind of aggregation is then costed by that.
//
// Above each hook are its callers in the server, and what they all guarantee. It relies on nothing else.

#include "postgres.h"

#include "grouping.h"

#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/pg_statistic.h"
#include "catalog/pg_statistic_ext.h"
#include "groups.h"
#include "lib/ilist.h"
#include "nodes/nodeFuncs.h"
#include "operators.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
#include "optimizer/plancat.h"
#include "optimizer/planner.h"
#include "paths.h"
#include "settings.h"
#include "utils/rel.h"
#include "utils/selfuncs.h"
#include "versions.h"

#define BISECTIONS 40
#define ALL_VARS (PVC_RECURSE_AGGREGATES | PVC_RECURSE_WINDOWFUNCS | PVC_RECURSE_PLACEHOLDERS)

// The distinct values that a column is said to have.
typedef struct Answer {
  const RangeTblEntry *rte;
  AttrNumber attnum;
  // The node in the target list, or NULL for a partition's column, of which the server makes its own.
  const Var *asker;
  double distinct;
} Answer;

// A query or a subquery that has Answers. It lives as long as its PlannerInfo does, however planning ends.
typedef struct Grouping {
  const PlannerInfo *root;
  dlist_node link;
  MemoryContextCallback end;
  List *answers;
} Grouping;

static get_relation_stats_hook_type next_statistics;
static set_rel_pathlist_hook_type next_pathlist;
static join_search_hook_type next_join_search;
static create_upper_paths_hook_type next_upper_paths;

static dlist_head groupings = DLIST_STATIC_INIT(groupings);

static Grouping *find_grouping(const PlannerInfo *root) {
  dlist_iter each;
  dlist_foreach(each, &groupings) {
    Grouping *grouping = dlist_container(Grouping, link, each.cur);
    if (grouping->root == root) return grouping;
  }
  return NULL;
}

static void end_grouping(void *grouping) { dlist_delete(&((Grouping *)grouping)->link); }

static Var *plain_column(Node *key) {
  while (IsA(key, RelabelType)) key = (Node *)((RelabelType *)key)->arg;
  return IsA(key, Var) && ((Var *)key)->varlevelsup == 0 ? (Var *)key : NULL;
}

// The server counts a column once, however many keys name it or are joined to it. It might drop the one that answers.
static bool is_in_other_key(PlannerInfo *root, List *keys, int place, Var *column) {
  ListCell *cell, *inner;
  foreach (cell, keys) {
    if (foreach_current_index(cell) == place) continue;
    foreach (inner, pull_var_clause(lfirst(cell), ALL_VARS)) {
      const Var *other = lfirst(inner);
      if (other->varno == column->varno ? other->varattno == column->varattno
                                        : EXPRS_KNOWN_EQUAL(root, list_nth(keys, place), lfirst(cell)))
        return true;
    }
  }
  return false;
}

// The Vars of those keys that are modelled columns of the table.
static List *modelled_keys(PlannerInfo *root, RelOptInfo *rel, List *keys) {
  List *columns = NIL;
  ListCell *cell;
  foreach (cell, keys) {
    Var *column = plain_column(lfirst(cell));
    if (column && (Index)column->varno == rel->relid && column->varattno > 0 &&
        groups_are_modelled(root, rel, column) && collation_has_bytewise_equality(exprCollation(lfirst(cell))) &&
        !is_in_other_key(root, keys, foreach_current_index(cell), column))
      columns = lappend(columns, column);
  }
  return columns;
}

// Whether the server would go by a unique index or by extended statistics, and pass over an answer. `grouped` has the
// Vars of all the keys.
static bool has_other_source(RelOptInfo *rel, List *columns, List *grouped) {
  ListCell *cell, *inner;
  foreach (cell, columns)
    if (has_unique_index(rel, lfirst_node(Var, cell)->varattno)) return true;
  foreach (cell, rel->statlist) {
    const StatisticExtInfo *statistics = lfirst(cell);
    if (statistics->kind != STATS_EXT_NDISTINCT) continue;
    int covered = list_length(statistics->exprs);
    bool covers_answer = false;
    foreach (inner, grouped) {
      const Var *var = lfirst(inner);
      if (!IsA(var, Var) || (Index)var->varno != rel->relid || var->varattno <= 0 ||
          !bms_is_member(var->varattno, statistics->keys))
        continue;
      covered++;
      covers_answer |= list_member(columns, var);
    }
    if (covers_answer && covered >= 2) return true;
  }
  return false;
}

// The server will thin the groups out by the table's filters. This finds the number that it makes `groups` of.
static double before_filters(const RelOptInfo *rel, double groups) {
  if (rel->rows >= rel->tuples) return groups;
  double low = groups, high = rel->tuples;
  for (int step = 0; step < BISECTIONS && high - low > 0.1; step++) {
    double middle = (low + high) / 2;
    if (groups_left(middle, rel->tuples, rel->rows / rel->tuples) < groups)
      low = middle;
    else
      high = middle;
  }
  return low;
}

// `joined_share` is the share of the table's rows that its joins leave at most.
static List *answers_for(PlannerInfo *root, const RelOptInfo *named, RelOptInfo *rel, List *columns, List *grouped,
                         double joined_share) {
  Span span;
  if (has_other_source(rel, columns, grouped) || !groups_estimate(root, named, rel, columns, &span)) return NIL;
  span.least *= joined_share;
  double stock = estimate_num_groups(root, columns, rel->rows, NULL, NULL), groups = span_estimate(span, stock);
  if (groups == stock) return NIL;
  List *answers = NIL;
  ListCell *cell;
  foreach (cell, columns) {
    const Var *column = lfirst(cell);
    // The server asks nothing about a boolean, and doubles the groups.
    if (column->vartype == BOOLOID) {
      groups /= 2;
      continue;
    }
    Answer *answer = palloc(sizeof *answer);
    *answer = (Answer){root->simple_rte_array[rel->relid], column->varattno, rel == named ? column : NULL, 1};
    answers = lappend(answers, answer);
  }
  if (answers) ((Answer *)linitial(answers))->distinct = before_filters(rel, Max(groups, 1));
  return answers;
}

static List *answers_for_partitions(PlannerInfo *root, const RelOptInfo *named, const RelOptInfo *rel, List *columns,
                                    List *grouped, double joined_share) {
  List *answers = NIL;
  ListCell *cell;
  foreach (cell, rel->part_scheme ? paths_children(root, rel) : NIL) {
    RelOptInfo *child = lfirst(cell);
    List *own_columns = paths_child_columns(root, child, columns);
    List *own_grouped = paths_child_columns(root, child, grouped);
    answers = list_concat(answers, answers_for(root, named, child, own_columns, own_grouped, joined_share));
    answers = list_concat(answers, answers_for_partitions(root, named, child, own_columns, own_grouped, joined_share));
  }
  return answers;
}

// Only the grouping and HAVING ask about a partition's column, and those two cannot be told apart.
static bool may_answer_for_partitions(const Query *query) {
  if (!enable_partitionwise_aggregate || !query->groupClause) return false;
  ListCell *cell;
  foreach (cell, pull_var_clause(query->havingQual, PVC_INCLUDE_AGGREGATES | PVC_RECURSE_PLACEHOLDERS))
    if (IsA(lfirst(cell), Var)) return false;
  return true;
}

// The keys whose groups the server is about to estimate. It takes DISTINCT after an aggregate to keep every row, and
// estimates each grouping set with some of the keys, for which no one answer would do.
static List *keys_of(const PlannerInfo *root) {
  const Query *query = root->parse;
  if (query->groupingSets) return NIL;
  if (query->groupClause) return get_sortgrouplist_exprs(GROUP_CLAUSE(root), query->targetList);
  if (!query->distinctClause || query->hasAggs || root->hasHavingQual) return NIL;
  return get_sortgrouplist_exprs(DISTINCT_CLAUSE(root), query->targetList);
}

static void start_answering(PlannerInfo *root, const RelOptInfo *input) {
  List *keys = estimates_enabled && root->planner_cxt && !find_grouping(root) ? keys_of(root) : NIL, *answers = NIL;
  for (int relid = 1; keys && relid < root->simple_rel_array_size; relid++) {
    RelOptInfo *rel = root->simple_rel_array[relid];
    if (!rel || rel->reloptkind != RELOPT_BASEREL || rel->rtekind != RTE_RELATION || rel->rows <= 0) continue;
    List *columns = modelled_keys(root, rel, keys);
    if (!columns) continue;
    List *grouped = pull_var_clause((Node *)keys, ALL_VARS);
    double joined_share = Min(input->rows / rel->rows, 1);
    answers = list_concat(answers, answers_for(root, rel, rel, columns, grouped, joined_share));
    if (may_answer_for_partitions(root->parse))
      answers = list_concat(answers, answers_for_partitions(root, rel, rel, columns, grouped, joined_share));
  }
  if (!answers) return;
  MemoryContext caller = MemoryContextSwitchTo(root->planner_cxt);
  Grouping *grouping = palloc(sizeof *grouping);
  *grouping = (Grouping){.root = root, .end = {.func = end_grouping, .arg = grouping}, .answers = answers};
  MemoryContextRegisterResetCallback(CurrentMemoryContext, &grouping->end);
  dlist_push_head(&groupings, &grouping->link);
  MemoryContextSwitchTo(caller);
}

// Windows are planned before DISTINCT, and estimate their partitions from the same target list.
static bool waits_for_windows(const Query *query) { return query->hasWindowFuncs && !query->groupClause; }

static void after_scans_and_joins(PlannerInfo *root, const RelOptInfo *rel) {
  if (bms_is_subset(root->all_baserels, rel->relids) && !waits_for_windows(root->parse)) start_answering(root, rel);
}

// A row of pg_statistic that has only the number of distinct values.
static HeapTuple form_statistics(const Answer *answer) {
  Datum fields[Natts_pg_statistic] = {0};
  bool nulls[Natts_pg_statistic] = {0};
  for (int field = Anum_pg_statistic_stanumbers1 - 1; field < Natts_pg_statistic; field++) nulls[field] = true;
  fields[Anum_pg_statistic_stadistinct - 1] = Float4GetDatum(answer->distinct);
  Relation catalog = table_open(StatisticRelationId, AccessShareLock);
  HeapTuple row = heap_form_tuple(RelationGetDescr(catalog), fields, nulls);
  table_close(catalog, AccessShareLock);
  return row;
}

// Its callers are listed in planner.c. While there are answers no index is costed any more, which leaves
// examine_simple_variable, and that has set `variable->var`. Incremental sorts and HAVING ask through nodes of their
// own, and get the true statistics. The node is only compared, so another extension's caller need not have set it.
static bool answer_statistics(PlannerInfo *root, RangeTblEntry *rte, AttrNumber attnum, VariableStatData *variable) {
  const Grouping *grouping = find_grouping(root);
  ListCell *cell;
  foreach (cell, grouping ? grouping->answers : NIL) {
    const Answer *answer = lfirst(cell);
    if (answer->rte != rte || answer->attnum != attnum) continue;
    if (answer->asker && (const Node *)answer->asker != variable->var) break;
    variable->statsTuple = form_statistics(answer);
    variable->freefunc = heap_freetuple;
    variable->acl_ok = false;
    return true;
  }
  return next_statistics && next_statistics(root, rte, attnum, variable);
}

// Called by set_rel_pathlist alone, when a relation has its paths. A query of one table has no join search.
static void after_scan(PlannerInfo *root, RelOptInfo *rel, Index relid, RangeTblEntry *rte) {
  if (next_pathlist) next_pathlist(root, rel, relid, rte);
  if (rel->reloptkind == RELOPT_BASEREL) after_scans_and_joins(root, rel);
}

// Called by make_rel_from_joinlist in the place of its own search: for each part of a join that is planned apart, and
// last for the whole.
static RelOptInfo *search_joins(PlannerInfo *root, int count, List *rels) {
  RelOptInfo *join = paths_search_joins(next_join_search, root, count, rels);
  after_scans_and_joins(root, join);
  return join;
}

// Called when a step above the joins has its paths. For a grouping, that is first for each partition that is aggregated
// apart. A set operation has no input.
static void after_upper_step(PlannerInfo *root, UpperRelationKind step, RelOptInfo *input, RelOptInfo *output,
                             void *extra) {
  if (next_upper_paths) next_upper_paths(root, step, input, output, extra);
  if (step == UPPERREL_WINDOW && waits_for_windows(root->parse)) start_answering(root, input);
  Grouping *grouping = find_grouping(root);
  if (grouping && (step == UPPERREL_GROUP_AGG || step == UPPERREL_DISTINCT) && !IS_OTHER_REL(output))
    grouping->answers = NIL;
}

void grouping_init(void) {
  next_statistics = get_relation_stats_hook;
  get_relation_stats_hook = answer_statistics;
  next_pathlist = set_rel_pathlist_hook;
  set_rel_pathlist_hook = after_scan;
  next_join_search = join_search_hook;
  join_search_hook = search_joins;
  next_upper_paths = create_upper_paths_hook;
  create_upper_paths_hook = after_upper_step;
}
