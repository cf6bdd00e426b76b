// Random statements, transactions and savepoints must do to a table that changes what they do to an ordinary one.
// Each has a database of its own, and calls the table `t`.
#include <stdbool.h>
#include <stdio.h>
#include <string.h>

#include "check.h"

#define STEPS 2500
#define PICK(array) (array)[below(COUNT(array))]
#define COLUMNS "(id INTEGER PRIMARY KEY, x INTEGER, y REAL, zone TEXT)"

static const char *const INTEGERS[] = {"NULL", "0", "1", "2", "-7", "'3'", "4.0", "' 5e0'", "9223372036854775807"};
static const char *const REALS[] = {"NULL", "0", "-0.0", "0.5", "'1.5'", "2", "9007199254740993", "-9e999"};
static const char *const TEXTS[] = {"NULL", "''", "'a'", "'A'", "'é'", "'05'", "5", "2.50", "1e100"};
static const char *const CONFLICTS[] = {"",          "",           "OR ABORT",   "OR FAIL",    "OR IGNORE",
                                        "OR IGNORE", "OR REPLACE", "OR REPLACE", "OR REPLACE", "OR ROLLBACK"};
static const char *const OPERATORS[] = {"=", "<", ">=", "<>", "IS"};
static const char *const TRANSACTIONS[] = {"BEGIN", "BEGIN", "COMMIT", "COMMIT", "ROLLBACK"};
static const char *const SAVEPOINTS[] = {"SAVEPOINT", "SAVEPOINT", "RELEASE", "ROLLBACK TO"};

// After each of these SQLite connects to the table again, or the table's parts change.
static const char *const UPHEAVALS[] = {
    "ALTER TABLE t RENAME TO u; ALTER TABLE u RENAME TO t",
    "SAVEPOINT s; DROP TABLE t; ROLLBACK TO s; RELEASE s",
    "SAVEPOINT s; ALTER TABLE t RENAME TO u; DELETE FROM u; ROLLBACK TO s; RELEASE s",
    "PRAGMA writable_schema = RESET",
};

static int id(void) { return (int)below(120) - 20; }

static char *row(void) { return sqlite3_mprintf("(%d, %s, %s, %s)", id(), PICK(INTEGERS), PICK(REALS), PICK(TEXTS)); }

static char *condition(void) {
  switch (below(5)) {
    case 0:
      return sqlite3_mprintf("rowid = %d", id());
    case 1:
      return sqlite3_mprintf("id IN (%d, '%d', %d.0)", id(), id(), id());
    case 2:
      return sqlite3_mprintf("x = %s OR zone = %s", PICK(INTEGERS), PICK(TEXTS));
    default:
      return sqlite3_mprintf("y %s %s AND zone %s %s", PICK(OPERATORS), PICK(REALS), PICK(OPERATORS), PICK(TEXTS));
  }
}

static char *change(void) {
  switch (below(10)) {
    case 0:
      return sqlite3_mprintf("DELETE FROM t WHERE %z", condition());
    case 1:
      return sqlite3_mprintf("UPDATE t SET x = %s, zone = y WHERE %z", PICK(INTEGERS), condition());
    case 2:
      return sqlite3_mprintf("UPDATE %s t SET %s = %d WHERE id = %d", PICK(CONFLICTS), below(2) ? "id" : "rowid", id(),
                             id());
    case 3:
      return sqlite3_mprintf("INSERT %s INTO t SELECT id + %d, x, y, zone FROM t WHERE %z ORDER BY id LIMIT 9",
                             PICK(CONFLICTS), id(), condition());
    case 4:
    case 5:
      return sqlite3_mprintf("INSERT %s INTO t VALUES %z, %z, %z", PICK(CONFLICTS), row(), row(), row());
    case 6:
      return sqlite3_mprintf("INSERT %s INTO feed VALUES %z", PICK(CONFLICTS), row());
    default:
      return sqlite3_mprintf("INSERT %s INTO t VALUES %z", PICK(CONFLICTS), row());
  }
}

static int append_row(void *text, int columns, char **values, char **names) {
  (void)names;
  for (int at = 0; at < columns; at++) sqlite3_str_appendf(text, "%s ", values[at]);
  return 0;
}

// All that an application can see of a statement. Gives its result code.
static int observe(sqlite3 *db, const char *sql, bool with_counts, char **seen) {
  sqlite3_str *text = sqlite3_str_new(db);
  const int code = sqlite3_exec(db, sql, append_row, text, NULL);
  sqlite3_str_appendf(text, "code %d, %s, autocommit %d, last %lld", sqlite3_extended_errcode(db), sqlite3_errmsg(db),
                      sqlite3_get_autocommit(db), sqlite3_last_insert_rowid(db));
  if (with_counts) sqlite3_str_appendf(text, ", changes %d", sqlite3_changes(db));
  *seen = sqlite3_str_finish(text);
  return code;
}

static int run_on_both(sqlite3 *plain, sqlite3 *db, char *sql, bool with_counts) {
  char *expected, *found;
  const int code = observe(plain, sql, with_counts, &expected);
  observe(db, sql, with_counts, &found);
  if (strcmp(expected, found) != 0) die("%s\n  gave %s\n  not  %s", sql, found, expected);
  sqlite3_free(expected);
  sqlite3_free(found);
  sqlite3_free(sql);
  return code;
}

static void compare_rows(sqlite3 *plain, sqlite3 *db, char *where) {
  const char *select = "SELECT rowid, id, quote(x), quote(y), quote(zone) FROM t WHERE %z ORDER BY id";
  CHECK(run_on_both(plain, db, sqlite3_mprintf(select, where), true) == SQLITE_OK);
}

static sqlite3 *open_unsynced(const char *path) {
  sqlite3 *db = open_database(path);
  sql_run(db, "PRAGMA synchronous = OFF");
  return db;
}

static void run_model(const char *path, const char *journal) {
  sqlite3 *plain = open_database(":memory:"), *db = open_unsynced(path);
  sql_run(db, "PRAGMA journal_mode = %s; CREATE VIRTUAL TABLE t USING cardindex" COLUMNS, journal);
  sql_run(plain, "CREATE TABLE t" COLUMNS);
  const char *feed =
      "CREATE TABLE feed(id, x, y, zone); CREATE TRIGGER copy AFTER INSERT ON feed BEGIN INSERT INTO t VALUES (new.id, "
      "new.x, new.y, new.zone); END";
  run_on_both(plain, db, sqlite3_mprintf("%s", feed), true);
  sqlite3 *other = open_unsynced(path);
  int failures = 0;
  for (int step = 0; step < STEPS; step++) {
    const size_t kind = below(100);
    if (kind < 10) {
      run_on_both(plain, db, sqlite3_mprintf("%s", PICK(TRANSACTIONS)), true);
    } else if (kind < 28) {
      run_on_both(plain, db, sqlite3_mprintf("%s s%d", PICK(SAVEPOINTS), (int)below(3)), true);
    } else if (kind < 33) {
      if (kind < 31) run_on_both(plain, db, sqlite3_mprintf("%s", PICK(UPHEAVALS)), false);
      if (kind >= 31) sql_run(db, "INSERT INTO t(cardindex) VALUES ('optimize'), ('integrity-check')");
      run_on_both(plain, db, sqlite3_mprintf("DELETE FROM feed WHERE 0"), true);
    } else if (kind < 45 && sqlite3_get_autocommit(db)) {
      // The other connection takes over, and sees what this one has committed.
      if (below(8) == 0) sql_run(db, "VACUUM");
      sqlite3 *last = db;
      db = other, other = last;
      sqlite3_set_last_insert_rowid(db, sqlite3_last_insert_rowid(plain));
      run_on_both(plain, db, sqlite3_mprintf("DELETE FROM feed WHERE 0"), true);
    } else {
      failures += run_on_both(plain, db, change(), true) != SQLITE_OK;
    }
    if (below(3) == 0) compare_rows(plain, db, below(2) ? condition() : sqlite3_mprintf("1"));
  }
  compare_rows(plain, db, sqlite3_mprintf("1"));
  printf("sqlite: %d random steps agree in journal mode %s; %d meet a conflict\n", STEPS, journal, failures);
  CHECK(failures > STEPS / 50 && failures < STEPS / 2);
  sql_close(other);
  sql_close(db);
  sql_close(plain);
}

void test_model(void) {
  run_model("model.db", "DELETE");
  run_model("model-wal.db", "WAL");
}
