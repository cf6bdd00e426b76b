// The state of a table when its model was trained, from which its changes since are told.

#pragma once

#include "counters.h"
#include "utils/relcache.h"

// Version 0.1.0 stored only `pages` and `counters.changed`, so in its rows the epoch and the two hashes are 0.
typedef struct Baseline {
  int64 pages;
  Counters counters;
  // A hash of which file holds the rows. A rewrite, TRUNCATE and a restore change it, and a standby shares it.
  int64 file;
  // A hash of what VACUUM or ANALYZE last found of the table's size.
  int64 measurement;
  // Statistics that an earlier transaction wrote are older than the model.
  TransactionId xid;
} Baseline;

Baseline baseline_take(Relation table);

// A partitioned table's has the sums of its partitions' counters, a hash of all their files, and as `measurement` a
// hash of their names. It takes no lock. `tuples` gets the rows that VACUUM or ANALYZE last found in them, or -1.
Baseline baseline_of_partitions(Oid relid, double *tuples);

int64 baseline_file(Relation table);
int64 baseline_measurement(Relation table);
