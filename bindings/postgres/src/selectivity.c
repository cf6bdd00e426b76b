#include "postgres.h"

#include "selectivity.h"

#include <math.h>

#include "access/htup_details.h"
#include "optimizer/optimizer.h"
#include "port/pg_bitutils.h"
#include "utils/syscache.h"

// Extended statistics tie two sets of clauses together if they raise the share of the one by this factor.
#define TIED_FACTOR 1.1

static void *allocate(size_t size) { return palloc_extended(size, MCXT_ALLOC_HUGE); }

static void count_terms(List *conditions, size_t *terms, size_t *text_bytes) {
  ListCell *cell;
  foreach (cell, conditions) {
    const Condition *condition = lfirst(cell);
    *terms += condition->range_count + 1;
    for (int range = 0; range < condition->range_count; range++)
      *text_bytes += condition->ranges[range].value.length + condition->ranges[range].upper.length;
    count_terms(condition->members, terms, text_bytes);
  }
}

static cardindex_status add_conditions(cardindex_query *query, List *conditions) {
  cardindex_status status = CARDINDEX_OK;
  for (int at = 0; at < list_length(conditions) && status == CARDINDEX_OK; at++) {
    const Condition *condition = list_nth(conditions, at);
    if (condition->connective) {
      status = cardindex_query_begin(query, condition->connective, NULL);
      if (status == CARDINDEX_OK) status = add_conditions(query, condition->members);
      if (status == CARDINDEX_OK) status = cardindex_query_end(query, NULL);
    } else {
      status = cardindex_query_where_ranges(query, condition->column, condition->negated, condition->ranges,
                                            condition->range_count, NULL);
    }
  }
  return status;
}

static size_t query_size(List *conditions) {
  size_t terms = 0, text_bytes = 0;
  count_terms(conditions, &terms, &text_bytes);
  return cardindex_query_size(terms, text_bytes);
}

static const cardindex_query *place_query(const Model *model, List *conditions, void *memory, size_t size) {
  cardindex_query *query;
  cardindex_status status = cardindex_query_init(model->handle, memory, size, &query, NULL);
  return status == CARDINDEX_OK && add_conditions(query, conditions) == CARDINDEX_OK ? query : NULL;
}

const cardindex_query *selectivity_query(const Model *model, List *conditions) {
  size_t size = query_size(conditions);
  return place_query(model, conditions, allocate(size), size);
}

static bool ask_table(const Model *model, const cardindex_query *query, double *rows) {
  size_t size = cardindex_model_estimate_size(model->handle, query, NULL);
  void *scratch = allocate(size);
  cardindex_estimate estimate = {0};
  cardindex_status status = cardindex_model_estimate(model->handle, query, NULL, scratch, size, &estimate, NULL);
  pfree(scratch);
  *rows = estimate.rows;
  return status == CARDINDEX_OK;
}

// As a join of the table alone, which uses the join model's sample too.
static bool ask_member(const Model *model, const cardindex_query *query, double *rows) {
  const cardindex_joins *joins = model->joins->handle;
  cardindex_relation relation = {model->stored->place, query};
  size_t size = cardindex_join_size(joins, &relation, 1, NULL, 0);
  void *memory = allocate(size);
  cardindex_join *join;
  cardindex_join_rows estimate = {0};
  cardindex_status status = cardindex_join_init(joins, &relation, 1, NULL, 0, memory, size, &join, NULL);
  if (status == CARDINDEX_OK) status = cardindex_join_estimate(join, 1, &estimate, NULL);
  pfree(memory);
  *rows = estimate.rows;
  return status == CARDINDEX_OK;
}

bool selectivity_ask_model(const Model *model, List *conditions, double *rows) {
  size_t size = query_size(conditions);
  void *memory = allocate(size);
  const cardindex_query *query = place_query(model, conditions, memory, size);
  bool is_known = query && (model->joins ? ask_member : ask_table)(model, query, rows);
  pfree(memory);
  if (is_known) *rows = Min(*rows, model->rows);
  return is_known;
}

static List *clauses_of(List *conditions) {
  List *clauses = NIL;
  ListCell *cell;
  foreach (cell, conditions) clauses = lappend(clauses, ((Condition *)lfirst(cell))->clause);
  return clauses;
}

static Selectivity stock_selectivity(const Judgement *judgement, List *clauses) {
  return clauselist_selectivity(judgement->root, clauses, judgement->rel->relid, JOIN_INNER, NULL);
}

static bool analyzed_since_training(const Model *model, int place) {
  HeapTuple row = SearchSysCache3(STATRELATTINH, ObjectIdGetDatum(model->stored->relid),
                                  Int16GetDatum(model->columns[place].attnum), BoolGetDatum(false));
  if (!row) return false;
  const Baseline *then = &model->stored->baseline;
  // After a restore, the stored transaction is another cluster's.
  bool is_newer = (then->file && !model->has_same_file) ||
                  TransactionIdFollowsOrEquals(HeapTupleHeaderGetRawXmin(row->t_data), then->xid);
  ReleaseSysCache(row);
  return is_newer;
}

// Where changes were not counted, as on a standby, a column's newer statistics are a sign of them.
static void add_drift_of_column(Judgement *judgement, List *among, int place) {
  List *conditions = NIL;
  ListCell *cell;
  foreach (cell, among) {
    Condition *condition = lfirst(cell);
    // Only of an atom does the planner know as much as the model.
    ListCell *member;
    foreach (member, condition->members) add_drift_of_column(judgement, list_make1(lfirst(member)), place);
    if (!condition->connective && !condition->is_parameter && condition->column == place)
      conditions = lappend(conditions, condition);
  }
  double then;
  if (!conditions || !analyzed_since_training(judgement->model, place) ||
      !selectivity_ask_model(judgement->model, conditions, &then))
    return;
  double now = stock_selectivity(judgement, clauses_of(conditions)) * judgement->rel->tuples;
  Drift *drift = &judgement->drift;
  drift->added = Max(drift->added, rint(now - then));
  drift->removed = Max(drift->removed, rint(then - now));
}

Drift selectivity_drift(PlannerInfo *root, RelOptInfo *rel, const Model *model, List *conditions) {
  Judgement judgement = {
      .root = root, .rel = rel, .model = model, .drift = drift_measure(model, rel->pages, rel->tuples)};
  for (int place = 0; !judgement.drift.is_certain && place < model->stored->column_count; place++)
    add_drift_of_column(&judgement, conditions, place);
  return judgement.drift;
}

Selectivity selectivity_of_others(PlannerInfo *root, RelOptInfo *rel, List *conditions) {
  const Judgement judgement = {.root = root, .rel = rel};
  Selectivity judged = stock_selectivity(&judgement, clauses_of(conditions));
  if (judged > 0) return Min(stock_selectivity(&judgement, rel->baserestrictinfo) / judged, 1);
  return stock_selectivity(&judgement, list_difference_ptr(rel->baserestrictinfo, clauses_of(conditions)));
}

static uint32 parameter_columns(List *conditions) {
  uint32 columns = 0;
  ListCell *cell;
  foreach (cell, conditions) {
    const Condition *condition = lfirst(cell);
    if (condition->is_parameter) columns |= condition->columns;
  }
  return columns;
}

// The columns that equal a constant or a parameter.
static uint32 fixed_columns(const Judgement *judgement, List *conditions) {
  uint32 columns = 0;
  ListCell *cell;
  foreach (cell, clauses_of(conditions))
    columns |= clause_fixed_column(judgement->model, judgement->rel->relid, lfirst(cell));
  return columns;
}

// Of an equality on one column alone, the planner knows as much.
static void add_parameters(Judgement *judgement, List *parameters) {
  uint32 fixed = parameter_columns(parameters) | fixed_columns(judgement, judgement->conditions);
  if (pg_popcount32(fixed) < 2 || !drift_spares_counts(judgement->model, fixed, judgement->rel->tuples)) return;
  judgement->conditions = list_concat(judgement->conditions, parameters);
  judgement->columns |= fixed;
}

Judgement *selectivity_judge(PlannerInfo *root, RelOptInfo *rel, const Model *model) {
  Judgement judgement = {.root = root, .rel = rel, .model = model};
  List *parameters = NIL;
  ListCell *cell;
  foreach (cell, rel->baserestrictinfo) {
    Condition *condition = clause_condition(root, model, rel->relid, lfirst(cell));
    if (!condition) {
      Condition *parameter = clause_parameter(root, model, rel->relid, lfirst(cell));
      if (parameter) parameters = lappend(parameters, parameter);
      continue;
    }
    judgement.conditions = lappend(judgement.conditions, condition);
    judgement.columns |= condition->columns;
  }
  if (parameters) add_parameters(&judgement, parameters);
  if (!judgement.conditions || !selectivity_ask_model(model, judgement.conditions, &judgement.model_rows)) return NULL;
  judgement.drift = selectivity_drift(root, rel, model, judgement.conditions);
  if (judgement.drift.rows == 0) return NULL;
  return memcpy(palloc(sizeof judgement), &judgement, sizeof judgement);
}

static bool is_changed(const Drift *drift) { return drift->added > 0 || drift->removed > 0; }

bool selectivity_needs_stock(const Judgement *judgement) {
  return is_changed(&judgement->drift) ||
         list_length(judgement->conditions) < list_length(judgement->rel->baserestrictinfo);
}

// The number of combinations that the parameters choose one of, among `rows` that meet the conditions. It is 1 without
// parameters. A constant leaves as many as a mean value of its column has, or more if it has more rows.
static double parameter_choices(const Judgement *judgement, List *conditions, double rows) {
  const Model *model = judgement->model;
  uint32 parameters = parameter_columns(conditions);
  if (!parameters) return 1;
  uint32 constants = fixed_columns(judgement, conditions) & ~parameters;
  const Combinations *counts = &model->stored->combinations;
  double alone = combinations_count(counts, parameters, false, model->rows).expected;
  if (!constants) return alone;
  double mean = combinations_count(counts, parameters | constants, false, model->rows).expected /
                combinations_count(counts, constants, false, model->rows).expected;
  return Max(1, Min(Max(mean, alone * rows / model->rows), alone));
}

// The rows that match now are at least the model's less those removed, and at most the model's plus those added. Each
// of those may also have taken away a combination for the parameters to choose, or brought one.
static double allow_for_drift(const Judgement *judgement, List *conditions, double model_rows, double choices,
                              double stock_rows) {
  const Drift *drift = &judgement->drift;
  double most_choices = parameter_columns(conditions) ? choices + drift->added : 1;
  Span rows = {(model_rows - drift->removed) / most_choices,
               model_rows / choices * drift->rows / judgement->model->rows,
               (model_rows + drift->added) / Max(choices - drift->removed, 1)};
  return span_estimate(rows, stock_rows);
}

double selectivity_rows(const Judgement *judgement, List *clauses) {
  List *conditions = NIL;
  ListCell *cell;
  foreach (cell, judgement->conditions)
    if (list_member_ptr(clauses, ((Condition *)lfirst(cell))->clause)) conditions = lappend(conditions, lfirst(cell));
  double rows = judgement->model_rows;
  if (list_length(conditions) < list_length(judgement->conditions)) {
    if (!conditions || !selectivity_ask_model(judgement->model, conditions, &rows)) return -1;
    rows = Max(rows, judgement->model_rows);
  }
  bool has_others = list_length(conditions) < list_length(clauses);
  double choices = parameter_choices(judgement, conditions, rows);
  if (!has_others && !is_changed(&judgement->drift)) return rows / choices;

  List *judged = clauses_of(conditions);
  Selectivity stock = stock_selectivity(judgement, judged);
  rows = is_changed(&judgement->drift)
             ? allow_for_drift(judgement, conditions, rows, choices, stock * judgement->rel->tuples)
             : rows / choices;
  if (!has_others) return rows;
  // The other clauses keep the share that the planner gives them *among the judged rows*, since its extended
  // statistics may tie the two together.
  Selectivity all = stock_selectivity(judgement, clauses);
  Selectivity alone = stock_selectivity(judgement, list_difference_ptr(clauses, judged));
  Selectivity among = stock > 0 ? Min(all / stock, 1) : alone;
  // Where they do, the few rows that the model leaves may be just those that the other clauses keep.
  return among > alone * TIED_FACTOR ? Max(rows * among, Min(all * judgement->rel->tuples, rows)) : rows * among;
}
