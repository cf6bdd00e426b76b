// A table's counts of changed rows, from the server's cumulative statistics.

#pragma once

typedef struct Counters {
  // Two readings can be subtracted only if this is the same in both. It changes with a crash, a reset of the
  // statistics, a restore and a promotion. It is 0 where nothing is counted: on a standby, or without track_counts.
  int64 epoch;
  // The rows inserted, updated and deleted, by transactions that rolled back too.
  int64 changed;
  int64 inserted;
  int64 deleted;
  // The server's running count of the table's rows.
  int64 live;
} Counters;

// The counts now, with those that this backend has not yet reported. Other backends report some seconds late.
Counters counters_read(Oid relid);
