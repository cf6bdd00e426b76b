// A SQLite that was built with SQLITE_OMIT_ options hands an extension NULL in place of those routines.
#include <dlfcn.h>
#include <string.h>

#include "check.h"

// For the table of routines alone: these tests call SQLite directly.
#define SQLITE_CORE
#include <sqlite3ext.h>

typedef int Entry(sqlite3 *, char **, const sqlite3_api_routines *);

static sqlite3_api_routines routines;

static int copy_routines(sqlite3 *db, char **message, const sqlite3_api_routines *real) {
  (void)db, (void)message;
  routines = *real;
  return SQLITE_OK;
}

void test_omitted_routines(const char *extension) {
  sqlite3 *db;
  CHECK(sqlite3_auto_extension((void (*)(void))copy_routines) == SQLITE_OK);
  CHECK(sqlite3_open(":memory:", &db) == SQLITE_OK);
  sqlite3_reset_auto_extension();
  char *path = sqlite3_mprintf("%s.so", extension), *message = NULL;
  void *symbol = dlsym(dlopen(path, RTLD_NOW), "sqlite3_cardindex_init");
  CHECK(symbol);
  Entry *entry;
  memcpy(&entry, &symbol, sizeof entry);

  routines.column_decltype = NULL;
  CHECK(entry(db, &message, &routines) == SQLITE_OK);
  expect_rows(db,
              "CREATE TABLE t (x INTEGER, y REAL, s TEXT); INSERT INTO t VALUES (1, 2, 3), (4, 5.5, 'b');"
              "SELECT cardindex_build('omitted.cardindex', 'SELECT rowid, * FROM t', 'untrained');"
              "CREATE VIRTUAL TABLE ix USING cardindex('omitted.cardindex');"
              "SELECT x, y, quote(s) FROM ix ORDER BY x",
              "2 1|2.0|'3' 4|5.5|'b'");
  sql_close(db);

  routines.create_module = NULL;
  CHECK(entry(NULL, &message, &routines) == SQLITE_ERROR && strstr(message, "virtual tables"));
  sqlite3_free(message);
  sqlite3_free(path);
}
