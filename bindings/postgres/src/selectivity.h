// Makes one estimate of a scan from what the model saw, what has changed since, and what the stock planner knows.

#pragma once

#include "clauses.h"
#include "drift.h"

// What a model says of one table in a query.
typedef struct Judgement {
  PlannerInfo *root;
  RelOptInfo *rel;
  const Model *model;
  // The Conditions for those of the scan's own clauses that the model can judge, and a bit for each of their columns.
  List *conditions;
  uint32 columns;
  // The rows that met them at training, for all values of any parameters together.
  double model_rows;
  Drift drift;
} Judgement;

// A list of Conditions as the library takes it, or NULL where it refuses them.
const cardindex_query *selectivity_query(const Model *model, List *conditions);

// The model's rows that meet all of a list of Conditions. False where the library refuses them.
bool selectivity_ask_model(const Model *model, List *conditions, double *rows);

// NULL where the model has nothing to say.
Judgement *selectivity_judge(PlannerInfo *root, RelOptInfo *rel, const Model *model);

// How far a scan's table has moved from a model, as far as that bears on some Conditions.
Drift selectivity_drift(PlannerInfo *root, RelOptInfo *rel, const Model *model, List *conditions);

// The share that the planner gives a scan's other clauses, among the rows that meet some Conditions.
Selectivity selectivity_of_others(PlannerInfo *root, RelOptInfo *rel, List *conditions);

// Whether the estimate for all of the scan's own clauses depends on the stock planner's.
bool selectivity_needs_stock(const Judgement *judgement);

// The rows that meet `clauses`, which may be the scan's own or an index's. Negative where the model judges none.
double selectivity_rows(const Judgement *judgement, List *clauses);
