// The files of a table that changes, kept in two shadow tables.
//
// NAME_cardfiles numbers the files. NAME_cardwrites has their writes in order, under ids whose high half is the file's
// number, so that an append touches one leaf and a read is one range. No statement here opens a statement journal,
// because they also run while SQLite is opening a savepoint.
#ifndef STORE_H
#define STORE_H

#include "host.h"

#define STORE_STATEMENTS 12

// All zeros, but for the first three, is a store that is yet to be used.
typedef struct Store {
  sqlite3 *db;
  char *schema;
  char *name;
  sqlite3_stmt *statements[STORE_STATEMENTS];
  // A callback's failure. SQLite may have ended the transaction, so all callbacks fail until it is taken.
  int code;
  char *message;
} Store;

int store_create(Store *store, char **message);
int store_drop(Store *store, char **message);
int store_rename(Store *store, const char *name, char **message);
bool store_is_shadow(const char *suffix);

cardindex_store store_callbacks(Store *store);

// The result code for a call of the library that has used the callbacks.
int store_check(Store *store, cardindex_status status, const cardindex_error *error, char **message);

// A number that changes when another connection commits.
int store_data_version(Store *store, sqlite3_int64 *version, char **message);

// Makes `changes()` give `count` again, after writes that no statement of the user's will cover.
int store_restore_changes(Store *store, sqlite3_int64 count, char **message);

// Has SQLite open and release a statement's savepoint.
int store_cycle_savepoint(Store *store, char **message);

void store_free(Store *store);

#endif
