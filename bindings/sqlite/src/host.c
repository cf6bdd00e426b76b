#include "host.h"

#include <stdarg.h>

int block_reserve(Block *block, size_t size) {
  if (size <= block->size) return SQLITE_OK;
  if (size < 2 * block->size) size = 2 * block->size;
  void *bytes = sqlite3_realloc64(block->bytes, size);
  if (!bytes) return SQLITE_NOMEM;
  *block = (Block){bytes, size};
  return SQLITE_OK;
}

void block_free(Block *block) {
  sqlite3_free(block->bytes);
  *block = (Block){0};
}

int fail(char **message, int code, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  char *cause = sqlite3_vmprintf(format, arguments);
  va_end(arguments);
  sqlite3_free(*message);
  *message = cause ? sqlite3_mprintf("cardindex: %z", cause) : NULL;
  return *message ? code : SQLITE_NOMEM;
}

int check(cardindex_status status, const cardindex_error *error, const char *path, char **message) {
  if (status == CARDINDEX_OK) return SQLITE_OK;
  const bool damaged = status == CARDINDEX_DAMAGED || status == CARDINDEX_TRUNCATED;
  return fail(message, damaged ? SQLITE_CORRUPT_VTAB : SQLITE_ERROR, "%s: %s", path, error->message);
}

int run_sql(sqlite3 *db, char *sql, char **text, char **message) {
  if (!sql) return SQLITE_NOMEM;
  sqlite3_stmt *statement;
  int code = sqlite3_prepare_v2(db, sql, -1, &statement, NULL);
  sqlite3_free(sql);
  if (code == SQLITE_OK) {
    const bool has_row = sqlite3_step(statement) == SQLITE_ROW && text;
    if (has_row) *text = sqlite3_mprintf("%s", sqlite3_column_text(statement, 0));
    code = sqlite3_finalize(statement);
    if (has_row && !*text) return SQLITE_NOMEM;
  }
  return code == SQLITE_OK ? code : fail(message, code, "%s", sqlite3_errmsg(db));
}
