// One version of an index file, mapped into memory.
#ifndef SNAPSHOT_H
#define SNAPSHOT_H

#include <sys/stat.h>

#include "column.h"

// The answer to a question that takes a scan, and so is asked once.
typedef enum Fact { FACT_UNKNOWN, FACT_FALSE, FACT_TRUE } Fact;

typedef struct Snapshot {
  const char *path;
  struct stat file;
  void *mapping;
  Block memory;
  const cardindex_index *index;
  uint64_t rows;
  size_t column_count;
  Column columns[CARDINDEX_MAX_COLUMNS];
  Fact repeats_ids;
  Fact holds_numerals[CARDINDEX_MAX_COLUMNS];
} Snapshot;

// Opens the file at `path`, which it borrows. After a failure the snapshot is closed.
int snapshot_open(Snapshot *snapshot, sqlite3 *db, const char *path, char **message);

// Leaves all zeros, which is a closed snapshot.
void snapshot_close(Snapshot *snapshot);

// Whether the snapshot is open, and its path still names the file that was opened.
bool snapshot_is_current(const Snapshot *snapshot);

// Fails for a value of the column that SQLite cannot be shown.
int snapshot_check_years(const Snapshot *snapshot, const Column *column, cardindex_value stored, char **message);

// Fails if `path` holds something other than an index, sound or damaged, which a build would destroy.
int snapshot_check_replaceable(sqlite3 *db, const char *path, char **message);

#endif
