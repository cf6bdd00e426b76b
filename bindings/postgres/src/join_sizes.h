// Gives each join of a query its rows: the models' for what they judge, times the planner's share for the rest.

#pragma once

#include "join_estimator.h"

typedef struct JoinSizes JoinSizes;

// One of the ways to make a join of two relations, as the server hands it to add_paths_to_joinrel.
typedef struct JoinPair {
  RelOptInfo *join;
  RelOptInfo *outer;
  RelOptInfo *inner;
  JoinType type;
  SpecialJoinInfo *info;
  List *clauses;
} JoinPair;

// It outlasts the server's relation, which a genetic search builds many times over.
typedef struct JoinSize {
  double rows;
  // The factor from the models' rows to these, or negative where that is not known.
  double rest;
  // Whether the models decided these rows, or those of an input.
  bool is_corrected;
  // For the caller.
  struct KeptPaths *kept;
} JoinSize;

// NULL where no model has any of the query's joins. To be called in the planner's own memory context.
JoinSizes *join_sizes_new(PlannerInfo *root);

// The size of a pair's join, which the first pair decides. NULL where no model has a part in it.
JoinSize *join_sizes_find(JoinSizes *sizes, const JoinPair *pair);

// The rows of a join of partitions, which are its share of its parent's. Negative where the planner's are to stand.
double join_sizes_of_partitions(const JoinSizes *sizes, const RelOptInfo *join);

// The rows of a parameterized scan in each loop, for a mean row of the relations that give it the parameters.
double join_sizes_of_scan(const JoinSizes *sizes, const RelOptInfo *rel, const ParamPathInfo *parameters);

// The clauses of an inner join that the models judge.
List *join_sizes_judged(const JoinSizes *sizes, const JoinPair *pair);

// The share that the planner gives some clauses of an inner join.
Selectivity join_sizes_stock_share(PlannerInfo *root, const JoinPair *pair, List *clauses);
