// The virtual table's life: creating, connecting, following its file, renaming and dropping.
//
// It has two forms. One takes columns, and changes. The other takes an index file's path, and is read-only: its shadow
// table NAME_schema records the columns, so a table whose file is gone can still say so, and be dropped.
#ifndef TABLE_H
#define TABLE_H

#include "handle.h"
#include "plan.h"

typedef struct Table {
  sqlite3_vtab base;
  sqlite3 *db;
  char *schema;
  char *name;
  char *path;
  char *declaration;
  // Of a table that changes. The read-only form has no handle.
  Handle *handle;
  Definition definition;
  Snapshot snapshot;
  // While there are any, the snapshot stays as it is.
  size_t open_cursors;
  Planner planner;
} Table;

// `handles` is the connection's `Handles`.
int table_create(sqlite3 *db, void *handles, int argc, const char *const *argv, sqlite3_vtab **vtab, char **message);
int table_connect(sqlite3 *db, void *handles, int argc, const char *const *argv, sqlite3_vtab **vtab, char **message);
int table_best_index(sqlite3_vtab *vtab, sqlite3_index_info *info);
int table_disconnect(sqlite3_vtab *vtab);
int table_destroy(sqlite3_vtab *vtab);
int table_rename(sqlite3_vtab *vtab, const char *name);
int table_is_shadow(const char *suffix);

// Fails for the read-only form.
int table_check_writable(Table *table);

// Of the read-only form, opens the file that is now at the table's path, unless a cursor is reading the last one. Its
// columns must match `declaration`, which then becomes the file's own.
int table_refresh(Table *table);

#endif
