// A value matches however it is spelled. The right answers here do not depend on the extension's collation.
#include <stdio.h>
#include <string.h>

#include "check.h"

static const char *const OPERATORS[] = {"=", "<>", "<", "<=", ">", ">=", "IS"};

// The clause must keep the rows that `truth` keeps of `t`, both when the index searches and when SQLite tests each row.
static double expect_same(sqlite3 *db, const char *clause, const char *truth) {
  const double sum = sql_number(db, "SELECT total(row_id + 1) FROM t WHERE %s", truth);
  if (sum != sql_number(db, "SELECT total(row_id + 1) FROM ix WHERE %s", clause) ||
      sum != sql_number(db, "SELECT total(CASE WHEN %s THEN row_id + 1 END) FROM ix", clause)) {
    die("%s differs from %s", clause, truth);
  }
  return sum;
}

static void expect_as_julian_days(sqlite3 *db, const char *column, const char *literal) {
  for (size_t at = 0; at < COUNT(OPERATORS); at++) {
    char *clause = sqlite3_mprintf("%s %s %Q", column, OPERATORS[at], literal);
    char *truth = sqlite3_mprintf("julianday(%s) %s julianday(%Q)", column, OPERATORS[at], literal);
    expect_same(db, clause, truth);
    sqlite3_free(clause);
    sqlite3_free(truth);
  }
}

static sqlite3 *open_table(const char *path, void (*make_table)(sqlite3 *, const char *)) {
  sqlite3 *db = open_database(path);
  sql_run(db, "PRAGMA synchronous = OFF; BEGIN");
  make_table(db, "spellings.cardindex");
  sql_run(db, "COMMIT; CREATE VIRTUAL TABLE ix USING cardindex('spellings.cardindex')");
  return db;
}

static void timestamps_and_dates_compare_as_times(sqlite3 *db) {
  static const char *const LITERALS[] = {"2020-02-29",
                                         "2020-02-29 00:00:00.000000",
                                         "2020-02-29T12:00",
                                         "2020-02-29 12:00:00Z",
                                         "2020-02-29 12:00:00.25",
                                         "2020-02-29 12:00:00.250",
                                         "2020-03-01 01:30:00.007+13:30",
                                         "1969-12-31 19:00 -05:00",
                                         "2020-02-29 12:00:00.1"};
  for (size_t at = 0; at < COUNT(LITERALS); at++) {
    expect_as_julian_days(db, "c", LITERALS[at]);
    expect_as_julian_days(db, "d", LITERALS[at]);
    expect_as_julian_days(db, "g", LITERALS[at]);
  }
  const char *midnight = "unixepoch(d) = 1582934400";
  CHECK(expect_same(db, "d IN ('2020-02-29', '2020-02-29 00:00', 'x')", midnight) > 0);
  expect_same(db, "(1, d) IN (SELECT 1, '2020-02-29' UNION SELECT 1, '2020-02-29 00:00')", midnight);
  expect_same(db, "d = '2020-02-29 01:00+01' OR d = '2020-02-29 01:00+0100'", midnight);
  expect_same(db, "d GLOB '2020-02-29 00:00*'", midnight);
  expect_same(db, "d = '2020-02-29' COLLATE BINARY", "0");
  expect_same(db, "d = '2020-02-29 00:00:00.0000000001' OR d = '2020-02-30 00:00+23:59' OR d = '2020-02-29x'", "0");
  expect_same(db, "g < '9999-12-31 23:00-05:00' AND c > '0000-01-01 00:00+01:00'", "g NOTNULL AND c NOTNULL");

  sql_run(db, "CREATE TABLE source(at TEXT); INSERT INTO source VALUES ('2020-02-29 00:00:00')");
  const double rows = sql_number(db, "SELECT count(*) FROM t WHERE %s", midnight);
  CHECK(sql_number(db, "SELECT count(*) FROM source CROSS JOIN ix ON ix.d = source.at") == rows);
  CHECK(sql_number(db, "SELECT count(*) FROM source CROSS JOIN ix ON source.at = ix.d COLLATE cardindex_time") == rows);
}

static void expect_terms(sqlite3 *db, const char *clause, const char *terms) {
  sqlite3_stmt *plan = sql_prepare(db, "EXPLAIN QUERY PLAN SELECT * FROM ix WHERE %s", clause);
  CHECK(sql_step(plan));
  const char *detail = (const char *)sqlite3_column_text(plan, 3);
  if (strcmp(strchr(detail, ':') + 1, terms) != 0) die("%s has the plan %s", clause, detail);
  sqlite3_finalize(plan);
}

static void the_index_searches_under_either_collation(sqlite3 *db) {
  expect_terms(db, "d >= '2020-02-29' AND c = ? AND g IN ('a', 'b')", "D[cC=?G=*");
  expect_terms(db, "d GLOB '2020-02*'", "D{cD(c");
  expect_terms(db, "d COLLATE BINARY = 'a'", "D=c");
  expect_terms(db, "d <> 'a'", "D!c");
  expect_terms(db, "d < 'a' COLLATE NOCASE", "");
}

static void expect_midnights(sqlite3 *db) {
  CHECK(expect_same(db, "d = '2020-02-29'", "unixepoch(d) = 1582934400") > 0);
}

static void a_connection_finds_the_collations(void) {
  sqlite3 *db = open_database("spellings.db");
  CHECK(rename("spellings.cardindex", "away.cardindex") == 0);
  expect_error(db, "SELECT * FROM ix", "No such file");
  CHECK(rename("away.cardindex", "spellings.cardindex") == 0);
  expect_midnights(db);
  // This is what 0.1.0 recorded.
  expect_rows(db,
              "UPDATE ix_schema SET sql = replace(sql, ' COLLATE cardindex_time', '') WHERE sql LIKE '%COLLATE%'; "
              "SELECT changes()",
              "1");
  sql_close(db);

  db = open_database("spellings.db");
  expect_midnights(db);
  // Times that have become text are the same columns still.
  sql_run(db,
          "SELECT cardindex_build('spellings.cardindex', 'SELECT row_id, 1 AS a, b, c, d, e, f, g, h FROM t', "
          "'untrained')");
  expect_midnights(db);
  sql_close(db);
}

static void finer_types_match_their_literals(sqlite3 *db) {
  static const char *const LITERALS[] = {"09:30", "09:30:00", "09:30:00.25", "09:30:00.250000", "00:00:00.001"};
  for (size_t at = 0; at < COUNT(LITERALS); at++) {
    expect_as_julian_days(db, "c", LITERALS[at]);
    expect_as_julian_days(db, "f", LITERALS[at]);
  }
  CHECK(expect_same(db, "e = '09:30:00'", "e LIKE '09:30:00.000000'") > 0);
  CHECK(expect_same(db, "d = 'ABABABAB-ABAB-ABAB-ABAB-ABABABABABAB'", "d GLOB 'ab*'") > 0);
  CHECK(expect_same(db, "a = 0.07", "a BETWEEN 0.06 AND 0.070000005") > 0);
  CHECK(expect_same(db, "b = 0.07", "b BETWEEN 0.06 AND 0.08") > 0);
  expect_terms(db, "a = 0.07 AND d > 'A' AND e = '09:30'", "A=cD>cE=c");
}

static void open_ends_are_shown_and_found(sqlite3 *db) {
  expect_rows(
      db,
      "CREATE VIRTUAL TABLE ends USING cardindex('open-ended.cardindex'); SELECT day, at, fine FROM ends ORDER BY fine",
      "-infinity|-infinity|-infinity "
      "0001-01-01|0001-01-01 00:00:00.000000|0001-01-01 00:00:00.000000000 "
      "2020-02-29|2020-02-29 12:00:00.250000|2020-02-29 12:00:00.123456700 "
      "9999-12-31|9999-12-31 23:59:59.999999|9999-12-31 23:59:59.999999900 "
      "infinity|infinity|infinity");
#define DAYS(clause) "SELECT day FROM ends WHERE " clause " ORDER BY row_id"
  expect_rows(db, DAYS("day = 'infinity' AND at = 'Infinity' AND fine = '+infinity'"), "infinity");
  expect_rows(db, DAYS("day > '2020-02-29' AND at > '3000-01-01' AND fine > '3000-01-01'"), "9999-12-31 infinity");
  expect_rows(db, DAYS("day < '1000-01-01' AND at < '1000-01-01' AND fine < '1000-01-01'"), "-infinity 0001-01-01");
  expect_rows(db, DAYS("fine IN ('0001-01-01', '9999-12-31 23:59:59.999999999')"), "0001-01-01 9999-12-31");
  expect_rows(db, DAYS("at > '-infinity' AND at < 'infinity'"), "0001-01-01 2020-02-29 9999-12-31");
}

static void a_year_that_infinity_hides_is_found_but_not_shown(sqlite3 *db) {
  const int32_t days[] = {0, 2932897, INT32_MAX};
  build_dates("hidden.cardindex", days, COUNT(days));
  sql_run(db, "CREATE VIRTUAL TABLE hidden USING cardindex('hidden.cardindex')");
  expect_rows(db, "SELECT row_id FROM hidden WHERE day > '9999-12-31' AND day < 'infinity'", "1");
  expect_error(db, "SELECT day FROM hidden", "column day goes beyond SQLite's years");
}

void test_spellings(void) {
  sqlite3 *db = open_table("spellings.db", typed_table);
  timestamps_and_dates_compare_as_times(db);
  the_index_searches_under_either_collation(db);
  sql_close(db);
  a_connection_finds_the_collations();

  db = open_table(":memory:", annotated_table);
  finer_types_match_their_literals(db);
  open_ends_are_shown_and_found(db);
  a_year_that_infinity_hides_is_found_but_not_shown(db);
  sql_close(db);
}
