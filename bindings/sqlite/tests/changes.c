// A table that changes: its columns, values, rowids, plans and commands.
#include <string.h>

#include "check.h"

#define CREATE "CREATE VIRTUAL TABLE t USING cardindex"

static void columns_are_declared_as_in_create_table(sqlite3 *db) {
  expect_rows(db,
              CREATE
              "(\"a \"\"b\" bigint, [c] /* d */ DOUBLE PRECISION, 'e' VARCHAR(10) COLLATE NOCASE);"
              "SELECT name, type FROM pragma_table_info('t'); INSERT INTO t VALUES ('1', 2, 'X');"
              "SELECT * FROM t WHERE e = 'x'; DROP TABLE t",
              "a \"b|bigint c|DOUBLE PRECISION e|VARCHAR(10) 1|2.0|X");
  expect_error(db, CREATE "(x BLOB)", "x BLOB: a column is INTEGER, REAL or TEXT");
  expect_error(db, CREATE "(x INTEGER, y)", "y: a column is INTEGER, REAL or TEXT");
  expect_error(db, CREATE "(x INTEGER NOT NULL)", "takes no constraint");
  expect_error(db, CREATE "(x REAL, id INTEGER PRIMARY KEY)", "takes no constraint");
  expect_error(db, CREATE "(id INTEGER PRIMARY KEY)", "a column besides its key");
  expect_error(db, CREATE "(x REAL, X TEXT)", "duplicate column name");
  expect_error(db, CREATE "(x TEXT COLLATE absent)", "no such collation");
  expect_error(db, CREATE "(cardindex TEXT)", "kept for commands");
  sqlite3_str *wide = sqlite3_str_new(db);
  for (int at = 0; at < 33; at++) sqlite3_str_appendf(wide, "%sc%d INT", at ? ", " : CREATE "(", at);
  char *sql = sqlite3_mprintf("%z)", sqlite3_str_finish(wide));
  expect_error(db, sql, "c32 INT: a table has at most 32 columns");
  sqlite3_free(sql);
  expect_rows(db, "SELECT count(*) FROM sqlite_schema", "0");
}

static void a_layout_orders_the_rows_of_a_part(sqlite3 *db) {
#define FILL "INSERT INTO t VALUES (1, 'c'), (2, 'b'), (3, 'a'); INSERT INTO t(cardindex) VALUES ('optimize');"
  expect_rows(db, CREATE "(x INTEGER INCLUDE, y TEXT);" FILL "SELECT x FROM t WHERE x > 1; DROP TABLE t", "3 2");
  expect_rows(db,
              CREATE "(x INTEGER, workload TEXT, workload = 'workload = ''b''');" FILL "SELECT x FROM t; DROP TABLE t",
              "3 2 1");
#undef FILL
  expect_error(db, CREATE "(x INTEGER INCLUDE)", "x: every column would be included");
  expect_error(db, CREATE "(x INTEGER, workload = x)", "a workload is a text in single quotes");
  expect_error(db, CREATE "(x INTEGER, workload = 'y = 1')", "there is no column `y`");
  expect_rows(db, "SELECT count(*) FROM sqlite_schema", "0");
}

static void a_value_that_does_not_fit_changes_nothing(sqlite3 *db) {
  sql_run(db, CREATE "(x INTEGER, y REAL, zone TEXT); BEGIN; INSERT INTO t VALUES (1, 2, 3)");
  expect_error(db, "INSERT INTO t VALUES (2, 2, 2), (1.5, 0, '')", "t.x is INTEGER, and cannot hold 1.5");
  CHECK(sqlite3_errcode(db) == SQLITE_MISMATCH);
  expect_error(db, "INSERT OR IGNORE INTO t(x) VALUES (9223372036854775808)", "t.x is INTEGER");
  expect_error(db, "REPLACE INTO t(rowid, y) VALUES (1, 'far')", "t.y is REAL, and cannot hold 'far'");
  expect_error(db, "UPDATE t SET zone = x'00' WHERE rowid = 1", "t.zone is TEXT, and cannot hold a blob");
  expect_error(db, "UPDATE t SET zone = hex(zeroblob(32768))", "t.zone cannot hold text of over 65,535 bytes");
  expect_error(db, "UPDATE t SET rowid = NULL", "t.rowid is INTEGER, and cannot hold NULL");
  expect_rows(db, "COMMIT; SELECT rowid, x, y, quote(zone) FROM t", "1|1|2.0|'3'");
  expect_rows(db, "UPDATE t SET zone = format('%.*c', 65535, 'z'); SELECT length(zone) FROM t", "65535");
}

static void new_rowids_go_on_from_the_greatest_so_far(sqlite3 *db) {
  expect_rows(db, "DELETE FROM t; INSERT INTO t(x) VALUES (1); SELECT last_insert_rowid()", "2");
  expect_rows(db, "INSERT INTO t(rowid) VALUES (-9223372036854775808), (40), (NULL); SELECT rowid FROM t ORDER BY 1",
              "-9223372036854775808 2 40 41");
  expect_error(db, "INSERT INTO t(rowid) VALUES (40)", "UNIQUE constraint failed: t.rowid");
  CHECK(sqlite3_extended_errcode(db) == SQLITE_CONSTRAINT_ROWID);
  sql_run(db, "INSERT INTO t(rowid) VALUES (9223372036854775807)");
  expect_error(db, "INSERT INTO t(x) VALUES (1)", "no rowid is left");
  expect_error(db, "INSERT INTO t(rowid) VALUES (9223372036854775807)", "UNIQUE");
  sql_run(db, "DROP TABLE t");
}

static void expect_plan(sqlite3 *db, const char *sql, const char *part) {
  sqlite3_stmt *plan = sql_prepare(db, "EXPLAIN QUERY PLAN %s", sql);
  CHECK(sql_step(plan));
  const char *detail = (const char *)sqlite3_column_text(plan, 3);
  if (!strstr(detail, part)) die("%s\n  has the plan %s\n  not %s", sql, detail, part);
  sqlite3_finalize(plan);
}

static void searches_use_the_rowid_or_the_index(sqlite3 *db) {
  sql_run(db, CREATE "(x INTEGER, y REAL);" NUMBERS(2000) "INSERT INTO t SELECT i, i %% 10 FROM n");
  expect_plan(db, "DELETE FROM t WHERE rowid = ? AND x > 0", "INDEX 1:rowid");
  expect_plan(db, "SELECT * FROM t WHERE x <= 100 AND y = 3", "INDEX 10:A]cB=c");
  expect_rows(db, "SELECT x FROM t WHERE rowid IN (5, '6', 7.0, 7.5, 'x', NULL) ORDER BY 1", "5 6 7");
}

static void a_search_keeps_its_rows_while_the_table_changes(sqlite3 *db) {
  sqlite3_stmt *reader = sql_prepare(db, "SELECT x FROM t");
  CHECK(sql_step(reader));
  int sum = sqlite3_column_int(reader, 0);
  sql_run(db,
          "DELETE FROM t WHERE x > 5; INSERT INTO t(cardindex) VALUES ('optimize'); BEGIN; DELETE FROM t; ROLLBACK");
  while (sql_step(reader)) sum += sqlite3_column_int(reader, 0);
  sqlite3_finalize(reader);
  CHECK(sum == 2000 * 2001 / 2);
  expect_rows(db, "SELECT sum(x) FROM t", "15");
}

static void optimize_frees_the_deleted_rows(sqlite3 *db) {
  sql_run(db, NUMBERS(20000) "INSERT INTO t SELECT i * 7919 %% 20011, i FROM n; DELETE FROM t WHERE y > 15000");
  const char *size = "SELECT sum(length(bytes)) FROM t_cardwrites";
  const double before = sql_number(db, size);
  expect_rows(db, "INSERT INTO t(cardindex) VALUES ('optimize'); SELECT count(*), last_insert_rowid() FROM t",
              "15005|22000");
  CHECK(sql_number(db, size) < before);
  expect_error(db, "INSERT INTO t(cardindex) VALUES ('other')", "a command is");
  expect_error(db, "UPDATE t SET cardindex = 'optimize'", "a command is");
}

static void damage_is_an_error_and_the_table_can_be_dropped(sqlite3 *db) {
  static const char *const DAMAGE[] = {
      "UPDATE t_cardwrites SET bytes = CAST(substr(bytes, 1, 20000) || zeroblob(length(bytes) - 20000) AS BLOB) WHERE "
      "length(bytes) > 20000",
      "DELETE FROM t_cardwrites WHERE start = 0", "DELETE FROM t_cardfiles"};
  for (size_t at = 0; at < COUNT(DAMAGE); at++) {
    sql_run(db, "%s; PRAGMA writable_schema = RESET", DAMAGE[at]);
    expect_error(db, "INSERT INTO t(cardindex) VALUES ('integrity-check')", "cardindex: t: ");
    CHECK(at == 1 || sqlite3_extended_errcode(db) == SQLITE_CORRUPT_VTAB);
    expect_error(db, "SELECT sum(x + y) FROM t", "cardindex: t: ");
  }
  expect_rows(db, "DROP TABLE t; SELECT count(*) FROM sqlite_schema", "0");
}

static void triggers_keep_it_in_a_defensive_and_untrusting_connection(sqlite3 *db) {
  CHECK(sqlite3_db_config(db, SQLITE_DBCONFIG_DEFENSIVE, 1, NULL) == SQLITE_OK);
  sql_run(db, "PRAGMA trusted_schema = OFF; CREATE TABLE source(x INTEGER);" CREATE
              "(x INTEGER);"
              "CREATE TRIGGER i AFTER INSERT ON source BEGIN INSERT INTO t(rowid, x) VALUES (-new.rowid, new.x); END;"
              "CREATE TRIGGER u AFTER UPDATE ON source BEGIN UPDATE t SET x = new.x WHERE rowid = -old.rowid; END;"
              "CREATE TRIGGER d AFTER DELETE ON source BEGIN DELETE FROM t WHERE rowid = -old.rowid; END");
  expect_rows(db, "BEGIN; INSERT INTO source VALUES (1), (2), (3); SAVEPOINT s; SELECT changes(), last_insert_rowid()",
              "3|3");
  expect_rows(db, "UPDATE source SET x = x * 10 WHERE x > 1; COMMIT; SELECT changes(), last_insert_rowid()", "2|3");
  expect_rows(db, "DELETE FROM source WHERE x = 20; SELECT rowid, x FROM t ORDER BY x", "-1|1 -3|30");
  expect_error(db, "DELETE FROM t_cardwrites", "may not be modified");
  expect_error(db, "UPDATE t_cardfiles SET name = ''", "may not be modified");
  expect_error(db, "DROP TABLE t_cardfiles", "may not be dropped");
  expect_rows(db, "ALTER TABLE t RENAME TO u; INSERT INTO source VALUES (4); VACUUM; SELECT sum(x) FROM u", "35");
  expect_rows(db, "DROP TABLE source; DROP TABLE u; SELECT count(*) FROM sqlite_schema", "0");
}

static void it_outlasts_a_second_load_of_the_extension(sqlite3 *db) {
  sql_run(db, CREATE "(x INTEGER); INSERT INTO t VALUES (1)");
  load_again(db);
  expect_rows(db, "INSERT INTO t VALUES (2); SELECT sum(x) FROM t", "3");
}

void test_changes(void) {
  sqlite3 *db = open_database(":memory:");
  columns_are_declared_as_in_create_table(db);
  a_layout_orders_the_rows_of_a_part(db);
  a_value_that_does_not_fit_changes_nothing(db);
  new_rowids_go_on_from_the_greatest_so_far(db);
  searches_use_the_rowid_or_the_index(db);
  a_search_keeps_its_rows_while_the_table_changes(db);
  optimize_frees_the_deleted_rows(db);
  damage_is_an_error_and_the_table_can_be_dropped(db);
  triggers_keep_it_in_a_defensive_and_untrusting_connection(db);
  it_outlasts_a_second_load_of_the_extension(db);
  sql_close(db);
}
