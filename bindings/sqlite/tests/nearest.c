// The nearest rows from both forms of table, against a plain table that SQLite measures and sorts.
#include <string.h>

#include "check.h"

#define NEAR "cardindex_distance MATCH cardindex_euclidean('x', %d, 'Y', %d.5)"

static const char *const CLAUSES[] = {
    "1",
    "zone = 'z3'",
    "zone IN ('z1', 'z7') AND x > 400",
    "(x < 30 OR y > 950)",
    "(zone = 'z2' OR x = 77)",
    "zone LIKE '%9' AND x % 7 = 0",
    "zone IS NULL",
    "zone < 5",
    "x > 5000",
};

// The rows of a statement, which it frees, as one text.
static char *rows_of(sqlite3 *db, char *sql) {
  sqlite3_stmt *statement = sql_prepare(db, "%z", sql);
  sqlite3_str *rows = sqlite3_str_new(NULL);
  sqlite3_str_appendall(rows, "rows:");
  while (sql_step(statement)) {
    for (int at = 0; at < sqlite3_column_count(statement); at++)
      sqlite3_str_appendf(rows, " %s", sqlite3_column_text(statement, at));
  }
  sqlite3_finalize(statement);
  return sqlite3_str_finish(rows);
}

static void expect_same(sqlite3 *db, char *sql, char *oracle) {
  char *found = rows_of(db, sqlite3_mprintf("%s", sql)), *expected = rows_of(db, oracle);
  if (strcmp(found, expected) != 0) die("%s\n  gave %.300s\n  not  %.300s", sql, found, expected);
  sqlite3_free(found);
  sqlite3_free(expected);
  sqlite3_free(sql);
}

static void searches_agree_with_a_plain_table(sqlite3 *db, const char *table, const char *id) {
  static const int LIMITS[] = {1, 10, 16, 17, 300, -1};
  for (size_t round = 0; round < 6 * COUNT(CLAUSES); round++) {
    const int x = (int)below(1100), y = (int)below(1100), limit = LIMITS[below(COUNT(LIMITS))];
    const char *clause = CLAUSES[round % COUNT(CLAUSES)];
    const char *radius = (const char *[]){"IS NOT NULL", "<= 90.5", "< 200", "BETWEEN 50 AND '60'"}[below(4)];
    char *measured = sqlite3_mprintf(
        "SELECT rowid AS id, *, CAST(sqrt(pow(x - %d, 2) + pow(y - %d.5, 2)) AS REAL) AS d FROM plain", x, y);
    expect_same(db,
                sqlite3_mprintf("SELECT %s, zone, y, cardindex_distance AS d FROM %s WHERE %s AND " NEAR
                                " AND d %s ORDER BY d LIMIT %d OFFSET 2",
                                id, table, clause, x, y, radius, limit),
                sqlite3_mprintf("SELECT id, zone, y, d FROM (%z) WHERE %s AND d %s ORDER BY d, id LIMIT %d OFFSET 2",
                                measured, clause, radius, limit));
  }
  // The point comes from another table, and a join drops rows before they count towards the limit.
  expect_same(db,
              sqlite3_mprintf("SELECT (SELECT t.%s FROM %s t JOIN plain p ON p.rowid = t.%s WHERE p.zone = o.zone AND "
                              "cardindex_distance MATCH cardindex_euclidean('x', o.y, 'y', o.x) "
                              "ORDER BY cardindex_distance LIMIT 1) FROM plain o WHERE o.rowid < 40",
                              id, table, id),
              sqlite3_mprintf("SELECT (SELECT id FROM (SELECT rowid AS id, pow(x - o.y, 2) + pow(y - o.x, 2) AS d FROM "
                              "plain WHERE zone = o.zone) WHERE d NOT NULL ORDER BY d, id LIMIT 1) "
                              "FROM plain o WHERE o.rowid < 40"));
  expect_same(
      db,
      sqlite3_mprintf("SELECT o.rowid, t.%s FROM %s t, plain o WHERE o.rowid < 9 AND (t.x = 77 OR t.y < 500) AND "
                      "cardindex_distance MATCH cardindex_euclidean('x', o.x) AND cardindex_distance < o.rowid "
                      "ORDER BY cardindex_distance DESC, 1, 2",
                      id, table),
      sqlite3_mprintf("SELECT o.rowid, t.rowid FROM plain t, plain o WHERE o.rowid < 9 AND "
                      "(t.x = 77 OR t.y < 500) AND abs(t.x - o.x) < o.rowid ORDER BY abs(t.x - o.x) DESC, 1, 2"));
  char *plan = rows_of(db, sqlite3_mprintf("EXPLAIN QUERY PLAN SELECT * FROM %s WHERE x > 5 AND " NEAR
                                           " AND cardindex_distance < 9 ORDER BY cardindex_distance LIMIT 3",
                                           table, 1, 2));
  CHECK(strstr(plan, ":within:A>c") && !strstr(plan, "B-TREE"));
  sqlite3_free(plan);
}

static void great_circles_cross_the_date_line(sqlite3 *db) {
  expect_rows(db,
              "CREATE VIRTUAL TABLE isles USING cardindex(lon REAL, lat REAL, distance INTEGER);"
              "INSERT INTO isles VALUES (178, 0, 1), (-179.5, 0, 2), (170, 0, 3), (180, NULL, 4);"
              "SELECT distance, round(cardindex_distance) FROM isles WHERE cardindex_distance < 5e5 AND "
              "cardindex_distance MATCH cardindex_haversine('lat', 0, 'lon', '179.5') ORDER BY cardindex_distance",
              "2|111195.0 1|166793.0");
  expect_rows(db,
              "UPDATE isles SET distance = 0 WHERE cardindex_distance MATCH cardindex_euclidean('lon', 179) AND "
              "cardindex_distance <= 1 AND rowid = 1; DELETE FROM isles WHERE cardindex_distance MATCH "
              "cardindex_euclidean('lon', 171) AND cardindex_distance <= 1; SELECT group_concat(distance), "
              "count(cardindex_distance) FROM (SELECT distance, cardindex_distance FROM isles ORDER BY 1)",
              "0,2,4|0");
}

static void bad_points_are_refused(sqlite3 *db) {
#define MATCHING "SELECT count(*) FROM changing WHERE cardindex_distance MATCH "
  expect_rows(db, MATCHING "cardindex_euclidean('x', NULL)", "0");
  expect_rows(db, MATCHING "cardindex_euclidean('x', 1) AND cardindex_distance <= -1", "0");
  expect_error(db, MATCHING "cardindex_euclidean('x')", "name and then its coordinate");
  expect_error(db, MATCHING "cardindex_euclidean(1, 1)", "by text");
  expect_error(db, MATCHING "cardindex_euclidean('x', 'far')", "numbers");
  expect_error(db, MATCHING "cardindex_euclidean('w', 1)", "no column 'w'");
  expect_error(db, MATCHING "cardindex_euclidean('zone', 1)", "`zone`");
  expect_error(db, MATCHING "cardindex_euclidean('x', 1, 'x', 2)", "twice");
  expect_error(db, MATCHING "cardindex_haversine('x', 91, 'y', 2)", "latitude");
  expect_error(db, MATCHING "'x=1'", "MATCH takes");
  expect_error(db, MATCHING "substr(cardindex_euclidean('x', 1), 1, 10)", "MATCH takes");
}

void test_nearest(void) {
  sqlite3 *db = open_database(":memory:");
  sql_run(db,
          "CREATE TABLE plain(x INTEGER, y REAL, zone TEXT); " NUMBERS(9000) "INSERT INTO plain SELECT i * i * 31 %% 997, "
          "nullif(i * 7919 %% 2003, 5) / 2.0, 'z' || nullif(i %% 11, 10) FROM n;"
          "CREATE VIRTUAL TABLE changing USING cardindex(x INTEGER, y REAL, zone TEXT);"
          "INSERT INTO changing(rowid, x, y, zone) SELECT rowid, * FROM plain WHERE rowid <= 8000;"
          "INSERT INTO changing(cardindex) VALUES ('optimize');"
          "INSERT INTO changing(rowid, x, y, zone) SELECT rowid, * FROM plain WHERE rowid > 8000;"
          "DELETE FROM changing WHERE x %% 5 = 0; DELETE FROM plain WHERE x %% 5 = 0;"
          "SELECT cardindex_build('nearest.cardindex', 'SELECT rowid, * FROM plain', 'untrained');"
          "CREATE VIRTUAL TABLE fixed USING cardindex('nearest.cardindex')");
  searches_agree_with_a_plain_table(db, "changing", "rowid");
  searches_agree_with_a_plain_table(db, "fixed", "row_id");
  great_circles_cross_the_date_line(db);
  bad_points_are_refused(db);
  expect_rows(db,
              "CREATE VIRTUAL TABLE taken USING cardindex(cardindex_distance REAL); INSERT INTO taken VALUES (4);"
              "SELECT *, cardindex_distance_2 FROM taken "
              "WHERE cardindex_distance_2 MATCH cardindex_euclidean('cardindex_distance', 1)",
              "4.0|3.0");
  sql_close(db);
}
