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
  // The clause as it was given.
  Node *clause;
} Condition;

// NULL for a clause that the model cannot judge. It is an expression or a RestrictInfo, on the relation `varno`.
Condition *clause_condition(PlannerInfo *root, const Model *model, Index varno, Node *clause);
