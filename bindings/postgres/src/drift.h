// How far a table has moved from its model.

#pragma once

#include "model.h"

typedef struct Drift {
  // The rows in the table now.
  double rows;
  // At most this many of them are new to the model, and at most this many of the model's are gone. An update is both.
  double added;
  double removed;
  // The rows inserted, updated or deleted.
  double changed;
  // Whether the server has counted every change since training. If not, the figures above come from the size alone.
  bool is_counted;
  // Whether the server counts changes now, so that a new model's would be counted.
  bool is_countable;
} Drift;

// `pages` and `tuples` are the planner's figures for the table, which must be locked.
Drift drift_measure(const Model *model, double pages, double tuples);

Drift drift_of_table(const Model *model, Relation table);
