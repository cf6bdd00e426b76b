#include "target.h"

#include <string.h>

// A blob is a byte for the metric, and then for each column its coordinate, its name and a zero.
static void give_target(cardindex_metric metric, sqlite3_context *context, int argc, sqlite3_value **argv) {
  const char *fault = argc == 0 || argc % 2 ? "cardindex: a point is each column's name and then its coordinate" : NULL;
  bool is_null = false;
  sqlite3_str *blob = sqlite3_str_new(NULL);
  sqlite3_str_appendchar(blob, 1, (char)metric);
  for (int at = 0; at < argc && !fault; at += 2) {
    const int type = sqlite3_value_numeric_type(argv[at + 1]);
    const double coordinate = sqlite3_value_double(argv[at + 1]);
    if (sqlite3_value_type(argv[at]) != SQLITE_TEXT) fault = "cardindex: a point names a column by text, such as 'x'";
    if (type == SQLITE_TEXT || type == SQLITE_BLOB) fault = "cardindex: a point's coordinates must be numbers";
    is_null |= type == SQLITE_NULL;
    sqlite3_str_append(blob, (const char *)&coordinate, sizeof coordinate);
    sqlite3_str_appendf(blob, "%s", sqlite3_value_text(argv[at]));
    sqlite3_str_appendchar(blob, 1, '\0');
  }
  const int length = sqlite3_str_length(blob);
  char *bytes = sqlite3_str_finish(blob);
  if (fault) {
    sqlite3_result_error(context, fault, -1);
  } else if (!bytes) {
    sqlite3_result_error_nomem(context);
  } else if (!is_null) {
    sqlite3_result_blob(context, bytes, length, SQLITE_TRANSIENT);
  }
  sqlite3_free(bytes);
}

static void euclidean(sqlite3_context *context, int argc, sqlite3_value **argv) {
  give_target(CARDINDEX_METRIC_EUCLIDEAN, context, argc, argv);
}

static void haversine(sqlite3_context *context, int argc, sqlite3_value **argv) {
  give_target(CARDINDEX_METRIC_HAVERSINE, context, argc, argv);
}

int target_register(sqlite3 *db) {
  const int flags = SQLITE_UTF8 | SQLITE_DETERMINISTIC | SQLITE_INNOCUOUS;
  TRY(sqlite3_create_function(db, "cardindex_euclidean", -1, flags, NULL, euclidean, NULL, NULL));
  return sqlite3_create_function(db, "cardindex_haversine", 4, flags, NULL, haversine, NULL, NULL);
}

// The column that is spelled so, or else the first in another letter case, or else the number of columns.
static size_t find_column(const Snapshot *snapshot, const char *name) {
  size_t found = snapshot->column_count;
  for (size_t at = snapshot->column_count, length = strlen(name); at-- > 0;) {
    const Column *column = &snapshot->columns[at];
    if (column->name_length != length || sqlite3_strnicmp(column->name, name, (int)length) != 0) continue;
    if (memcmp(column->name, name, length) == 0) return at;
    found = at;
  }
  return found;
}

int target_read(Target *target, const Snapshot *snapshot, sqlite3_value *value, char **message) {
  const char *bytes = sqlite3_value_type(value) == SQLITE_BLOB ? sqlite3_value_blob(value) : NULL;
  const size_t length = bytes ? (size_t)sqlite3_value_bytes(value) : 0;
  cardindex_target *given = &target->given;
  *given = (cardindex_target){.size = sizeof *given, .columns = target->columns, .coordinates = target->coordinates};
  size_t at = 1;
  while (at + sizeof(double) < length && bytes[length - 1] == '\0') {
    const char *name = bytes + at + sizeof(double);
    const size_t column = find_column(snapshot, name);
    if (column == snapshot->column_count)
      return fail(message, SQLITE_ERROR, "%s: there is no column %Q to measure", snapshot->path, name);
    if (given->count == CARDINDEX_MAX_COLUMNS) return fail(message, SQLITE_ERROR, "the point names a column twice");
    memcpy(&target->coordinates[given->count], bytes + at, sizeof(double));
    target->columns[given->count++] = column;
    at += sizeof(double) + strlen(name) + 1;
  }
  if (at != length) return fail(message, SQLITE_ERROR, "MATCH takes cardindex_euclidean() or cardindex_haversine()");
  given->metric = (unsigned char)bytes[0];
  return SQLITE_OK;
}
