// Equalities are read from the equivalence classes, and not from clauses. The server makes a join's clauses from those,
// one for each class that both sides are in, and which two members a clause names is arbitrary.

#include "postgres.h"

#include "join_graph.h"

#include "access.h"
#include "access/transam.h"
#include "cache.h"
#include "clauses.h"
#include "operators.h"
#include "optimizer/paths.h"
#include "paths.h"

// The library's limits for one join.
#define MOST_RELATIONS 16
#define MOST_EQUATED 64

typedef cardindex_joins_key_info KeyInfo;

static const Model *member_model(const PlannerInfo *root, RelOptInfo *rel) {
  if (!rel || rel->reloptkind != RELOPT_BASEREL || rel->rtekind != RTE_RELATION || !rel->has_eclass_joins ||
      IS_DUMMY_REL(rel))
    return NULL;
  const RangeTblEntry *rte = root->simple_rte_array[rel->relid];
  bool is_whole = paths_is_plain_table(rte) || (rte->relkind == RELKIND_PARTITIONED_TABLE && !rte->tablesample);
  return is_whole && rte->relid >= FirstNormalObjectId ? cache_find(JOIN_STORE, rte->relid) : NULL;
}

// Returns a bit for each of their columns.
static uint32 add_keys(Vertex *vertex) {
  uint32 columns = 0;
  for (;;) {
    KeyInfo *key = palloc(sizeof *key);
    key->size = sizeof *key;
    if (cardindex_joins_key(vertex->model->joins->handle, vertex->model->stored->place, list_length(vertex->keys), key,
                            NULL) != CARDINDEX_OK)
      return columns;
    vertex->keys = lappend(vertex->keys, key);
    for (size_t at = 0; at < key->column_count; at++) columns |= 1u << key->columns[at];
  }
}

// A class with a constant gives each relation a filter, and the join no clause.
static bool is_plain_equality(const EquivalenceClass *class) {
  return !class->ec_has_const && !class->ec_has_volatile && !class->ec_broken && list_length(class->ec_members) > 1 &&
         linitial_oid(class->ec_opfamilies) < FirstNormalObjectId &&
         collation_has_bytewise_equality(class->ec_collation);
}

// A class takes one column of a relation, since the scan has a clause of its own that equates any others with it.
// Returns a bit for each column that was taken.
static uint32 add_classes(const PlannerInfo *root, Vertex *vertex, uint32 key_columns) {
  uint32 taken = 0;
  for (int at = -1; (at = bms_next_member(vertex->rel->eclass_indexes, at)) >= 0;) {
    const EquivalenceClass *class = list_nth(root->eq_classes, at);
    ListCell *cell;
    foreach (cell, is_plain_equality(class) ? class->ec_members : NIL) {
      int place =
          clause_column(vertex->model, vertex->rel->relid, (Node *)((EquivalenceMember *)lfirst(cell))->em_expr);
      if (place < 0 || !((key_columns & ~taken) >> place & 1)) continue;
      vertex->classes[place] = class;
      taken |= 1u << place;
      break;
    }
  }
  return taken;
}

// NULL where no key is joined, or the plan may not show what the model knows.
static Vertex *make_vertex(PlannerInfo *root, RelOptInfo *rel, const Model *model) {
  Vertex *vertex = palloc(sizeof *vertex);
  *vertex = (Vertex){.rel = rel, .model = model, .component = palloc0(sizeof(Component))};
  vertex->component->vertices = list_make1(vertex);
  uint32 columns = add_classes(root, vertex, add_keys(vertex));
  if (!columns) return NULL;
  ListCell *cell;
  foreach (cell, rel->baserestrictinfo) {
    Condition *condition = clause_condition(root, model, rel->relid, lfirst(cell));
    if (!condition) continue;
    vertex->conditions = lappend(vertex->conditions, condition);
    columns |= condition->columns;
  }
  root->glob->dependsOnRole = true;
  return access_may_plan(root, rel, model->stored, columns) ? vertex : NULL;
}

// A semi join's equalities make classes too, though it does not multiply rows as an inner join does.
static bool are_inner_joined(const PlannerInfo *root, int a, int b) {
  ListCell *cell;
  foreach (cell, root->join_info_list) {
    const SpecialJoinInfo *join = lfirst(cell);
    if (bms_is_member(a, join->syn_righthand) != bms_is_member(b, join->syn_righthand) ||
        (join->jointype == JOIN_FULL && bms_is_member(a, join->syn_lefthand) != bms_is_member(b, join->syn_lefthand)))
      return false;
  }
  return true;
}

static EquatedClass *find_class(const JoinGraph *graph, const EquivalenceClass *class) {
  ListCell *cell;
  foreach (cell, graph->classes)
    if (((EquatedClass *)lfirst(cell))->class == class) return lfirst(cell);
  return NULL;
}

Relids join_graph_equated(const JoinGraph *graph, const EquivalenceClass *class) {
  const EquatedClass *equated = find_class(graph, class);
  return equated ? equated->relids : NULL;
}

// A class's edges must hang together. Two sets of them would each take the place of its one clause at a join.
static bool are_keys_equated(const JoinGraph *graph, const Vertex *a, const KeyInfo *left, const Vertex *b,
                             const KeyInfo *right) {
  if (left->domain != right->domain || left->column_count != right->column_count) return false;
  for (size_t at = 0; at < left->column_count; at++) {
    const EquivalenceClass *class = a->classes[left->columns[at]];
    if (!class || class != b->classes[right->columns[at]]) return false;
    Relids relids = join_graph_equated(graph, class);
    if (relids && !bms_is_member(a->rel->relid, relids) && !bms_is_member(b->rel->relid, relids)) return false;
  }
  return true;
}

static int count_new_columns(const Vertex *vertex, const KeyInfo *key) {
  int count = 0;
  for (size_t at = 0; at < key->column_count; at++) count += !(vertex->equated >> key->columns[at] & 1);
  return count;
}

static void equate(JoinGraph *graph, Vertex *vertex, const KeyInfo *key) {
  for (size_t at = 0; at < key->column_count; at++) {
    const EquivalenceClass *class = vertex->classes[key->columns[at]];
    EquatedClass *equated = find_class(graph, class);
    if (!equated) graph->classes = lappend(graph->classes, equated = palloc0(sizeof *equated));
    *equated = (EquatedClass){class, bms_add_member(equated->relids, vertex->rel->relid)};
    vertex->equated |= 1u << key->columns[at];
  }
}

// An edge that would make a component too large is left to the planner.
static void add_edge(JoinGraph *graph, Vertex *a, const KeyInfo *left, Vertex *b, const KeyInfo *right) {
  Component *component = a->component;
  const Component other = b->component == component ? (Component){0} : *b->component;
  int column_count =
      component->column_count + other.column_count + count_new_columns(a, left) + count_new_columns(b, right);
  if (list_length(component->vertices) + list_length(other.vertices) > MOST_RELATIONS || column_count > MOST_EQUATED)
    return;
  *component = (Component){list_concat(component->vertices, other.vertices), column_count};
  ListCell *cell;
  foreach (cell, other.vertices) ((Vertex *)lfirst(cell))->component = component;
  equate(graph, a, left);
  equate(graph, b, right);
}

static void add_edges(const PlannerInfo *root, JoinGraph *graph, Vertex *a, Vertex *b) {
  if (!model_is_in_blob(a->model->stored, b->model->joins) || !are_inner_joined(root, a->rel->relid, b->rel->relid))
    return;
  ListCell *left, *right;
  foreach (left, a->keys)
    foreach (right, b->keys)
      if (are_keys_equated(graph, a, lfirst(left), b, lfirst(right)))
        add_edge(graph, a, lfirst(left), b, lfirst(right));
}

JoinGraph join_graph_build(PlannerInfo *root) {
  JoinGraph graph = {0};
  List *vertices = NIL;
  ListCell *cell;
  for (int relid = 1; relid < root->simple_rel_array_size; relid++) {
    const Model *model = member_model(root, root->simple_rel_array[relid]);
    Vertex *vertex = model ? make_vertex(root, root->simple_rel_array[relid], model) : NULL;
    if (!vertex) continue;
    foreach (cell, vertices) add_edges(root, &graph, lfirst(cell), vertex);
    vertices = lappend(vertices, vertex);
  }
  foreach (cell, vertices) {
    const Vertex *vertex = lfirst(cell);
    if (vertex->equated) graph.components = list_append_unique_ptr(graph.components, vertex->component);
  }
  return graph;
}

bool join_graph_has_clause(const JoinGraph *graph, const RestrictInfo *clause, Relids left, Relids right) {
  Relids relids = join_graph_equated(graph, clause->parent_ec);
  return bms_overlap(relids, left) && bms_overlap(relids, right);
}
