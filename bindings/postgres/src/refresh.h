// Finds the models that are due, and trains them again.

#pragma once

#include "train.h"

// A model is due once more than `rows` + `share` of its own rows have changed. It is also due if it cannot be used, if
// the count of its changes was lost, or if it is missing from a partition of a modelled table. A join model is due
// if that holds for any of its tables.
typedef struct RefreshPolicy {
  double rows;
  double share;
  // Whether to wait for a table's lock, or to pass the table over.
  bool waits;
  // Set for the background.
  GiveWay give_way;
} RefreshPolicy;

// The tables that have a model in a store or should have one, in the order of their OIDs. A join model's first table
// stands for it.
List *refresh_candidates(Store which);

// Trains a candidate's model if it is due and the current user owns its tables, and returns whether it did. A failure
// is only a warning, so that one table cannot hold up the rest.
bool refresh_table(Store which, Oid relid, const RefreshPolicy *policy);
