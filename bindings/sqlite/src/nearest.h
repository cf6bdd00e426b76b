// Reads the rows that match a query, nearest first.
//
// SQLite may test each row again, or join it, before it counts towards a LIMIT. So no limit is taken from it. A search
// asks for a few rows, and when those are used up asks again for several times as many, which begin with the same ones.
#ifndef NEAREST_H
#define NEAREST_H

#include "target.h"

// All zeros is a search that has no more rows.
typedef struct Nearest {
  const Snapshot *snapshot;
  const cardindex_query *query;
  Target target;
  // The `cardindex_neighbour`s: those asked for, those found, and the current one. At the end `at` is `count`.
  Block found;
  size_t capacity, count, at;
  // The current row, once a value is asked for: an index's cells, or the values of a table and the cursor that holds
  // them.
  bool has_row;
  uint64_t cells[CARDINDEX_MAX_COLUMNS];
  cardindex_value values[CARDINDEX_MAX_COLUMNS];
  cardindex_cursor *cursor;
} Nearest;

// Starts at the row that is nearest to `point`, which is MATCH's operand. `radius` may be NULL, and is only a hint:
// rows beyond it may come. It borrows the snapshot and the query.
int nearest_start(Nearest *nearest, const Snapshot *snapshot, const cardindex_query *query, sqlite3_value *point,
                  sqlite3_value *radius, char **message);

int nearest_next(Nearest *nearest, char **message);

// The stored value of a column of the current row.
int nearest_value(Nearest *nearest, size_t column, cardindex_value *value, char **message);

// Ends the search, and lets go of the version that it was reading.
void nearest_stop(Nearest *nearest);

void nearest_free(Nearest *nearest);

static inline bool nearest_is_done(const Nearest *nearest) { return nearest->at >= nearest->count; }

static inline const cardindex_neighbour *nearest_row(const Nearest *nearest) {
  return (const cardindex_neighbour *)nearest->found.bytes + nearest->at;
}

#endif
