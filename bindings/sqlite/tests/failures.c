// After a commit that fails or a disk that fills, a table that changes is as it was, and goes on working.
#include <errno.h>
#include <stdbool.h>
#include <string.h>
#include <unistd.h>

#include "check.h"

#define TOTALS "SELECT count(*), sum(x) FROM t"

// The writes until the disk is full. It never is while this is negative.
static long writes_left = -1;

static ssize_t filling_write(int descriptor, const void *bytes, size_t length, off_t offset) {
  if (writes_left == 0) {
    errno = ENOSPC;
    return -1;
  }
  writes_left -= writes_left > 0;
  return pwrite(descriptor, bytes, length, offset);
}

static sqlite3 *start(const char *journal) {
  sqlite3 *db = open_database("failures.db");
  sql_run(db,
          "PRAGMA journal_mode = %s; PRAGMA synchronous = OFF; DROP TABLE IF EXISTS t; VACUUM;"
          "CREATE VIRTUAL TABLE t USING cardindex(x INTEGER); INSERT INTO t VALUES (1), (2)",
          journal);
  return db;
}

static void expect_totals(sqlite3 *db, const char *totals) {
  sqlite3 *other = open_database("failures.db");
  expect_rows(db, TOTALS, totals);
  expect_rows(other, "INSERT INTO t(cardindex) VALUES ('integrity-check');" TOTALS, totals);
  sql_close(other);
}

static int refuse_commit(void *unused) {
  (void)unused;
  return 1;
}

static void a_commit_that_is_refused_or_busy_loses_nothing(void) {
  sqlite3 *db = start("DELETE"), *reader = open_database("failures.db");
  sqlite3_commit_hook(db, refuse_commit, NULL);
  expect_error(db, "INSERT INTO t VALUES (4)", "constraint failed");
  sqlite3_commit_hook(db, NULL, NULL);
  expect_totals(db, "2|3");
  expect_rows(reader, "BEGIN;" TOTALS, "2|3");
  expect_error(db, "INSERT INTO t VALUES (4)", "locked");
  expect_error(db, "BEGIN; INSERT INTO t VALUES (8); COMMIT", "locked");
  sql_run(reader, "COMMIT");
  sql_run(db, "INSERT INTO t VALUES (16); COMMIT");
  expect_totals(db, "4|27");
  sql_close(reader);
  sql_close(db);
}

// Gives whether the transaction went through.
static bool attempt(sqlite3 *db, const char *sql) {
  const int code = sqlite3_exec(db, sql, NULL, NULL, NULL);
  writes_left = -1;
  if (code == SQLITE_OK) return true;
  if (code != SQLITE_FULL) die("%s\n  failed: %s", sql, sqlite3_errmsg(db));
  if (!sqlite3_get_autocommit(db)) sql_run(db, "ROLLBACK");
  expect_totals(db, "2|3");
  return false;
}

#define TRANSACTION \
  "BEGIN;" NUMBERS(1000) "INSERT INTO t SELECT i * i FROM n; SAVEPOINT s; DELETE FROM t WHERE x = 1;" \
  "INSERT INTO t(cardindex) VALUES ('optimize');" NUMBERS(1000) "INSERT INTO t SELECT -i * i FROM n; COMMIT"

static void the_disk_fills_at_each_write(const char *journal) {
  sqlite3 *db = start(journal);
  // Pages then reach the disk before the commit too.
  sql_run(db, "PRAGMA cache_size = 1");
  long room = 0;
  do writes_left = room++;
  while (!attempt(db, TRANSACTION));
  CHECK(room > 10);
  expect_totals(db, "2000|1");
  sql_close(db);
}

static void the_database_reaches_its_limit_at_each_page(const char *sql, const char *totals, int stride) {
  sqlite3 *db = start("DELETE");
  const int first = (int)sql_number(db, "PRAGMA page_count");
  int pages = first;
  do sql_run(db, "PRAGMA max_page_count = %d", pages += stride);
  while (!attempt(db, sql));
  CHECK(pages > first + stride);
  expect_totals(db, totals);
  sql_close(db);
}

static int deny_writes(void *unused, int action, const char *table, const char *column, const char *schema,
                       const char *trigger) {
  (void)unused, (void)column, (void)schema, (void)trigger;
  return action == SQLITE_INSERT && strcmp(table, "t_cardwrites") == 0 ? SQLITE_DENY : SQLITE_OK;
}

static void a_transaction_that_has_lost_changes_cannot_commit(void) {
  sqlite3 *db = start("DELETE");
  sql_run(db, "BEGIN; INSERT INTO t VALUES (4)");
  sqlite3_set_authorizer(db, deny_writes, NULL);
  expect_error(db, "SAVEPOINT s", "authoriz");
  sqlite3_set_authorizer(db, NULL, NULL);
  expect_error(db, TOTALS, "must be rolled back");
  expect_error(db, "COMMIT", "must be rolled back");
  expect_totals(db, "2|3");
  sql_close(db);
}

void test_failed_writes(void) {
  a_commit_that_is_refused_or_busy_loses_nothing();
  a_transaction_that_has_lost_changes_cannot_commit();
  the_database_reaches_its_limit_at_each_page(TRANSACTION, "2000|1", 1);
  the_database_reaches_its_limit_at_each_page("BEGIN;" NUMBERS(132000) "INSERT INTO t SELECT i FROM n; COMMIT",
                                              "132002|8712066003", 16);
  sqlite3_vfs *vfs = sqlite3_vfs_find(NULL);
  const char *call = vfs->xGetSystemCall(vfs, "pwrite64") ? "pwrite64" : "pwrite";
  CHECK(vfs->xSetSystemCall(vfs, call, (sqlite3_syscall_ptr)filling_write) == SQLITE_OK);
  the_disk_fills_at_each_write("DELETE");
  the_disk_fills_at_each_write("WAL");
  CHECK(vfs->xSetSystemCall(vfs, call, NULL) == SQLITE_OK);
}
