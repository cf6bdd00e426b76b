//   tests EXTENSION [SEED]
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "check.h"

static const char *extension;
static uint64_t state;

sqlite3 *open_database(const char *path) { return sql_open(path, extension); }

void load_again(sqlite3 *db) { CHECK(sqlite3_load_extension(db, extension, NULL, NULL) == SQLITE_OK); }

size_t below(size_t limit) {
  state = state * 6364136223846793005u + 1442695040888963407u;
  return (size_t)(state >> 33) % limit;
}

static int append_row(void *text, int columns, char **values, char **names) {
  (void)names;
  for (int at = 0; at < columns; at++) {
    sqlite3_str_appendf(text, "%s%s", at ? "|" : sqlite3_str_length(text) ? " " : "", values[at] ? values[at] : "NULL");
  }
  return 0;
}

void expect_rows(sqlite3 *db, const char *sql, const char *rows) {
  sqlite3_str *text = sqlite3_str_new(db);
  if (sqlite3_exec(db, sql, append_row, text, NULL) != SQLITE_OK) die("%s\n  failed: %s", sql, sqlite3_errmsg(db));
  char *found = sqlite3_str_finish(text);
  if (strcmp(found ? found : "", rows) != 0) die("%s\n  gave %s\n  not  %s", sql, found, rows);
  sqlite3_free(found);
}

void expect_error(sqlite3 *db, const char *sql, const char *part) {
  if (sqlite3_exec(db, sql, NULL, NULL, NULL) == SQLITE_OK) die("%s\n  did not fail with: %s", sql, part);
  if (!strstr(sqlite3_errmsg(db), part)) die("%s\n  failed with: %s\n  not with: %s", sql, sqlite3_errmsg(db), part);
}

int main(int argc, char **argv) {
  install_failing_allocator();
  if (argc < 2) die("usage: tests EXTENSION [SEED]");
  extension = argv[1];
  state = argc > 2 ? strtoull(argv[2], NULL, 10) : 1;
  test_build();
  test_table();
  test_changes();
  test_transactions();
  test_failed_writes();
  test_model();
  test_plans();
  test_nearest();
  test_spellings();
  test_omitted_routines(extension);
  test_out_of_memory();
  test_generated_queries();
  CHECK(sqlite3_memory_used() == 0);
  puts("sqlite: all tests passed");
  return 0;
}
