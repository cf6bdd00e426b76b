// Above each hook are its callers in the server, and what they all guarantee. It relies on nothing else.

#include "postgres.h"

#include "joins.h"

#include "join_paths.h"
#include "lib/ilist.h"
#include "optimizer/paths.h"
#include "paths.h"
#include "settings.h"

// A query or a subquery that has joins. It lives as long as its PlannerInfo does, however planning ends.
typedef struct Search {
  const PlannerInfo *root;
  dlist_node link;
  MemoryContextCallback end;
  // NULL where no model has any of its joins.
  JoinSizes *sizes;
  // Whether the paths that are being added are the corrected ones.
  bool is_correcting;
} Search;

static join_search_hook_type next_join_search;
static set_join_pathlist_hook_type next_pathlist;

static dlist_head searches = DLIST_STATIC_INIT(searches);

static Search *find_search(const PlannerInfo *root) {
  dlist_iter each;
  dlist_foreach(each, &searches) {
    Search *search = dlist_container(Search, link, each.cur);
    if (search->root == root) return search;
  }
  return NULL;
}

static void end_search(void *search) { dlist_delete(&((Search *)search)->link); }

static void start_search(PlannerInfo *root) {
  MemoryContext caller = MemoryContextSwitchTo(root->planner_cxt);
  Search *search = palloc(sizeof *search);
  *search = (Search){.root = root, .end = {.func = end_search, .arg = search}, .sizes = join_sizes_new(root)};
  MemoryContextRegisterResetCallback(CurrentMemoryContext, &search->end);
  dlist_push_head(&searches, &search->link);
  for (int relid = 1; search->sizes && relid < root->simple_rel_array_size; relid++) {
    const RelOptInfo *rel = root->simple_rel_array[relid];
    if (rel && rel->reloptkind == RELOPT_BASEREL) join_paths_correct_scans(search->sizes, rel);
  }
  MemoryContextSwitchTo(caller);
}

// Called by make_rel_from_joinlist, for each part of a join that is planned apart. Before the first, every table has
// its size and its paths, and the equivalence classes are final.
static RelOptInfo *search_joins(PlannerInfo *root, int count, List *rels) {
  if (estimates_enabled && root->planner_cxt && !find_search(root)) start_search(root);
  return paths_search_joins(next_join_search, root, count, rels);
}

// Called by add_paths_to_joinrel alone, as its last step: for each pair of inputs that the server tries, either way
// round, of any type of join, and for the joins of partitions after their parent's. `join` was sized by its first pair,
// and is no input yet. In a genetic search it is in short-lived memory, and may be built again from another pair.
static void after_pair(PlannerInfo *root, RelOptInfo *join, RelOptInfo *outer, RelOptInfo *inner, JoinType type,
                       JoinPathExtraData *extra) {
  Search *search = find_search(root);
  JoinSize *size = NULL;
  bool is_rebuilt = false;
  if (search && search->sizes && !search->is_correcting) {
    JoinPair pair = {join, outer, inner, type, extra->sjinfo, extra->restrictlist};
    search->is_correcting = true;
    if (IS_OTHER_REL(join)) {
      double rows = join_sizes_of_partitions(search->sizes, join);
      is_rebuilt = rows >= 0 && join_paths_resize(root, &pair, rows);
    } else {
      size = join_sizes_find(search->sizes, &pair);
      is_rebuilt = size && size->is_corrected && join_paths_correct(root, search->sizes, &pair, size);
    }
    search->is_correcting = false;
  }
  // Rebuilding has come here again, and called the next hook.
  if (next_pathlist && !is_rebuilt) next_pathlist(root, join, outer, inner, type, extra);
  if (size && size->is_corrected) join_paths_keep(join, size);
}

void joins_init(void) {
  next_join_search = join_search_hook;
  join_search_hook = search_joins;
  next_pathlist = set_join_pathlist_hook;
  set_join_pathlist_hook = after_pair;
}
