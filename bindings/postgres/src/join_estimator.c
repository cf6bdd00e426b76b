#include "postgres.h"

#include "join_estimator.h"

#include "optimizer/plancat.h"
#include "selectivity.h"

// An empty join on the nullable side of an outer join must cancel out of the joins above it, which 0 would not.
#define LEAST_ROWS 1e-6

// A vertex, as one of the relations of a join of the library's.
typedef struct Input {
  const Vertex *vertex;
  Drift drift;
  // The share of its judged rows that its other clauses keep.
  Selectivity others;
} Input;

// A component, with its filters applied.
typedef struct Join {
  // NULL where the library refused it.
  cardindex_join *handle;
  int input_count;
  Input inputs[FLEXIBLE_ARRAY_MEMBER];
} Join;

struct JoinEstimator {
  JoinGraph graph;
  List *joins;
};

// Each equated column is set equal to the first of its class. Returns their number.
static int list_equalities(const JoinGraph *graph, const Component *component, cardindex_equality *equalities) {
  int count = 0;
  ListCell *cell, *inner;
  foreach (cell, graph->classes) {
    const EquivalenceClass *class = ((EquatedClass *)lfirst(cell))->class;
    int first = -1, first_place = 0;
    foreach (inner, component->vertices) {
      const Vertex *vertex = lfirst(inner);
      for (int place = 0; place < vertex->model->stored->column_count; place++) {
        if (vertex->classes[place] != class || !(vertex->equated >> place & 1)) continue;
        if (first >= 0) {
          equalities[count++] = (cardindex_equality){first, first_place, foreach_current_index(inner), place};
        } else {
          first = foreach_current_index(inner);
          first_place = place;
        }
      }
    }
  }
  return count;
}

static cardindex_join *apply_filters(const JoinGraph *graph, const Component *component) {
  int count = list_length(component->vertices);
  cardindex_relation *relations = palloc(count * sizeof *relations);
  for (int at = 0; at < count; at++) {
    const Vertex *vertex = list_nth(component->vertices, at);
    relations[at] = (cardindex_relation){vertex->model->stored->place, NULL};
    if (vertex->conditions && !(relations[at].filter = selectivity_query(vertex->model, vertex->conditions)))
      return NULL;
  }
  cardindex_equality *equalities = palloc(component->column_count * sizeof *equalities);
  int equality_count = list_equalities(graph, component, equalities);
  const cardindex_joins *joins = ((Vertex *)linitial(component->vertices))->model->joins->handle;
  size_t size = cardindex_join_size(joins, relations, count, equalities, equality_count);
  cardindex_join *join;
  cardindex_status status = cardindex_join_init(joins, relations, count, equalities, equality_count,
                                                palloc_extended(size, MCXT_ALLOC_HUGE), size, &join, NULL);
  return status == CARDINDEX_OK ? join : NULL;
}

static double growth(const Input *input) { return input->drift.rows / input->vertex->model->rows; }

// The scan's own estimate may know more than the stock planner, as of parameters. The larger share is the safer one.
static Selectivity share_of_others(PlannerInfo *root, const Join *join, int at) {
  const Vertex *vertex = join->inputs[at].vertex;
  if (list_length(vertex->conditions) == list_length(vertex->rel->baserestrictinfo)) return 1;
  Selectivity stock = selectivity_of_others(root, vertex->rel, vertex->conditions);
  cardindex_join_rows judged;
  if (cardindex_join_estimate(join->handle, 1u << at, &judged, NULL) != CARDINDEX_OK) return stock;
  return Max(stock, Min(vertex->rel->rows / Max(judged.rows * growth(&join->inputs[at]), 1), 1));
}

static Join *start_join(PlannerInfo *root, const JoinGraph *graph, const Component *component) {
  int count = list_length(component->vertices);
  Join *join = palloc(offsetof(Join, inputs) + count * sizeof(Input));
  join->handle = apply_filters(graph, component);
  join->input_count = count;
  for (int at = 0; at < count; at++) {
    const Vertex *vertex = list_nth(component->vertices, at);
    join->inputs[at] = (Input){vertex, selectivity_drift(root, vertex->rel, vertex->model, vertex->conditions), 1};
    join->inputs[at].others = share_of_others(root, join, at);
  }
  return join;
}

JoinEstimator *join_estimator_new(PlannerInfo *root) {
  JoinGraph graph = join_graph_build(root);
  if (!graph.components) return NULL;
  JoinEstimator *estimator = palloc(sizeof *estimator);
  *estimator = (JoinEstimator){.graph = graph};
  ListCell *cell;
  foreach (cell, graph.components) estimator->joins = lappend(estimator->joins, start_join(root, &graph, lfirst(cell)));
  return estimator;
}

const JoinGraph *join_estimator_graph(const JoinEstimator *estimator) { return &estimator->graph; }

static uint32 subset_of(const Join *join, Relids relids) {
  uint32 subset = 0;
  for (int at = 0; at < join->input_count; at++)
    subset |= (uint32)bms_is_member(join->inputs[at].vertex->rel->relid, relids) << at;
  return subset;
}

bool join_estimator_covers(const JoinEstimator *estimator, Relids relids) {
  ListCell *cell;
  foreach (cell, estimator->joins) {
    uint32 subset = subset_of(lfirst(cell), relids);
    if (subset & (subset - 1)) return true;
  }
  return false;
}

static bool is_key_fixed(const JoinGraph *graph, const Vertex *vertex, const cardindex_joins_key_info *key, Relids by) {
  for (size_t at = 0; at < key->column_count; at++)
    if (!(vertex->equated >> key->columns[at] & 1) ||
        !bms_overlap(join_graph_equated(graph, vertex->classes[key->columns[at]]), by))
      return false;
  return true;
}

// The most rows of an input that one row of the join of `reached` meets, at training or else now.
static double most_partners(const JoinGraph *graph, const Input *input, Relids reached, bool now) {
  const Vertex *vertex = input->vertex;
  double added = now ? input->drift.added : 0, most = vertex->model->rows + added;
  ListCell *cell;
  foreach (cell, vertex->keys) {
    const cardindex_joins_key_info *key = lfirst(cell);
    if (!is_key_fixed(graph, vertex, key, reached)) continue;
    bool is_unique = has_unique_index(vertex->rel, vertex->model->columns[key->columns[0]].attnum);
    most = Min(most, now && is_unique ? 1 : key->greatest_degree + added);
  }
  return most;
}

// The most rows of a subset's join that one row of an input is in. Any order gives a bound, and the least degree first
// a low one.
static double most_rows_of_one(const JoinGraph *graph, const Join *join, uint32 subset, int first, bool now) {
  Relids reached = bms_make_singleton(join->inputs[first].vertex->rel->relid);
  double rows = 1;
  for (uint32 rest = subset & ~(1u << first); rest;) {
    int next = -1;
    double least = 0;
    for (int at = 0; at < join->input_count; at++) {
      if (!(rest >> at & 1)) continue;
      double partners = most_partners(graph, &join->inputs[at], reached, now);
      if (next >= 0 && partners >= least) continue;
      next = at;
      least = partners;
    }
    rows *= least;
    rest &= ~(1u << next);
    reached = bms_add_member(reached, join->inputs[next].vertex->rel->relid);
  }
  bms_free(reached);
  return rows;
}

// Any row that changed may be one that joins with the most others.
static Span allow_for_drift(const JoinGraph *graph, const Join *join, uint32 subset, double rows) {
  Span span = {rows, rows, rows};
  for (int at = 0; at < join->input_count; at++) {
    const Input *input = &join->inputs[at];
    if (!(subset >> at & 1)) continue;
    span.expected *= growth(input);
    if (input->drift.removed > 0) span.least -= input->drift.removed * most_rows_of_one(graph, join, subset, at, false);
    if (input->drift.added > 0) span.most += input->drift.added * most_rows_of_one(graph, join, subset, at, true);
  }
  span.least = Max(span.least, 0);
  return span;
}

bool join_estimator_rows(const JoinEstimator *estimator, Relids relids, Span *rows) {
  *rows = (Span){1, 1, 1};
  ListCell *cell;
  foreach (cell, estimator->joins) {
    const Join *join = lfirst(cell);
    uint32 subset = subset_of(join, relids);
    if (!subset) continue;
    cardindex_join_rows estimate;
    if (cardindex_join_estimate(join->handle, subset, &estimate, NULL) != CARDINDEX_OK) return false;
    Span own = allow_for_drift(&estimator->graph, join, subset, Max(estimate.rows, LEAST_ROWS));
    *rows = (Span){rows->least * own.least, rows->expected * own.expected, rows->most * own.most};
  }
  return true;
}

double join_estimator_rest(const JoinEstimator *estimator, const RelOptInfo *rel) {
  double rest = rel->rows;
  ListCell *cell;
  foreach (cell, estimator->joins) {
    const Join *join = lfirst(cell);
    for (int at = 0; at < join->input_count; at++) {
      const Input *input = &join->inputs[at];
      if (bms_is_member(input->vertex->rel->relid, rel->relids)) rest *= input->others / input->vertex->rel->rows;
    }
  }
  return rest;
}
