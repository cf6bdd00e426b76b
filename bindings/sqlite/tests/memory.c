// Each of SQLite's allocations fails in turn. A statement must then fail or be right, and nothing may leak.
#include "check.h"

static sqlite3_mem_methods real;
// The allocations until the one that fails. None does while this is 0.
static long countdown;

static int fails(void) { return countdown > 0 && --countdown == 0; }

static void *failing_malloc(int size) { return fails() ? NULL : real.xMalloc(size); }

static void *failing_realloc(void *old, int size) { return fails() ? NULL : real.xRealloc(old, size); }

void install_failing_allocator(void) {
  CHECK(sqlite3_config(SQLITE_CONFIG_GETMALLOC, &real) == SQLITE_OK);
  sqlite3_mem_methods failing = real;
  failing.xMalloc = failing_malloc;
  failing.xRealloc = failing_realloc;
  CHECK(sqlite3_config(SQLITE_CONFIG_MALLOC, &failing) == SQLITE_OK);
}

// `sql` gives no row or the number `expected`, and `undo` takes back what it did.
static void fail_each_allocation(const char *sql, int expected, const char *undo) {
  for (long nth = 1, left = 0; left == 0; nth++) {
    sqlite3 *db = open_database("memory.db");
    sql_run(db, "PRAGMA synchronous = OFF; %s; SELECT * FROM sqlite_schema", undo);
    sqlite3_stmt *statement = NULL;
    countdown = nth;
    int code = sqlite3_prepare_v2(db, sql, -1, &statement, NULL);
    if (code == SQLITE_OK) code = sqlite3_step(statement);
    left = countdown;
    countdown = 0;
    const int succeeded = code == SQLITE_DONE || code == SQLITE_ROW;
    if (!succeeded && left) die("%s\n  failed: %s", sql, sqlite3_errmsg(db));
    if (code == SQLITE_ROW && sqlite3_column_int(statement, 0) != expected)
      die("%s\n  is wrong at allocation %ld", sql, nth);
    sqlite3_finalize(statement);
    sql_close(db);
  }
}

void test_out_of_memory(void) {
  fail_each_allocation(
      "SELECT cardindex_build('memory.cardindex', 'SELECT -1, 1 AS x, ''05'' AS s UNION SELECT 2, 2, ''b''', "
      "'untrained')",
      2, "");
  fail_each_allocation("CREATE VIRTUAL TABLE ix USING cardindex('memory.cardindex')", 0, "DROP TABLE IF EXISTS ix");
  fail_each_allocation(
      "SELECT sum(rowid + x + length(s)) FROM ix WHERE x IN (1, '2') AND s >= '0' AND s = CAST(5 AS INT)", 2, "");
  fail_each_allocation("CREATE VIRTUAL TABLE t USING cardindex(id INTEGER PRIMARY KEY, x INTEGER, s TEXT)", 0,
                       "DROP TABLE IF EXISTS t");
  fail_each_allocation("REPLACE INTO t VALUES (1, '2', 3), (1, 4, 'b'), (NULL, 5, 6)", 0,
                       "DELETE FROM t; INSERT INTO t VALUES (1, 1, 'a')");
  fail_each_allocation("SELECT sum(x + length(s)) FROM t WHERE x > '3' AND s IN ('b', 6)", 11, "");
  fail_each_allocation(
      "SELECT sum(x + cardindex_distance) FROM t WHERE cardindex_distance MATCH cardindex_euclidean('x', 9) AND s <> "
      "'a'",
      18, "");
}
