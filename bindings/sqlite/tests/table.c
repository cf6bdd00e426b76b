// The virtual table's life, and what it does when its file changes or is unsound.
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "check.h"

static void build(sqlite3 *db, const char *query) {
  sql_run(db, "SELECT cardindex_build('it''s.cardindex', %Q, 'untrained')", query);
}

static void it_joins_back_and_refuses_writes(sqlite3 *db) {
  sql_run(db, "CREATE TABLE t(x INTEGER, note TEXT); INSERT INTO t(rowid, x, note) VALUES (-4, 1, 'p'), (9, 2, 'q')");
  build(db, "SELECT rowid, x FROM t");
  expect_rows(db, "CREATE VIRTUAL TABLE ix USING cardindex('it''s.cardindex'); SELECT last_insert_rowid()", "9");
  expect_rows(db, "SELECT note FROM ix JOIN t ON t.rowid = ix.row_id WHERE ix.x = 1", "p");
  expect_rows(db, "SELECT note FROM ix JOIN t ON t.rowid = ix.rowid WHERE ix.x = 2", "q");
  expect_rows(db, "CREATE VIEW v AS SELECT row_id FROM ix WHERE x = 2; SELECT * FROM v; DROP VIEW v", "9");
  expect_error(db, "INSERT INTO ix VALUES (1, 1)", "table ix may not be modified");
  expect_error(db, "UPDATE ix SET x = 0", "table ix may not be modified");
  expect_error(db, "DELETE FROM ix WHERE 0", "table ix may not be modified");
}

static void it_is_a_snapshot_until_it_is_built_again(sqlite3 *db) {
  sqlite3 *other = open_database("table.db");
  expect_rows(db, "UPDATE t SET x = x * 10; SELECT sum(x) FROM ix", "3");
  sqlite3_stmt *reader = sql_prepare(other, "SELECT row_id, x FROM ix");
  CHECK(sql_step(reader));
  const int first = sqlite3_column_int(reader, 1);
  build(db, "SELECT rowid, x FROM t");
  expect_rows(db, "SELECT sum(x) FROM ix", "30");
  expect_rows(other, "SELECT sum(x) FROM ix", "3");
  CHECK(sql_step(reader) && first + sqlite3_column_int(reader, 1) == 3 && !sql_step(reader));
  CHECK(sql_step(reader) && sqlite3_column_int(reader, 1) >= 10);
  sqlite3_finalize(reader);
  sql_close(other);

  build(db, "SELECT rowid, note AS x FROM t");
  expect_error(db, "SELECT * FROM ix", "the columns have changed; drop ix");
  build(db, "SELECT rowid, x FROM t");
  CHECK(mkdir("elsewhere", 0700) == 0 && chdir("elsewhere") == 0);
  expect_rows(db, "SELECT sum(x) FROM ix", "30");
  CHECK(chdir("..") == 0);
}

static void repeated_ids_never_lose_rows(sqlite3 *db) {
  static const char *const QUERIES[] = {"SELECT 1, 1 AS x UNION SELECT 2, 2 UNION SELECT 1, 3",
                                        "SELECT -1, 1 AS x UNION SELECT -2, 2 UNION SELECT -1, 3"};
  for (size_t at = 0; at < COUNT(QUERIES); at++) {
    build(db, QUERIES[at]);
    expect_rows(db, "SELECT count(row_id) FROM ix WHERE x > 0", "3");
    expect_error(db, "SELECT rowid FROM ix", "row ids repeat");
  }
}

static void it_can_be_renamed_and_dropped_without_its_file(sqlite3 *db) {
  expect_rows(db, "ALTER TABLE ix RENAME TO \"i x\"; VACUUM; SELECT count(*) FROM \"i x\"", "3");
  expect_rows(db, "BEGIN; DROP TABLE \"i x\"; ROLLBACK; SELECT count(*) FROM \"i x\"", "3");
  CHECK(remove("it's.cardindex") == 0);
  sqlite3 *other = open_database("table.db");
  expect_error(other, "SELECT x FROM \"i x\"", "it's.cardindex: No such file");
  expect_rows(other, "DROP TABLE \"i x\"; SELECT name FROM sqlite_schema", "t");
  sql_close(other);
}

static void a_bad_argument_or_file_is_named(sqlite3 *db) {
#define CREATE "CREATE VIRTUAL TABLE bad USING cardindex"
  expect_error(db, CREATE, "a path in quotes");
  expect_error(db, CREATE "(bare)", "a path in quotes");
  expect_error(db, CREATE "('a' 'b')", "a path in quotes");
  expect_error(db, CREATE "('a', 'b')", "a path in quotes");
  expect_error(db, CREATE "('absent')", "absent: No such file");
  expect_error(db, CREATE "('elsewhere')", "not a regular file");
  expect_error(db, CREATE "('table.db')", "a database, not an index");
  build_dates("late.cardindex", &(int32_t){2932897}, 1);
  expect_error(db, CREATE "('late.cardindex')", "column day goes beyond SQLite's years");
  CHECK(truncate("late.cardindex", 40) == 0);
  expect_error(db, CREATE "('late.cardindex')", "late.cardindex: ");
  CHECK(sqlite3_extended_errcode(db) == SQLITE_CORRUPT_VTAB);
  CHECK(truncate("late.cardindex", 0) == 0);
  expect_error(db, CREATE "('late.cardindex')", "the file is empty");
  expect_rows(db, "SELECT name FROM sqlite_schema", "t");
}

static void damage_gives_an_error_and_no_short_result(sqlite3 *db) {
  build(db,
        "WITH n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 60000) SELECT i, i * i * 7919 % 1000000007 AS x "
        "FROM n");
  FILE *file = fopen("it's.cardindex", "r+b");
  CHECK(file && fseek(file, 0, SEEK_END) == 0 && fseek(file, ftell(file) * 3 / 4, SEEK_SET) == 0);
  CHECK(fprintf(file, "%0200d", 0) > 0 && fclose(file) == 0);
  sql_run(db, "CREATE VIRTUAL TABLE damaged USING cardindex('it''s.cardindex')");
  expect_error(db, "SELECT sum(x) FROM damaged", "it's.cardindex: ");
  CHECK(sqlite3_extended_errcode(db) == SQLITE_CORRUPT_VTAB);
  build(db, "SELECT 1, 5 AS x");
  expect_rows(db, "SELECT sum(x) FROM damaged", "5");
}

void test_table(void) {
  sqlite3 *db = open_database("table.db");
  it_joins_back_and_refuses_writes(db);
  it_is_a_snapshot_until_it_is_built_again(db);
  repeated_ids_never_lose_rows(db);
  it_can_be_renamed_and_dropped_without_its_file(db);
  a_bad_argument_or_file_is_named(db);
  damage_gives_an_error_and_no_short_result(db);
  sql_close(db);
}
