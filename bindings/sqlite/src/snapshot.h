// What a statement reads: one version of an index file, mapped into memory, or of a table that changes.
#ifndef SNAPSHOT_H
#define SNAPSHOT_H

#include <sys/stat.h>

#include "column.h"
#include "definition.h"

// The answer to a question that takes a scan, and so is asked once.
typedef enum Fact { FACT_UNKNOWN, FACT_FALSE, FACT_TRUE } Fact;

typedef struct Snapshot {
  // The file, or the name of a table that changes.
  const char *path;
  struct stat file;
  void *mapping;
  Block memory;
  const cardindex_index *index;
  // Of a table that changes: its columns, and the version, which is NULL while none is held.
  const Definition *definition;
  cardindex_snapshot *version;
  uint64_t rows;
  // SQLite's number for the first of `columns`. A column before it is the row id.
  int first_column;
  size_t column_count;
  Column columns[CARDINDEX_MAX_COLUMNS];
  Fact repeats_ids;
  Fact holds_numerals[CARDINDEX_MAX_COLUMNS];
} Snapshot;

// Opens the file at `path`, which it borrows. After a failure the snapshot is closed.
int snapshot_open(Snapshot *snapshot, sqlite3 *db, const char *path, char **message);

// Describes the columns of a table that changes, and holds no version yet. It borrows both arguments.
void snapshot_define(Snapshot *snapshot, const char *name, const Definition *definition);

// Frees the version that the snapshot holds, and takes over this one, which may be NULL.
void snapshot_hold(Snapshot *snapshot, cardindex_snapshot *version);

// Leaves all zeros, which is a closed snapshot.
void snapshot_close(Snapshot *snapshot);

// Whether the snapshot is open, and its path still names the file that was opened.
bool snapshot_is_current(const Snapshot *snapshot);

// Fails for a value of the column that SQLite cannot be shown.
int snapshot_check_years(const Snapshot *snapshot, const Column *column, cardindex_value stored, char **message);

// SQLite's number for the hidden column of distances, which is the last.
static inline int snapshot_distance_column(const Snapshot *snapshot) {
  return snapshot->first_column + (int)snapshot->column_count + (snapshot->definition != NULL);
}

// Fails if `path` holds something other than an index, sound or damaged, which a build would destroy.
int snapshot_check_replaceable(sqlite3 *db, const char *path, char **message);

#endif
