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
  // Whether the counters tell all. If not, the figures above are only the least that the table's size shows.
  bool is_certain;
  // Whether the count since training is lost, though a new model's changes would be counted.
  bool is_count_lost;
} Drift;

// `pages` and `tuples` are the planner's figures for the table, which must be locked. A partitioned one needs neither.
Drift drift_measure(const Model *model, double pages, double tuples);

Drift drift_of_table(const Model *model, Relation table);

// Whether the model has counts of combinations that still hold for a set of its columns. They do not if ANALYZE has
// seen far more values in one: after changes that were not counted, or where values differ only in what the model
// drops.
bool drift_spares_counts(const Model *model, uint32 columns, double tuples);
