#include "store.h"

#include <errno.h>

#define FILES "\"%w\".\"%w_cardfiles\""
#define WRITES "\"%w\".\"%w_cardwrites\""
#define IDS_A_FILE (INT64_C(1) << 32)

// SQLite copies a row whole, so long writes are cut up. A row also has a header, and must fit SQLITE_LIMIT_LENGTH.
#define MOST_BYTES (1 << 20)
#define ROW_HEADER 32

typedef enum Statement {
  FIND_FILE,
  ADD_FILE,
  RENAME_FILE,
  REMOVE_FILE,
  LIST_FILES,
  LAST_WRITE,
  READ_WRITES,
  ADD_WRITE,
  REMOVE_WRITES,
  DATA_VERSION,
  COUNT_CHANGES,
  CYCLE_SAVEPOINT,
} Statement;

_Static_assert(CYCLE_SAVEPOINT + 1 == STORE_STATEMENTS, "each statement has its place");

static const char *const SQL[] = {
    [FIND_FILE] = "SELECT number FROM " FILES " WHERE name = ?1",
    [ADD_FILE] = "INSERT OR FAIL INTO " FILES "(name) VALUES (?1)",
    [RENAME_FILE] = "UPDATE OR FAIL " FILES " SET name = ?2 WHERE name = ?1",
    [REMOVE_FILE] = "DELETE FROM " FILES " WHERE number = ?1",
    [LIST_FILES] = "SELECT name FROM " FILES " WHERE number > 0",
    [LAST_WRITE] = "SELECT id FROM " WRITES " WHERE id BETWEEN ?1 AND ?2 AND start <= ?3 ORDER BY id DESC LIMIT 1",
    [READ_WRITES] = "SELECT start, bytes FROM " WRITES " WHERE id BETWEEN ?1 AND ?2 ORDER BY id",
    [ADD_WRITE] = "INSERT OR FAIL INTO " WRITES " VALUES (?1, ?2, ?3)",
    [REMOVE_WRITES] = "DELETE FROM " WRITES " WHERE id BETWEEN ?1 AND ?2",
    [DATA_VERSION] = "PRAGMA \"%w\".data_version",
    // SQLite has no call that sets the count, so the row of no file is replaced that many times.
    [COUNT_CHANGES] =
        "REPLACE INTO " FILES " WITH n(i) AS (SELECT 0 UNION ALL SELECT 0 FROM n LIMIT ?1) SELECT 0, NULL FROM n",
    [CYCLE_SAVEPOINT] = "INSERT OR ABORT INTO " FILES " SELECT 0, NULL WHERE 0",
};

// Keeps the first failure, and gives whether there has been none.
static bool note(Store *store, int code) {
  if (code != SQLITE_OK && store->code == SQLITE_OK) {
    store->code = fail(&store->message, code, "%s: %s", store->name, sqlite3_errmsg(store->db));
  }
  return store->code == SQLITE_OK;
}

static int take_failure(Store *store, char **message) {
  const int code = store->code;
  if (code == SQLITE_OK) return code;
  sqlite3_free(*message);
  *message = store->message;
  store->message = NULL;
  store->code = SQLITE_OK;
  return code;
}

// NULL after a failure, which the next three pass over.
static sqlite3_stmt *prepared(Store *store, Statement which) {
  sqlite3_stmt **statement = &store->statements[which];
  if (store->code == SQLITE_OK && !*statement) {
    char *sql = sqlite3_mprintf(SQL[which], store->schema, store->name);
    note(store,
         sql ? sqlite3_prepare_v3(store->db, sql, -1, SQLITE_PREPARE_PERSISTENT, statement, NULL) : SQLITE_NOMEM);
    sqlite3_free(sql);
  }
  return store->code == SQLITE_OK ? *statement : NULL;
}

static bool has_row(const Store *store, sqlite3_stmt *statement) {
  return store->code == SQLITE_OK && sqlite3_step(statement) == SQLITE_ROW;
}

// Ends a statement, and gives the `errno` value for the library.
static int32_t finish(Store *store, sqlite3_stmt *statement) { return note(store, sqlite3_reset(statement)) ? 0 : EIO; }

// Runs a statement, and gives its one value, or 0.
static sqlite3_int64 run(Store *store, sqlite3_stmt *statement) {
  const sqlite3_int64 value = has_row(store, statement) ? sqlite3_column_int64(statement, 0) : 0;
  finish(store, statement);
  return value;
}

static sqlite3_stmt *with_name(Store *store, Statement which, const char *name) {
  sqlite3_stmt *statement = prepared(store, which);
  if (statement) note(store, sqlite3_bind_text(statement, 1, name, -1, SQLITE_TRANSIENT));
  return statement;
}

static sqlite3_stmt *with_number(Store *store, Statement which, sqlite3_int64 number) {
  sqlite3_stmt *statement = prepared(store, which);
  if (statement) sqlite3_bind_int64(statement, 1, number);
  return statement;
}

// For a file's writes from the one with the id `first` on.
static sqlite3_stmt *with_writes(Store *store, Statement which, sqlite3_int64 first) {
  sqlite3_stmt *statement = with_number(store, which, first);
  if (statement) sqlite3_bind_int64(statement, 2, first | (IDS_A_FILE - 1));
  return statement;
}

// A file's number, or 0.
static sqlite3_int64 find_file(Store *store, const char *name) {
  const sqlite3_int64 number = run(store, with_name(store, FIND_FILE, name));
  return number > 0 && number < INT32_MAX ? number : 0;
}

// The id of the file's last write that starts at or before `offset`, or else an id below all of its writes.
static sqlite3_int64 last_write(Store *store, sqlite3_int64 file, sqlite3_int64 offset) {
  sqlite3_stmt *statement = with_writes(store, LAST_WRITE, file * IDS_A_FILE);
  if (statement) sqlite3_bind_int64(statement, 3, offset);
  const sqlite3_int64 id = run(store, statement);
  return id ? id : file * IDS_A_FILE;
}

static int32_t read_file(void *context, const char *name, uint64_t offset, cardindex_write_fn deliver, void *sink) {
  Store *store = context;
  const sqlite3_int64 file = find_file(store, name);
  if (!file) return store->code == SQLITE_OK ? ENOENT : EIO;
  // Only a log is read from the middle, and its writes are in the order of their offsets.
  const sqlite3_int64 first = offset ? last_write(store, file, (sqlite3_int64)offset) : file * IDS_A_FILE;
  sqlite3_stmt *writes = with_writes(store, READ_WRITES, first);
  int32_t refusal = 0;
  while (!refusal && has_row(store, writes)) {
    const void *bytes = sqlite3_column_blob(writes, 1);
    const size_t length = (size_t)sqlite3_column_bytes(writes, 1);
    if (bytes) refusal = deliver(sink, (uint64_t)sqlite3_column_int64(writes, 0), bytes, length);
  }
  return finish(store, writes) ? EIO : refusal;
}

static int32_t write_file(void *context, const char *name, uint64_t offset, const void *bytes, size_t length) {
  Store *store = context;
  sqlite3_int64 file = find_file(store, name);
  if (!file) {
    run(store, with_name(store, ADD_FILE, name));
    file = find_file(store, name);
  }
  if (!file) return EIO;
  const int limit = sqlite3_limit(store->db, SQLITE_LIMIT_LENGTH, -1) - ROW_HEADER;
  const size_t most = limit > 0 && limit < MOST_BYTES ? (size_t)limit : MOST_BYTES;
  sqlite3_int64 id = last_write(store, file, INT64_MAX);
  for (size_t done = 0; done < length; done += most) {
    sqlite3_stmt *insert = with_number(store, ADD_WRITE, ++id);
    if (!insert) break;
    const size_t piece = length - done < most ? length - done : most;
    sqlite3_bind_int64(insert, 2, (sqlite3_int64)(offset + done));
    note(store, sqlite3_bind_blob(insert, 3, (const char *)bytes + done, (int)piece, SQLITE_STATIC));
    run(store, insert);
    sqlite3_bind_null(insert, 3);
  }
  return store->code == SQLITE_OK ? 0 : EIO;
}

static int32_t remove_file(void *context, const char *name) {
  Store *store = context;
  const sqlite3_int64 file = find_file(store, name);
  if (file) {
    run(store, with_writes(store, REMOVE_WRITES, file * IDS_A_FILE));
    run(store, with_number(store, REMOVE_FILE, file));
  }
  return store->code == SQLITE_OK ? 0 : EIO;
}

static int32_t rename_file(void *context, const char *from, const char *to) {
  Store *store = context;
  remove_file(store, to);
  sqlite3_stmt *update = with_name(store, RENAME_FILE, from);
  if (update) note(store, sqlite3_bind_text(update, 2, to, -1, SQLITE_TRANSIENT));
  run(store, update);
  return store->code == SQLITE_OK ? 0 : EIO;
}

static int32_t list_files(void *context, cardindex_name_fn each, void *sink) {
  Store *store = context;
  sqlite3_stmt *names = prepared(store, LIST_FILES);
  while (has_row(store, names)) {
    const char *name = (const char *)sqlite3_column_text(names, 0);
    if (name) each(sink, name);
  }
  return finish(store, names);
}

cardindex_store store_callbacks(Store *store) {
  return (cardindex_store){.size = sizeof(cardindex_store),
                           .context = store,
                           .read = read_file,
                           .write = write_file,
                           .rename = rename_file,
                           .remove = remove_file,
                           .list = list_files};
}

int store_check(Store *store, cardindex_status status, const cardindex_error *error, char **message) {
  // The library passes over a file that it could not remove, but SQLite may have rolled back.
  TRY(take_failure(store, message));
  // SQLite itself has read all that it was asked for, so a file is absent or has a gap.
  return check(status == CARDINDEX_READ_FAILED ? CARDINDEX_DAMAGED : status, error, store->name, message);
}

int store_data_version(Store *store, sqlite3_int64 *version, char **message) {
  *version = run(store, prepared(store, DATA_VERSION));
  return take_failure(store, message);
}

int store_restore_changes(Store *store, sqlite3_int64 count, char **message) {
  if (sqlite3_changes64(store->db) != count) run(store, with_number(store, COUNT_CHANGES, count));
  return take_failure(store, message);
}

int store_cycle_savepoint(Store *store, char **message) {
  run(store, prepared(store, CYCLE_SAVEPOINT));
  return take_failure(store, message);
}

// Runs two statements, each of which takes the schema, the name and perhaps `other`.
static int define(const Store *store, const char *files, const char *writes, const char *other, char **message) {
  TRY(run_sql(store->db, sqlite3_mprintf(files, store->schema, store->name, other), NULL, message));
  return run_sql(store->db, sqlite3_mprintf(writes, store->schema, store->name, other), NULL, message);
}

int store_create(Store *store, char **message) {
  return define(store, "CREATE TABLE " FILES "(number INTEGER PRIMARY KEY, name TEXT)",
                "CREATE TABLE " WRITES "(id INTEGER PRIMARY KEY, start INTEGER, bytes BLOB)", NULL, message);
}

int store_drop(Store *store, char **message) {
  return define(store, "DROP TABLE IF EXISTS " FILES, "DROP TABLE IF EXISTS " WRITES, NULL, message);
}

int store_rename(Store *store, const char *name, char **message) {
  return define(store, "ALTER TABLE " FILES " RENAME TO \"%w_cardfiles\"",
                "ALTER TABLE " WRITES " RENAME TO \"%w_cardwrites\"", name, message);
}

bool store_is_shadow(const char *suffix) {
  return sqlite3_stricmp(suffix, "cardfiles") == 0 || sqlite3_stricmp(suffix, "cardwrites") == 0;
}

void store_free(Store *store) {
  for (size_t at = 0; at < STORE_STATEMENTS; at++) sqlite3_finalize(store->statements[at]);
  sqlite3_free(store->schema);
  sqlite3_free(store->name);
  sqlite3_free(store->message);
}
