// A connection's hold on a table that changes: the library's table, kept in step with SQLite's transactions.
//
// Changes gather in a write batch, which goes to the store when SQLite opens a savepoint or commits. So the store alone
// has the table as of every savepoint, even one that a DROP or a RENAME is rolled back to. A rollback frees the batch,
// and closes the library's table if it undoes writes to the store.
#ifndef HANDLE_H
#define HANDLE_H

#include "definition.h"
#include "store.h"

typedef struct Handle Handle;

// A connection's handles. After a change of schema SQLite connects to a table again, while the old virtual table is
// still in the transaction, so the two share one handle.
typedef struct Handles {
  Handle *first;
  // Whether the module is gone. SQLite 3.40 frees one that was replaced before it disconnects its last table.
  bool is_orphaned;
} Handles;

struct Handle {
  Handles *all;
  Handle *next;
  size_t users;
  Store store;
  // NULL until it is needed. It is current as of `data_version`.
  cardindex_table *table;
  sqlite3_int64 data_version;
  // NULL while the store has every change.
  cardindex_write_batch *batch;
  // While there is a batch: the greatest rowid that the table has ever had, or 0 if that is more.
  sqlite3_int64 greatest_rowid;
  // Whether a call of the library that may run SQL is under way, and whether a rollback waits for its end.
  bool is_busy, must_close;
  struct {
    bool has_begun;
    // Whether it is one statement's own.
    bool is_implicit;
    // Whether a second virtual table has joined, whose first savepoint may be older than the batch.
    bool is_shared;
    // Whether the table is new, and SQLite has yet to tell it of the savepoints that were open.
    bool misses_savepoints;
    // Whether changes were lost, so that it can only be rolled back.
    bool has_failed;
    // How many of the transaction and its savepoints enclose the last write to the store.
    int write_depth;
  } transaction;
};

// The module's destructor. It frees the `Handles` once the last of them is released.
void handles_free(void *handles);

// Finds or makes the handle on a table. It reads nothing.
int handle_acquire(Handles *all, sqlite3 *db, const char *schema, const char *name, Handle **handle);
void handle_release(Handle *handle);

int handle_create(Handle *handle, const Definition *definition, char **message);
int handle_drop(Handle *handle, char **message);
int handle_rename(Handle *handle, const char *name, char **message);

// The table as the current statement sees it, for `cardindex_snapshot_free` to free.
int handle_read(Handle *handle, cardindex_snapshot **version, char **message);

// The same as it was last seen, or NULL. It runs no SQL, and so takes no lock.
cardindex_snapshot *handle_peek(Handle *handle);

// Starts a change, after which `batch` and `greatest_rowid` are set.
int handle_prepare_change(Handle *handle, char **message);

// Deletes the rows with `count` ids, and then inserts `row` unless it is NULL. It does all or nothing.
int handle_change(Handle *handle, const uint64_t *deleted, size_t count, const cardindex_value *row, size_t columns,
                  sqlite3_int64 rowid, char **message);

int handle_compact(Handle *handle, char **message);

// SQLite's steps of a transaction. Savepoints are numbered from 0, and -1 is the start.
void handle_begin(Handle *handle);
int handle_savepoint(Handle *handle, int savepoint, char **message);
void handle_release_savepoint(Handle *handle, int savepoint);
void handle_roll_back_to(Handle *handle, int savepoint);
int handle_sync(Handle *handle, char **message);
void handle_end(Handle *handle);

// Ids are unsigned, so the sign bit is flipped to keep the rowids' order.
static inline uint64_t id_of_rowid(sqlite3_int64 rowid) { return (uint64_t)rowid ^ (UINT64_C(1) << 63); }

static inline sqlite3_int64 rowid_of_id(uint64_t id) { return (sqlite3_int64)(id ^ (UINT64_C(1) << 63)); }

#endif
