// Generated queries must give the same rows from the virtual table `ix` as from a scan of the plain table `t`.
// Both have the columns `a` to `h`. The table `o` holds operands of every affinity.
#include <stdio.h>
#include <string.h>

#include "check.h"

#define QUERIES 2500
#define ROWS 500
#define PICK(array) (array)[below(COUNT(array))]

// clang-format off
static const char *const INTEGERS[] = {
    "NULL", "0", "1", "-1", "5", "7", "10", "2020", "9007199254740992", "9007199254740993", "9223372036854775807",
    "-9223372036854775808"};
static const char *const REALS[] = {
    "NULL", "0.0", "-0.0", "0.1", "0.105", "5.0", "5.5", "-1.5", "9007199254740992.0", "9223372036854775808.0",
    "18446744073709551615", "92233720368547758.07", "1e300", "9e999", "-9e999"};
static const char *const NUMERALS[] = {"'5'", "'05'", "'5.0'", "' 5 '", "'+5'", "'5e0'", "'-1'", "'.1'", "'10'", "'2020'"};
static const char *const WORDS[] = {
    "NULL", "''", "' '", "'!'", "'abc'", "'ABC'", "'abc '", "'abd'", "'ab'", "'5x'", "'0x5'", "'é'", "'Ā'", "'😀'", "'ﬁ'",
    "'Inf'", "('ab' || char(0) || 'c')", "'1970-01-01'", "'2020-02'", "'2020-02-29'", "'2020-02-30'", "'9999-12-31'",
    "'2020-02-29 12:00:00'", "'2020-02-29 12:00:00.25'", "'2020-02-29 12:00:00.250'", "'2020-02-29T12'"};
static const char *const SPELLINGS[] = {
    "'2020-02-29T12:00Z'", "'2020-02-29 13:30:00.25+01:30'", "'2020-02-29 12:00:00.2500000001'", "'2020-02-29 00:00'",
    "'2020-02-29 12:00:00.250 x'", "'2020-02-29 '", "'9999-12-31 23:00-05'", "'0000-01-01 00:00+01'", "'infinity'",
    "'-Infinity'", "'09:30'", "'09:30:00'", "'09:30:00.000'", "'09:30:00.25'", "'09:30:00.2501'", "'09:30:00.250 x'",
    "'09:30:00.250x'", "'09:30:00.'", "'09:3'", "'23:59:59.999999'", "'abababab-abab-abab-abab-abababababab'",
    "'ABABABAB-ABAB-ABAB-ABAB-ABABABABABAB'", "'CDCDCDCD'", "'_'", "0.07", "0.070000000298023224", "0.0700001", "65500",
    "65504", "1e11", "99999997952"};
static const char *const BLOBS[] = {"x''", "x'3500'", "x'61626300'"};
static const char *const OPERATORS[] = {"=", "=", "<>", "<", "<=", ">", ">=", "IS", "IS NOT"};
static const char *const TYPES[] = {"INTEGER", "REAL", "TEXT", "NUMERIC"};
static const char *const COLLATIONS[] = {"NOCASE", "RTRIM", "BINARY", "BINARY", "cardindex_time"};
static const char *const OPERAND_COLUMNS[] = {"o.i", "o.r", "o.s", "o.n", "o.x", "+o.i", "o.folded"};
static const char *const PATTERNS[] = {"LIKE 'ab%'", "GLOB 'ab*'", "LIKE '5%'", "GLOB '2020-02*'", "GLOB '5*'",
    "LIKE 'ABAB%'", "GLOB '09:30:00.2*'", "GLOB '2020-02-29 12:00*'"};
// clang-format on

static const char *literal(void) {
  if (below(4) == 0) return PICK(SPELLINGS);
  const size_t kind = below(16);
  return kind < 4    ? PICK(INTEGERS)
         : kind < 7  ? PICK(REALS)
         : kind < 10 ? PICK(NUMERALS)
         : kind < 15 ? PICK(WORDS)
                     : PICK(BLOBS);
}

static char column(void) { return (char)('a' + below(8)); }

static void operand(sqlite3_str *sql, int is_join) {
  const size_t kind = below(is_join ? 16 : 8);
  if (kind >= 8) {
    sqlite3_str_appendall(sql, PICK(OPERAND_COLUMNS));
  } else if (kind == 0) {
    sqlite3_str_appendf(sql, "CAST(%s AS %s)", literal(), PICK(TYPES));
  } else if (kind == 1) {
    sqlite3_str_appendf(sql, "%s COLLATE %s", literal(), PICK(COLLATIONS));
  } else if (kind == 2) {
    sqlite3_str_appendf(sql, "?%d", (int)below(3) + 1);
  } else {
    sqlite3_str_appendall(sql, literal());
  }
}

static void list(sqlite3_str *sql, int is_join) {
  if (below(3) == 0) {
    sqlite3_str_appendf(sql, "SELECT %s FROM o WHERE o.rowid %% 5 = %d", OPERAND_COLUMNS[below(6)], (int)below(5));
    return;
  }
  for (size_t left = below(8) ? below(6) : 60; left; left--) {
    sqlite3_str_appendf(sql, "%s%s", is_join && below(4) == 0 ? OPERAND_COLUMNS[below(6)] : literal(),
                        left > 1 ? ", " : "");
  }
}

static void predicate(sqlite3_str *sql, int is_join) {
  switch (below(14)) {
    case 0:
      sqlite3_str_appendf(sql, "%c IS %sNULL", column(), below(2) ? "NOT " : "");
      break;
    case 1:
      sqlite3_str_appendf(sql, "%c BETWEEN ", column());
      operand(sql, is_join);
      sqlite3_str_appendall(sql, " AND ");
      operand(sql, is_join);
      break;
    case 2:
    case 3:
      sqlite3_str_appendf(sql, "%c%s %sIN (", column(), below(6) ? "" : " COLLATE NOCASE", below(8) ? "" : "NOT ");
      list(sql, is_join);
      sqlite3_str_appendall(sql, ")");
      break;
    case 4:
      operand(sql, is_join);
      sqlite3_str_appendf(sql, " %s %c", PICK(OPERATORS), column());
      break;
    case 5:
      sqlite3_str_appendall(sql, "(");
      predicate(sql, is_join);
      sqlite3_str_appendall(sql, " OR ");
      predicate(sql, is_join);
      sqlite3_str_appendall(sql, ")");
      break;
    case 6:
      sqlite3_str_appendf(sql, "(%c, %c) %s (%s, %s)", column(), column(), PICK(OPERATORS), literal(), literal());
      break;
    case 7:
      if (below(2)) {
        sqlite3_str_appendf(sql, "%c %s", column(), PICK(PATTERNS));
      } else {
        sqlite3_str_appendf(sql, "row_id %s %s", PICK(OPERATORS), literal());
      }
      break;
    default:
      sqlite3_str_appendf(sql, "%c %s ", column(), PICK(OPERATORS));
      operand(sql, is_join);
  }
}

// A query with `@` for the table's name.
static char *query(sqlite3 *db) {
  static const char *const RESULTS[] = {"row_id", "row_id", "v.*", "row_id, CASE WHEN row_id % 97 = 0 THEN d END"};
  static const char *const JOINS[] = {"CROSS JOIN @ v WHERE", "JOIN @ v ON", "LEFT JOIN @ v ON",
                                      "LEFT JOIN @ v ON a IS o.i WHERE", "RIGHT JOIN @ v ON"};
  sqlite3_str *sql = sqlite3_str_new(db);
  const int is_join = below(3) == 0;
  sqlite3_str_appendf(sql, "SELECT %s FROM ", PICK(RESULTS));
  if (is_join) {
    sqlite3_str_appendf(sql, "(SELECT * FROM o WHERE rowid %% 30 = %d) o %s ", (int)below(30), PICK(JOINS));
  } else {
    sqlite3_str_appendall(sql, "@ v WHERE ");
  }
  // SQLite tests every constraint after the 16th itself, and offers no IN after the 32nd as a list.
  for (size_t left = below(40) ? 0 : 14 + below(24); left; left--) {
    sqlite3_str_appendf(sql, "%c IS NOT %d AND ", column(), (int)left);
  }
  for (size_t left = 1 + below(2) + below(3) / 2; left; left--) {
    predicate(sql, is_join);
    sqlite3_str_appendall(sql, left > 1 ? " AND " : " ORDER BY 1");
  }
  return sqlite3_str_finish(sql);
}

static sqlite3_stmt *prepare_on(sqlite3 *db, const char *table, const char *sql, sqlite3_stmt *parameters) {
  const int name = (int)strcspn(sql, "@");
  sqlite3_stmt *statement = sql_prepare(db, "%.*s%s%s", name, sql, table, sql + name + 1);
  for (int at = 0; at < sqlite3_bind_parameter_count(statement); at++) {
    CHECK(sqlite3_bind_value(statement, at + 1, sqlite3_column_value(parameters, at)) == SQLITE_OK);
  }
  return statement;
}

static int same_value(sqlite3_stmt *one, sqlite3_stmt *other, int at) {
  const int type = sqlite3_column_type(one, at);
  if (type != sqlite3_column_type(other, at)) return 0;
  if (type == SQLITE_FLOAT) return sqlite3_column_double(one, at) == sqlite3_column_double(other, at);
  if (type != SQLITE_TEXT) return sqlite3_column_int64(one, at) == sqlite3_column_int64(other, at);
  const unsigned char *text = sqlite3_column_text(one, at), *other_text = sqlite3_column_text(other, at);
  const int length = sqlite3_column_bytes(one, at);
  return length == sqlite3_column_bytes(other, at) && memcmp(text, other_text, (size_t)length) == 0;
}

// Gives the number of rows.
static size_t compare(sqlite3 *db, const char *sql) {
  sqlite3_stmt *parameters = sql_prepare(db, "SELECT %s, %s, %s", literal(), literal(), literal());
  sql_step(parameters);
  sqlite3_stmt *expected = prepare_on(db, "t", sql, parameters), *found = prepare_on(db, "ix", sql, parameters);
  size_t rows = 0;
  for (int more = 1; more; rows += (size_t)more) {
    more = sql_step(expected);
    int same = more == sql_step(found);
    for (int at = 0; same && more && at < sqlite3_column_count(expected); at++) same = same_value(expected, found, at);
    if (!same) die("row %d differs in %s", (int)rows, sqlite3_expanded_sql(found));
  }
  sqlite3_finalize(parameters);
  sqlite3_finalize(expected);
  sqlite3_finalize(found);
  return rows;
}

#define COLUMNS \
  "(row_id INTEGER PRIMARY KEY, a INTEGER, b REAL, c TEXT%s, d TEXT%s, e INTEGER, f TEXT, g REAL, h INTEGER)"

static void plain_table(sqlite3 *db, const char *c, const char *d) {
  sql_run(db, "CREATE TABLE t" COLUMNS, c, d);
  for (int row = 0; row < ROWS; row++) {
    // Row ids are negative too. `c` holds numerals, `d` none, and `h` only NULL.
    sql_run(db, "INSERT INTO t VALUES (%d, %s, %s, %s, %s, %d, %s, %d / 10.0, NULL)", 3 * row - 100, PICK(INTEGERS),
            PICK(REALS), below(2) ? PICK(NUMERALS) : PICK(WORDS), PICK(WORDS), (int)below(12),
            below(2) ? PICK(INTEGERS) : PICK(REALS), (int)below(100));
  }
}

static void built_table(sqlite3 *db, const char *path) {
  plain_table(db, "", "");
  sql_run(db, "SELECT cardindex_build(%Q, 'SELECT * FROM t', 'untrained')", path);
}

// Some rows lie in a part beside deleted ones, some in the log, and some in a transaction that stays open.
static void copy_by_changes(sqlite3 *db, const char *c, const char *d) {
  plain_table(db, c, d);
  sql_run(db, "CREATE VIRTUAL TABLE ix USING cardindex" COLUMNS, c, d);
  sql_run(db,
          "INSERT INTO ix SELECT * FROM t WHERE row_id < 900; INSERT INTO ix(cardindex) VALUES ('optimize');"
          "REPLACE INTO ix SELECT * FROM t WHERE row_id %% 4 = 0;"
          "BEGIN; INSERT OR IGNORE INTO ix SELECT * FROM t");
}

static void changed_table(sqlite3 *db, const char *path) {
  (void)path;
  copy_by_changes(db, "", "");
}

static void collated_table(sqlite3 *db, const char *path) {
  (void)path;
  copy_by_changes(db, " COLLATE RTRIM", " COLLATE NOCASE");
}

static void run_queries(const char *name, const char *encoding, void (*make_table)(sqlite3 *, const char *)) {
  sqlite3 *db = open_database(":memory:");
  sql_run(db, "PRAGMA encoding = %Q; PRAGMA automatic_index = OFF", encoding);
  make_table(db, "generated.cardindex");
  sql_run(db, "CREATE VIRTUAL TABLE IF NOT EXISTS ix USING cardindex('generated.cardindex')");
  sql_run(db, "CREATE TABLE o(i INTEGER, r REAL, s TEXT, n NUMERIC, x BLOB, folded TEXT COLLATE NOCASE)");
  for (int row = 0; row < 90; row++) {
    sql_run(db, "INSERT INTO o VALUES (%s, %s, %s, %s, %s, %s)", literal(), literal(), literal(), literal(), literal(),
            literal());
  }

  CHECK(compare(db, "SELECT * FROM @ ORDER BY 1") == ROWS);
  int telling = 0;
  for (int at = 0; at < QUERIES; at++) {
    char *sql = query(db);
    const size_t rows = compare(db, sql);
    telling += rows > 3 && rows != ROWS;
    sqlite3_free(sql);
  }
  printf("sqlite: %d queries agree on %s in %s; %d give some rows but not all\n", QUERIES, name, encoding, telling);
  CHECK(telling > QUERIES / 4);
  sql_close(db);
}

void test_generated_queries(void) {
  run_queries("SQLite's types", "UTF-8", built_table);
  run_queries("the other types", "UTF-8", typed_table);
  run_queries("annotated types", "UTF-8", annotated_table);
  run_queries("a table that changes", "UTF-8", changed_table);
  run_queries("declared collations", "UTF-8", collated_table);
  run_queries("a table that changes", "UTF-16be", changed_table);
  run_queries("SQLite's types", "UTF-16le", built_table);
  run_queries("the other types", "UTF-16be", typed_table);
  run_queries("annotated types", "UTF-16le", annotated_table);
}
