// Turns a planner's clause into sets of values of modelled columns, joined by AND, OR and NOT.

#pragma once

#include "model.h"
#include "nodes/pathnodes.h"

typedef struct Condition {
  // A bit for each column that it names, by their places in the model.
  uint32 columns;
  // A group has a `cardindex_connective`, and Conditions as its members. An atom has 0, and the fields below.
  cardindex_connective connective;
  List *members;
  // The column is in one of the ranges or, if negated, is not NULL and is in none.
  int column;
  bool negated;
  int range_count;
  cardindex_range *ranges;
  // It equals a value that is not known yet. The ranges then say only that it is not NULL.
  bool is_parameter;
  // The clause as it was given.
  Node *clause;
} Condition;

// The place in the model of the column of the relation `varno` that an expression stands for, or -1.
int clause_column(const Model *model, Index varno, Node *expression);

// NULL for a clause that the model cannot judge. It is an expression or a RestrictInfo, on the relation `varno`.
Condition *clause_condition(PlannerInfo *root, const Model *model, Index varno, Node *clause);

// The bit of the modelled column that a clause holds equal to one value for a whole scan, or 0.
uint32 clause_fixed_column(const Model *model, Index varno, const RestrictInfo *clause);

// NULL unless the clause is such an equality, with a value that is known only when the plan runs.
Condition *clause_parameter(PlannerInfo *root, const Model *model, Index varno, RestrictInfo *clause);
