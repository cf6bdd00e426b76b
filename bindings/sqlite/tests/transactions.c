// A table that changes is part of its database: of long transactions, other connections, copies and attachments.
#include "check.h"

#define CREATE "CREATE VIRTUAL TABLE t USING cardindex(x INTEGER)"
#define TOTALS "SELECT count(*), sum(x) FROM t"

static void a_transaction_too_long_for_memory_rolls_back_to_a_savepoint(sqlite3 *db) {
  sql_run(db, "BEGIN; INSERT INTO t VALUES (1); SAVEPOINT s;" NUMBERS(140000) "INSERT INTO t SELECT i FROM n");
  expect_rows(db, "SELECT count(*) FROM t_cardfiles WHERE name GLOB '*.cardindex';" TOTALS, "1 140001|9800070001");
  expect_rows(db, "ROLLBACK TO s;" TOTALS, "1|1");
  expect_error(db, NUMBERS(140000) "INSERT INTO t SELECT iif(i < 140000, i, 'last') FROM n", "cannot hold 'last'");
  expect_rows(db, NUMBERS(140000) "INSERT INTO t SELECT 2 FROM n; COMMIT; SELECT changes();" TOTALS,
              "140000 140001|280001");
}

static void a_reader_keeps_its_version_while_another_connection_writes(sqlite3 *db) {
  sqlite3 *reader = open_database("transactions.db");
  expect_rows(reader, "BEGIN;" TOTALS, "140001|280001");
  sql_run(db, "DELETE FROM t WHERE rowid > 3; INSERT INTO t(cardindex) VALUES ('optimize')");
  expect_rows(reader, TOTALS, "140001|280001");
  expect_error(reader, "INSERT INTO t VALUES (9)", "locked");
  expect_rows(reader, "COMMIT;" TOTALS, "3|5");
  sql_run(db, "BEGIN; INSERT INTO t VALUES (10); SAVEPOINT s");
  expect_rows(reader, TOTALS, "3|5");
  sql_run(db, "COMMIT");
  expect_rows(reader, "INSERT INTO t VALUES (100);" TOTALS, "5|115");
  expect_rows(db, TOTALS, "5|115");
  sql_run(db, "DROP TABLE t;" CREATE "; INSERT INTO t VALUES (7)");
  expect_rows(reader, TOTALS, "1|7");
  sql_close(reader);
}

static void copy(sqlite3 *to, sqlite3 *from) {
  sqlite3_backup *backup = sqlite3_backup_init(to, "main", from, "main");
  CHECK(backup && sqlite3_backup_step(backup, -1) == SQLITE_DONE && sqlite3_backup_finish(backup) == SQLITE_OK);
}

static void a_backup_has_the_table_and_restores_it(sqlite3 *db) {
  sqlite3 *backup = open_database("backup.db");
  copy(backup, db);
  expect_rows(backup, TOTALS, "1|7");
  sqlite3_stmt *old = sql_prepare(db, TOTALS);
  expect_rows(db, "INSERT INTO t VALUES (1); VACUUM INTO 'vacuumed.db';" TOTALS, "2|8");
  copy(db, backup);
  CHECK(sql_step(old) && sqlite3_column_int(old, 0) == 1);
  sqlite3_finalize(old);
  sql_close(backup);
}

static void attached_tables_of_one_name_stay_apart(sqlite3 *db) {
  sql_run(db, "ATTACH 'vacuumed.db' AS \"a b\"; CREATE VIRTUAL TABLE temp.t USING cardindex(zone TEXT)");
  const char *totals = "SELECT sum(x) FROM main.t; SELECT sum(x) FROM \"a b\".t; SELECT count(zone) FROM temp.t";
  const char *writes =
      "BEGIN; INSERT INTO main.t VALUES (10); INSERT INTO \"a b\".t SELECT x FROM main.t; INSERT INTO temp.t VALUES "
      "('a')";
  sql_run(db, "%s; ROLLBACK", writes);
  expect_rows(db, totals, "7 8 0");
  sql_run(db, "%s; COMMIT", writes);
  expect_rows(db, totals, "17 25 1");
  expect_rows(db, "DROP TABLE temp.t; DETACH \"a b\"; ATTACH 'backup.db' AS \"a b\"; SELECT x FROM \"a b\".t", "7");
}

static void a_rolled_back_table_takes_its_rows_with_it(sqlite3 *db) {
  expect_rows(db,
              "BEGIN; INSERT INTO t VALUES (100); SAVEPOINT s; DROP TABLE t;" CREATE
              "; INSERT INTO t VALUES (1000); ROLLBACK TO s; COMMIT;" TOTALS,
              "3|117");
  expect_rows(db,
              "DROP TABLE t; BEGIN; SAVEPOINT s;" CREATE
              "; INSERT INTO t VALUES (1); ROLLBACK TO s; COMMIT; SELECT count(*) FROM sqlite_schema",
              "0");
  expect_rows(
      db,
      "BEGIN;" CREATE
      "; INSERT INTO t VALUES (1); ALTER TABLE t RENAME TO u; INSERT INTO u VALUES (2); COMMIT; SELECT sum(x) FROM u",
      "3");
}

static void the_read_only_form_refuses_writes_in_the_transaction_that_made_it(sqlite3 *db) {
  sql_run(db,
          "SELECT cardindex_build('u.cardindex', 'SELECT rowid, x FROM u', 'untrained');"
          "BEGIN; CREATE VIRTUAL TABLE ix USING cardindex(\"u.cardindex\"); SAVEPOINT s");
  expect_error(db, "DELETE FROM ix", "table ix may not be modified");
  expect_rows(db, "COMMIT; SELECT sum(x) FROM ix", "3");
}

void test_transactions(void) {
  sqlite3 *db = open_database("transactions.db");
  sql_run(db, "PRAGMA journal_mode = WAL; PRAGMA synchronous = OFF;" CREATE);
  // Parts are then longer than a row may be.
  sqlite3_limit(db, SQLITE_LIMIT_LENGTH, 10000);
  a_transaction_too_long_for_memory_rolls_back_to_a_savepoint(db);
  a_reader_keeps_its_version_while_another_connection_writes(db);
  a_backup_has_the_table_and_restores_it(db);
  attached_tables_of_one_name_stay_apart(db);
  a_rolled_back_table_takes_its_rows_with_it(db);
  the_read_only_form_refuses_writes_in_the_transaction_that_made_it(db);
  sql_close(db);
}
