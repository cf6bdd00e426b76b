// No hook runs between sizing a query's tables and building their paths. The first call of set_rel_pathlist_hook comes
// when all are sized and one has paths. So that call corrects every size and builds those paths again. All the later
// paths, parallel ones and joins included, then come from the server's own code and the corrected sizes.
//
// Above each hook are its callers in the server, and what they all guarantee. It relies on nothing else.

#include "postgres.h"

#include "planner.h"

#include "access.h"
#include "access/amapi.h"
#include "access/transam.h"
#include "cache.h"
#include "lib/ilist.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
#include "paths.h"
#include "selectivity.h"
#include "settings.h"
#include "utils/selfuncs.h"

typedef struct Table {
  // The number of clauses that it had when its model was asked. The server may yet add one.
  int clauses_asked;
  // NULL where the planner's estimate stands.
  const Judgement *judgement;
  bool has_stand_ins;
} Table;

// A query or a subquery. It lives as long as its PlannerInfo does, however the planner was entered and however it ends.
typedef struct Level {
  PlannerInfo *root;
  dlist_node link;
  MemoryContextCallback end;
  bool is_corrected;
  // By relid. The array grows when the server expands partitioned tables.
  Table *tables;
  int table_count;
  int last_relid;
} Level;

static get_relation_stats_hook_type next_statistics;
static set_rel_pathlist_hook_type next_pathlist;

// Newest first.
static dlist_head levels = DLIST_STATIC_INIT(levels);

static Level *find_level(const PlannerInfo *root) {
  dlist_iter each;
  dlist_foreach(each, &levels) {
    Level *level = dlist_container(Level, link, each.cur);
    if (level->root == root) return level;
  }
  return NULL;
}

static void end_level(void *level) { dlist_delete(&((Level *)level)->link); }

// The level of a query whose sizes are still to be corrected, or NULL.
static Level *pending_level(PlannerInfo *root) {
  Level *level = find_level(root);
  if (level || !estimates_enabled || !root->planner_cxt) return level && !level->is_corrected ? level : NULL;
  level = MemoryContextAlloc(root->planner_cxt, sizeof *level);
  *level = (Level){.root = root, .end = {.func = end_level, .arg = level}};
  MemoryContextRegisterResetCallback(root->planner_cxt, &level->end);
  dlist_push_head(&levels, &level->link);
  return level;
}

static Table *table_of(Level *level, int relid) {
  if (relid >= level->table_count) {
    int count = level->root->simple_rel_array_size;
    Table *tables = MemoryContextAllocZero(level->root->planner_cxt, count * sizeof(Table));
    if (level->tables) memcpy(tables, level->tables, level->table_count * sizeof(Table));
    level->tables = tables;
    level->table_count = count;
  }
  return &level->tables[relid];
}

static const Judgement *find_judgement(const PlannerInfo *root, const RelOptInfo *rel) {
  const Level *level = find_level(root);
  return level && level->is_corrected && (int)rel->relid < level->table_count ? level->tables[rel->relid].judgement
                                                                              : NULL;
}

// Called by cost_index alone, for an index of a judged table, perhaps in the short-lived memory of a genetic search.
//
// It is the access method's estimate, with the model's share of the table for the index's own clauses. That share
// decides the cost of fetching rows, and so the choice between an index scan and a sequential one.
static void estimate_index(PlannerInfo *root, IndexPath *path, double loop_count, Cost *startup, Cost *total,
                           Selectivity *selectivity, double *correlation, double *pages) {
  const IndexOptInfo *index = path->indexinfo;
  GetIndexAmRoutineByAmId(index->relam, false)
      ->amcostestimate(root, path, loop_count, startup, total, selectivity, correlation, pages);
  const Judgement *judgement = find_judgement(root, index->rel);
  double rows = judgement ? selectivity_rows(judgement, paths_index_clauses(path)) : -1;
  if (rows >= 0) *selectivity = Min(rows / Max(index->rel->tuples, 1), 1);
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

// The table that the query names, which is a child's topmost parent.
static const RelOptInfo *named_table(const PlannerInfo *root, const RelOptInfo *rel) {
  const RelOptInfo *parent;
  while ((parent = paths_parent(root, rel)) && parent->rtekind == RTE_RELATION) rel = parent;
  return rel;
}

// A joined table with no model of its own is sized by its join model, so that its scan agrees with the joins above.
static const Model *model_of(const PlannerInfo *root, const RelOptInfo *rel) {
  const RangeTblEntry *rte = root->simple_rte_array[rel->relid];
  if (!paths_is_plain_table(rte) || rte->relid < FirstNormalObjectId) return NULL;
  const Model *model = cache_find(TABLE_STORE, rte->relid);
  return model || !rel->has_eclass_joins ? model : cache_find(JOIN_STORE, rte->relid);
}

static const Judgement *judge(PlannerInfo *root, RelOptInfo *rel) {
  const Model *model = model_of(root, rel);
  const Judgement *judgement = model ? selectivity_judge(root, rel, model) : NULL;
  if (!judgement) return NULL;
  // EXPLAIN shows estimates, so a plan that may hold the model's is not for another role.
  root->glob->dependsOnRole = true;
  return access_may_plan(root, named_table(root, rel), model->stored, judgement->columns) ? judgement : NULL;
}

// Fills the planner's cache of each judged clause's selectivity, or empties it. Above 1, it marks a redundant clause.
static void set_stand_ins(Table *table, bool present) {
  if (table->has_stand_ins == present) return;
  table->has_stand_ins = present;
  ListCell *cell;
  foreach (cell, table->judgement->conditions) {
    RestrictInfo *clause = castNode(RestrictInfo, ((Condition *)lfirst(cell))->clause);
    if (clause->norm_selec <= 1) clause->norm_selec = present ? 1 : -1;
  }
}

// Returns whether the model had still to be asked about the table's clauses.
static bool ask_once(Level *level, RelOptInfo *rel) {
  Table *table = table_of(level, rel->relid);
  if (table->clauses_asked == list_length(rel->baserestrictinfo)) return false;
  set_stand_ins(table, false);
  // Judging consults the statistics, and so comes here again.
  *table = (Table){.clauses_asked = list_length(rel->baserestrictinfo)};
  MemoryContext caller = MemoryContextSwitchTo(level->root->planner_cxt);
  const Judgement *judgement = judge(level->root, rel);
  MemoryContextSwitchTo(caller);
  table_of(level, rel->relid)->judgement = judgement;
  return true;
}

// The server takes its tables mostly in order, so the search starts at the last one found.
static RelOptInfo *relation_of(Level *level, const RangeTblEntry *rte) {
  const PlannerInfo *root = level->root;
  for (int step = 0; step < root->simple_rel_array_size; step++) {
    int relid = (level->last_relid + step) % root->simple_rel_array_size;
    if (root->simple_rte_array[relid] == rte) return root->simple_rel_array[level->last_relid = relid];
  }
  return NULL;
}

// Called by examine_simple_variable for any selectivity: before sizing, during it or later, and perhaps with the root
// of a subquery that is already planned. Called by btcostestimate and brincostestimate, also for CLUSTER, whose root
// has no clauses and is never planned. All of them give a `root`, and an `rte` of its range table whose table is
// locked. `variable` is for output alone: brincostestimate leaves it uninitialised.
//
// This hook only saves time. The server is starting on a size that will be replaced, and half of planning a simple
// query is its search of the statistics. So the judged clauses get stand-ins, which correct_sizes removes.
static bool before_statistics(PlannerInfo *root, RangeTblEntry *rte, AttrNumber attnum, VariableStatData *variable) {
  Level *level = pending_level(root);
  RelOptInfo *rel = level ? relation_of(level, rte) : NULL;
  if (rel && rel->rows == 0 && ask_once(level, rel)) {
    Table *table = table_of(level, rel->relid);
    set_stand_ins(table, table->judgement && !selectivity_needs_stock(table->judgement));
  }
  return next_statistics && next_statistics(root, rte, attnum, variable);
}

// Returns whether any size changed.
static bool correct_sizes(Level *level) {
  PlannerInfo *root = level->root;
  bool changed = false;
  level->is_corrected = true;
  for (int relid = 1; relid < root->simple_rel_array_size; relid++) {
    RelOptInfo *rel = root->simple_rel_array[relid];
    Table *table = table_of(level, relid);
    set_stand_ins(table, false);
    // A table that will not be scanned has no rows.
    if (rel && rel->rows > 0)
      ask_once(level, rel);
    else
      table->judgement = NULL;
    double rows = table->judgement ? selectivity_rows(table->judgement, rel->baserestrictinfo) : -1;
    if (rows < 0) continue;
    paths_resize(root, rel, clamp_row_est(rows));
    take_over_indexes(rel);
    changed = true;
  }
  return changed;
}

// Called by set_rel_pathlist alone, once for each base relation and each child of one, children first. Every relation
// of `root` has been sized by then. `rel` may be of any kind, and may have been proved empty.
static void set_paths(PlannerInfo *root, RelOptInfo *rel, Index relid, RangeTblEntry *rte) {
  Level *level = pending_level(root);
  // Even with no model of its own, the first table's parameterized paths were costed by the other tables' sizes.
  if (level && correct_sizes(level) && paths_is_plain_table(rte) && !IS_DUMMY_REL(rel)) paths_rebuild(root, rel);
  if (find_judgement(root, rel)) paths_correct_parameterized(root, rel);
  if (next_pathlist) next_pathlist(root, rel, relid, rte);
}

void planner_init(void) {
  next_statistics = get_relation_stats_hook;
  get_relation_stats_hook = before_statistics;
  next_pathlist = set_rel_pathlist_hook;
  set_rel_pathlist_hook = set_paths;
}
