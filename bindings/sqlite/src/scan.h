// Reads the rows that match a query, in batches.
//
// SQLite does not say whether it will read a column or only constrain it. So a scan fetches ids alone until a value is
// asked for, and from then on fetches cells too.
#ifndef SCAN_H
#define SCAN_H

#include "snapshot.h"

#define SCAN_BATCH 256

// All zeros is a scan that is yet to start.
typedef struct Scan {
  const Snapshot *snapshot;
  // Without a query it reads the row that has `id`.
  const cardindex_query *query;
  uint64_t id;
  // An index's is placed in `memory`. That of a table that changes is owned, and its cells are whole values.
  cardindex_cursor *cursor;
  bool owns_cursor;
  Block memory;
  Block cells;
  bool with_cells;
  // The rows before the batch, the rows asked for and found in it, and the current one. At the end `at` is `count`.
  uint64_t passed;
  size_t capacity, count, at;
  uint64_t ids[SCAN_BATCH];
} Scan;

// Starts, or starts over, at the first row. It borrows the snapshot and the query.
int scan_start(Scan *scan, const Snapshot *snapshot, const cardindex_query *query, char **message);

// The same for the row with an id, in a table that changes.
int scan_start_at_id(Scan *scan, const Snapshot *snapshot, uint64_t id, char **message);

// Ends the scan, and lets go of the version that it was reading.
void scan_stop(Scan *scan);

// Moves to the first row of the next batch.
int scan_next_batch(Scan *scan, char **message);

// The stored value of a column of the current row.
int scan_value(Scan *scan, size_t column, cardindex_value *value, char **message);

void scan_free(Scan *scan);

static inline bool scan_is_done(const Scan *scan) { return scan->at >= scan->count; }

static inline uint64_t scan_id(const Scan *scan) { return scan->ids[scan->at]; }

static inline int scan_next(Scan *scan, char **message) {
  return ++scan->at < scan->count ? SQLITE_OK : scan_next_batch(scan, message);
}

#endif
