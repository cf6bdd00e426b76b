// Times inserts into a table that changes and into an R*Tree, and prints the table of docs/sqlite.md.
//   inserts EXTENSION WORK_FOLDER ROWS TABLE...
//
// Each has a database of its own, and they take turns by transaction, so that a busy machine slows both alike.
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "peers.h"

#define BATCH_ROWS 1000
#define SINGLE_ROWS 500

enum { CARDINDEX, RTREE, SYSTEMS };

typedef struct System {
  char *path;
  sqlite3 *db;
  // The rows that are yet to be inserted, in the form that the system takes.
  sqlite3_stmt *rows;
  sqlite3_stmt *insert;
} System;

// In microseconds. The first two are by the wall clock.
typedef struct Times {
  double total, slowest, cpu;
} Times;

static double micros(clockid_t clock) {
  struct timespec now;
  clock_gettime(clock, &now);
  return (double)now.tv_sec * 1e6 + (double)now.tv_nsec / 1e3;
}

// Fills `t` with rows from evenly all over the index, and gives its columns but for the key.
static char *load(sqlite3 *source, const char *folder, const char *name, int rows) {
  sql_run(source, "CREATE VIRTUAL TABLE staged USING cardindex('%q/%q.rows')", folder, name);
  sqlite3_stmt *list = sql_prepare(
      source, "SELECT group_concat(format('\"%%w\" %%s', name, type)) FROM pragma_table_info('staged') WHERE cid > 0");
  sql_step(list);
  char *columns = sqlite3_mprintf("%s", sqlite3_column_text(list, 0));
  sqlite3_finalize(list);
  const sqlite3_int64 all = (sqlite3_int64)sql_number(source, "SELECT count(*) FROM staged");
  if (all < rows) die("%s has fewer than %d rows", name, rows);
  sql_run(source, "CREATE TABLE t(row_id INTEGER PRIMARY KEY, %s)", columns);
  sql_run(source, "INSERT INTO t SELECT * FROM staged WHERE row_id * %d %% %lld < %d", rows, all, rows);
  return columns;
}

// By the first column of dates, or where there is none, as in the file.
static char *time_order(sqlite3 *source) {
  sqlite3_stmt *date = sql_prepare(source, "SELECT name FROM axes WHERE is_date ORDER BY rowid");
  char *order =
      sql_step(date) ? sqlite3_mprintf("\"%w\", row_id", sqlite3_column_text(date, 0)) : sqlite3_mprintf("row_id");
  sqlite3_finalize(date);
  return order;
}

static void remove_database(const char *path) {
  static const char *const SUFFIXES[] = {"", "-wal", "-shm"};
  for (size_t at = 0; at < sizeof SUFFIXES / sizeof *SUFFIXES; at++) {
    char *file = sqlite3_mprintf("%s%s", path, SUFFIXES[at]);
    remove(file);
    sqlite3_free(file);
  }
}

// Opens a new database, in which `create` makes the table `rt`. The first column of `rows` is not inserted.
static System open_system(const char *extension, char *path, const char *create, sqlite3_stmt *rows) {
  remove_database(path);
  System system = {.path = path, .db = sql_open(path, extension), .rows = rows};
  sql_run(system.db, "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA cache_size = -1000000; %s", create);
  sqlite3_str *parameters = sqlite3_str_new(NULL);
  for (int at = 1; at < sqlite3_column_count(rows); at++) sqlite3_str_appendall(parameters, ", ?");
  system.insert = sql_prepare(system.db, "INSERT INTO rt VALUES (NULL%z)", sqlite3_str_finish(parameters));
  return system;
}

static void close_system(System *system, int rows) {
  if (sql_number(system->db, "SELECT count(*) FROM rt") != rows) die("%s has lost rows", system->path);
  sqlite3_finalize(system->rows);
  sqlite3_finalize(system->insert);
  sql_close(system->db);
  remove_database(system->path);
  sqlite3_free(system->path);
}

// Times one transaction, whose rows are read beforehand.
static void transact(System *system, int rows, Times *times) {
  static sqlite3_value *values[BATCH_ROWS][MAX_COLUMNS];
  const int columns = sqlite3_bind_parameter_count(system->insert);
  for (int row = 0; row < rows; row++) {
    if (!sql_step(system->rows)) die("the rows have run out");
    for (int at = 0; at < columns; at++)
      values[row][at] = sqlite3_value_dup(sqlite3_column_value(system->rows, at + 1));
  }
  const double cpu_start = micros(CLOCK_PROCESS_CPUTIME_ID), start = micros(CLOCK_MONOTONIC);
  if (rows > 1) sql_run(system->db, "BEGIN");
  for (int row = 0; row < rows; row++) {
    for (int at = 0; at < columns; at++) sqlite3_bind_value(system->insert, at + 1, values[row][at]);
    sql_step(system->insert);
    sqlite3_reset(system->insert);
  }
  if (rows > 1) sql_run(system->db, "COMMIT");
  const double spent = micros(CLOCK_MONOTONIC) - start;
  times->cpu += micros(CLOCK_PROCESS_CPUTIME_ID) - cpu_start;
  times->total += spent;
  times->slowest = fmax(times->slowest, spent);
  for (int row = 0; row < rows; row++) {
    for (int at = 0; at < columns; at++) sqlite3_value_free(values[row][at]);
  }
}

static void race(System systems[SYSTEMS], const char *name, const char *order, int transactions, int rows) {
  Times times[SYSTEMS] = {0};
  for (int turn = 0; turn < transactions * SYSTEMS; turn++)
    transact(&systems[turn % SYSTEMS], rows, &times[turn % SYSTEMS]);
  const Times own = times[CARDINDEX], peer = times[RTREE];
  printf("| %s | %s | %d | %.1f | %.1f | %.2f× | %.2f× | %.0f | %.0f |\n", name, order, rows,
         own.total / transactions / rows, peer.total / transactions / rows, peer.total / own.total, peer.cpu / own.cpu,
         own.slowest / 1000, peer.slowest / 1000);
  fflush(stdout);
}

static void race_table(const char *extension, const char *folder, const char *name, int batches) {
  const int rows = batches * BATCH_ROWS + SINGLE_ROWS;
  sqlite3 *source = sql_open(":memory:", extension);
  char *own = sqlite3_mprintf("CREATE VIRTUAL TABLE rt USING cardindex(row_id INTEGER PRIMARY KEY, %z)",
                              load(source, folder, name, rows));
  char *coordinates = rtree_create(source);
  sqlite3_stmt *peer = sql_prepare(source, "SELECT sql FROM sqlite_schema WHERE name = 'rt'");
  sql_step(peer);
  for (int is_random = 1; is_random >= 0; is_random--) {
    // A square modulo a prime scatters the rows, and in the same way for both.
    char *order = is_random
                      ? sqlite3_mprintf("(row_id * 48271 %% 2147483647) * (row_id * 16807 %% 2147483647) %% 2147483647")
                      : time_order(source);
    System systems[SYSTEMS] = {
        open_system(extension, sqlite3_mprintf("%s/inserts-cardindex.db", folder), own,
                    sql_prepare(source, "SELECT * FROM t ORDER BY %s", order)),
        open_system(extension, sqlite3_mprintf("%s/inserts-rtree.db", folder),
                    (const char *)sqlite3_column_text(peer, 0),
                    sql_prepare(source, "SELECT row_id%s FROM t ORDER BY %s", coordinates, order)),
    };
    race(systems, name, is_random ? "random" : "time", batches, BATCH_ROWS);
    race(systems, name, is_random ? "random" : "time", SINGLE_ROWS, 1);
    for (int system = 0; system < SYSTEMS; system++) close_system(&systems[system], rows);
    sqlite3_free(order);
  }
  sqlite3_finalize(peer);
  sqlite3_free(coordinates);
  sqlite3_free(own);
  sql_close(source);
}

int main(int argc, char **argv) {
  if (argc < 5 || atoi(argv[3]) < BATCH_ROWS)
    die("usage: inserts EXTENSION WORK_FOLDER ROWS TABLE..., with 1000 rows or more");
  puts(
      "| Table | Order | Rows in a transaction | CardIndex, µs a row | R\\*Tree | Gain | Gain in CPU time | Slowest "
      "transaction, ms | "
      "R\\*Tree's |");
  puts("|---|---|--:|--:|--:|--:|--:|--:|--:|");
  for (int at = 4; at < argc; at++) race_table(argv[1], argv[2], argv[at], atoi(argv[3]) / BATCH_ROWS);
  return 0;
}
