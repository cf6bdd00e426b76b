// cardindex_build
#include <stdio.h>
#include <stdlib.h>

#include "check.h"

static void expect_refusal(sqlite3 *db, const char *query, const char *part) {
  char *sql = sqlite3_mprintf("SELECT cardindex_build('kept.cardindex', %Q, 'untrained')", query);
  expect_error(db, sql, part);
  sqlite3_free(sql);
  expect_rows(db, "SELECT * FROM kept", "1|2");
}

static void a_bad_query_is_named_and_keeps_the_old_file(sqlite3 *db) {
  sql_run(db,
          "SELECT cardindex_build('kept.cardindex', 'SELECT 1, 2 AS x; ', 'untrained');"
          "CREATE VIRTUAL TABLE kept USING cardindex('kept.cardindex');"
          "CREATE TABLE loose(n INTEGER); INSERT INTO loose VALUES (1), (1.5)");
  expect_refusal(db, "SELECT * FROM absent", "no such table: absent");
  expect_refusal(db, "SELECT 1", "a row id and then 1 to 32 columns");
  expect_refusal(db, "-- nothing", "a row id and then 1 to 32 columns");
  expect_refusal(db, "SELECT 1, 2; DROP TABLE loose", "one statement");
  expect_refusal(db, "DELETE FROM loose RETURNING rowid, n", "must not write");
  expect_refusal(db, "SELECT 1, ?", "has parameters");
  expect_refusal(db, "SELECT 'one', 2", "row id, and 'one' is not an integer");
  expect_refusal(db, "SELECT NULL, 2", "row id, and NULL is not an integer");
  expect_refusal(db, "SELECT rowid, n FROM loose", "column n, row id 2: a real among integers");
  expect_refusal(db, "SELECT 1, 1 AS x UNION ALL SELECT 7, ''", "column x, row id 7: text among numbers");
  expect_refusal(db, "SELECT 1, 'a' AS x UNION ALL SELECT 7, 1", "column x, row id 7: a number among text");
  expect_refusal(db, "SELECT 1, 0.5 AS x UNION ALL SELECT 7, 9007199254740993", "row id 7: an integer too long");
  expect_refusal(db, "SELECT 1, x'00'", "a blob cannot be indexed");
  expect_refusal(db, "SELECT 1, hex(zeroblob(32768))", "over 65,535 bytes");
  expect_refusal(db, "SELECT 1, 2 AS twice, 3 AS twice", "twice");
  expect_refusal(db, "SELECT 1, abs(-9223372036854775808)", "integer overflow");
  expect_rows(db, "SELECT count(*) FROM loose", "2");
}

static void bad_arguments_are_named(sqlite3 *db) {
  expect_error(db, "SELECT cardindex_build(NULL, 'SELECT 1, 2')", "the path must be text");
  expect_error(db, "SELECT cardindex_build('a' || char(0) || 'b', 'SELECT 1, 2')", "the path is empty or holds a NUL");
  expect_error(db, "SELECT cardindex_build('a', 5)", "the query must be text");
  expect_error(db, "SELECT cardindex_build('a', 'SELECT 1, 2', 'quick')", "not 'quick'");
  expect_error(db, "SELECT cardindex_build('a', 'SELECT 1, 2', 'tuned', 'tpu')", "'auto', 'cpu' or 'cuda', not 'tpu'");
  CHECK(setenv("CUDA_VISIBLE_DEVICES", "", 1) == 0);
  expect_error(db, "SELECT cardindex_build('a', 'SELECT 1, 2', 'tuned', 'cuda')", "CUDA driver");
  expect_rows(db, "SELECT cardindex_build('on-cpu.cardindex', 'SELECT 1, 2', 'published', 'cpu')", "1");
  expect_error(db, "SELECT cardindex_build('absent/a', 'SELECT 1, 2', 'untrained')", "absent/a");
}

static void a_layout_orders_the_rows(sqlite3 *db) {
#define ROWS "'SELECT 1, 1 AS a, 3 AS b, 2 AS c UNION ALL SELECT 2, 2, 2, 1 UNION ALL SELECT 3, 3, 1, 3'"
  expect_rows(db,
              "SELECT cardindex_build('laid.cardindex', " ROWS
              ", NULL, NULL, 'a, B');"
              "CREATE VIRTUAL TABLE laid USING cardindex('laid.cardindex'); SELECT rowid FROM laid WHERE a > 0",
              "3 2 1 3");
  expect_rows(db,
              "SELECT cardindex_build('laid.cardindex', " ROWS
              ", NULL, NULL, NULL, '-- b' || char(10) || 'b = 2');"
              "SELECT rowid FROM laid",
              "3 3 2 1");
  expect_error(db, "SELECT cardindex_build('a', " ROWS ", NULL, NULL, 'a,b,c')", "c: every column would be included");
  expect_error(db, "SELECT cardindex_build('a', " ROWS ", NULL, NULL, 'd')", "there is no column `d`");
  expect_error(db, "SELECT cardindex_build('a', " ROWS ", NULL, NULL, NULL, 'd = 1')", "d = 1: there is no column");
#undef ROWS
}

static void only_an_index_is_replaced(sqlite3 *db) {
  FILE *notes = fopen("notes.txt", "w");
  CHECK(notes && fputs("notes", notes) >= 0 && fclose(notes) == 0);
  expect_error(db, "SELECT cardindex_build('notes.txt', 'SELECT 1, 2')", "notes.txt: not an index");
  expect_error(db, "SELECT cardindex_build('build.db', 'SELECT 1, 2')", "build.db: a database");
  expect_error(db, "SELECT cardindex_build('.', 'SELECT 1, 2')", "not a regular file");
}

static void no_view_trigger_or_schema_can_build(sqlite3 *db) {
#define CALL "cardindex_build('never.cardindex', 'SELECT 1, 2', 'untrained')"
  static const char *const USES[] = {
      "CREATE VIEW v AS SELECT " CALL "; SELECT * FROM v",
      "CREATE TABLE a(x); CREATE TRIGGER r AFTER INSERT ON a BEGIN SELECT " CALL "; END; INSERT INTO a VALUES (1)",
      "CREATE TABLE b(x DEFAULT (" CALL ")); INSERT INTO b DEFAULT VALUES",
      "CREATE TABLE c(x CHECK (" CALL ")); INSERT INTO c VALUES (1)",
      "CREATE TABLE d(x, y AS (" CALL ")); INSERT INTO d VALUES (1)",
      "CREATE TABLE e(x); CREATE INDEX i ON e(x + " CALL "); INSERT INTO e VALUES (1)",
  };
  for (size_t at = 0; at < COUNT(USES); at++) expect_error(db, USES[at], "unsafe use of cardindex_build");
  expect_rows(db, "SELECT CASE WHEN random() IS NULL THEN " CALL " END", "NULL");
  CHECK(remove("never.cardindex") != 0);
}

static void types_come_from_declarations_or_else_from_values(sqlite3 *db) {
  sql_run(
      db,
      "CREATE TABLE shop(a BIGINT, b DOUBLE, c VARCHAR(9), d DECIMAL(9, 2), e DATE, f, g BOOLEAN);"
      "INSERT INTO shop VALUES (NULL, NULL, NULL, 3, NULL, NULL, 1), (NULL, NULL, NULL, 3.25, '2020-01-01', NULL, 0)");
  expect_rows(db,
              "SELECT cardindex_build('shop.cardindex', 'SELECT rowid, *, d * 2 AS \"a \"\"b\", g AS A, g AS row_id "
              "FROM shop', 'untrained');"
              "CREATE VIRTUAL TABLE shop_ix USING cardindex('shop.cardindex');"
              "SELECT name, type FROM pragma_table_info('shop_ix'); SELECT d, e FROM shop_ix ORDER BY rowid",
              "2 row_id|INTEGER a|INTEGER b|REAL c|TEXT d|REAL e|TEXT f|INTEGER g|INTEGER a \"b|REAL A_2|INTEGER "
              "row_id_2|INTEGER 3.0|NULL 3.25|2020-01-01");
}

static void no_rows_and_32_columns_work(sqlite3 *db) {
  expect_rows(db,
              "SELECT cardindex_build('none.cardindex', 'SELECT 1, 2 AS x WHERE 0');"
              "CREATE VIRTUAL TABLE empty USING cardindex('none.cardindex'); SELECT count(*) FROM empty WHERE x > 0",
              "0 0");
  char *wide = sqlite3_mprintf("SELECT 9");
  for (int at = 1; at <= 32; at++) wide = sqlite3_mprintf("%z, %d AS c%d", wide, at, at);
  sql_run(db, "SELECT cardindex_build('wide.cardindex', %Q, 'untrained')", wide);
  expect_rows(
      db,
      "CREATE VIRTUAL TABLE wide USING cardindex('wide.cardindex');"
      "SELECT row_id, c32 FROM wide WHERE c26 = 26 AND c27 = 27 AND c32 = 32; SELECT 1 FROM wide WHERE c32 = 31",
      "9|32");
  wide = sqlite3_mprintf("%z, 33", wide);
  expect_refusal(db, wide, "1 to 32 columns");
  sqlite3_free(wide);
}

// The query's rows have all been read once it is no longer busy, so this interrupts the library's own work.
static int interrupt_after_query(void *db) {
  int busy = 0, others = 0;
  for (sqlite3_stmt *statement = NULL; (statement = sqlite3_next_stmt(db, statement));) {
    const int is_query = sqlite3_strglob("SELECT rowid*", sqlite3_sql(statement)) == 0;
    busy += is_query && sqlite3_stmt_busy(statement);
    others += is_query;
  }
  if (others && !busy) sqlite3_interrupt(db);
  return 0;
}

static void an_interrupt_stops_training(sqlite3 *db) {
  sqlite3_progress_handler(db, 1, interrupt_after_query, db);
  expect_error(db, "SELECT cardindex_build('stopped.cardindex', 'SELECT rowid, n FROM loose LIMIT 1')", "cancelled");
  CHECK(sqlite3_errcode(db) == SQLITE_INTERRUPT);
  sqlite3_progress_handler(db, 0, NULL, NULL);
  CHECK(remove("stopped.cardindex") != 0);
}

void test_build(void) {
  sqlite3 *db = open_database("build.db");
  a_bad_query_is_named_and_keeps_the_old_file(db);
  bad_arguments_are_named(db);
  a_layout_orders_the_rows(db);
  only_an_index_is_replaced(db);
  no_view_trigger_or_schema_can_build(db);
  types_come_from_declarations_or_else_from_values(db);
  no_rows_and_32_columns_work(db);
  an_interrupt_stops_training(db);
  sql_close(db);
}
