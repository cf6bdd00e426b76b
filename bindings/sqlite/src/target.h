// The SQL functions that name a point to measure from, and the blob in which they hand it to a table.
#ifndef TARGET_H
#define TARGET_H

#include "snapshot.h"

// `given` points into the rest, so a target does not move.
typedef struct Target {
  cardindex_target given;
  size_t columns[CARDINDEX_MAX_COLUMNS];
  double coordinates[CARDINDEX_MAX_COLUMNS];
} Target;

// Registers `cardindex_euclidean` and `cardindex_haversine`.
int target_register(sqlite3 *db);

// Reads what one of those gave, for the columns of a snapshot. It has no radius.
int target_read(Target *target, const Snapshot *snapshot, sqlite3_value *value, char **message);

#endif
