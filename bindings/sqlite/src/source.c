#include "source.h"

#include <string.h>

#include "affinity.h"

static int query_failure(const Source *source, int code, char **message) {
  return fail(message, code, "the query failed: %s", sqlite3_errmsg(source->db));
}

static int step(Source *source, char **message) {
  const int code = sqlite3_step(source->statement);
  source->is_done = code != SQLITE_ROW;
  return code == SQLITE_ROW || code == SQLITE_DONE ? SQLITE_OK : query_failure(source, code, message);
}

static int prepare(Source *source, const char *sql, char **message) {
  const char *rest;
  int code = sqlite3_prepare_v2(source->db, sql, -1, &source->statement, &rest);
  if (code != SQLITE_OK) return query_failure(source, code, message);
  // Preparing a PRAGMA can already act on it, so what follows is only looked at.
  rest += strspn(rest, "; \t\n\f\r");
  if (*rest) return fail(message, SQLITE_ERROR, "the query must be one statement, with nothing after it");
  if (!sqlite3_stmt_readonly(source->statement)) return fail(message, SQLITE_ERROR, "the query must not write");
  if (sqlite3_bind_parameter_count(source->statement)) return fail(message, SQLITE_ERROR, "the query has parameters");
  const int columns = sqlite3_column_count(source->statement) - 1;
  if (columns < 1 || columns > CARDINDEX_MAX_COLUMNS) {
    return fail(message, SQLITE_ERROR, "the query must give a row id and then 1 to %d columns", CARDINDEX_MAX_COLUMNS);
  }
  source->column_count = (size_t)columns;
  return SQLITE_OK;
}

// Runs the query once, to type the `untyped` columns by their values. A value that does not fit is reported later.
static int infer_types(Source *source, const bool *untyped, char **message) {
  TRY(step(source, message));
  while (!source->is_done) {
    for (size_t at = 0; at < source->column_count; at++) {
      uint32_t *type = &source->fields[at].type;
      if (!untyped[at] || *type == CARDINDEX_TYPE_TEXT || *type == CARDINDEX_TYPE_FLOAT) continue;
      const int found = sqlite3_column_type(source->statement, (int)at + 1);
      if (found == SQLITE_INTEGER) *type = CARDINDEX_TYPE_INT;
      if (found == SQLITE_FLOAT) *type = CARDINDEX_TYPE_FLOAT;
      if (found == SQLITE_TEXT && *type == CARDINDEX_TYPE_NULL) *type = CARDINDEX_TYPE_TEXT;
    }
    TRY(step(source, message));
  }
  source->is_done = false;
  return sqlite3_reset(source->statement);
}

int source_open(Source *source, sqlite3 *db, const char *sql, char **message) {
  source->db = db;
  TRY(prepare(source, sql, message));
  bool untyped[CARDINDEX_MAX_COLUMNS] = {0}, any_untyped = false;
  for (size_t at = 0; at < source->column_count; at++) {
    // SQLITE_OMIT_DECLTYPE leaves this routine NULL.
    const char *declared = sqlite3_column_decltype ? sqlite3_column_decltype(source->statement, (int)at + 1) : NULL;
    source->fields[at].type = affinity_of_declaration(declared);
    untyped[at] = source->fields[at].type == CARDINDEX_TYPE_NULL;
    any_untyped |= untyped[at];
  }
  if (any_untyped) TRY(infer_types(source, untyped, message));

  TRY(block_reserve(&source->ids, SOURCE_BATCH * sizeof(uint64_t)));
  for (size_t at = 0; at < source->column_count; at++) {
    cardindex_field *field = &source->fields[at];
    if (field->type == CARDINDEX_TYPE_NULL) field->type = CARDINDEX_TYPE_INT;
    field->name = sqlite3_column_name(source->statement, (int)at + 1);
    if (!field->name) return SQLITE_NOMEM;
    field->name_length = strlen(field->name);
    Buffers *buffers = &source->buffers[at];
    TRY(block_reserve(&buffers->values, SOURCE_BATCH * sizeof(uint64_t)));
    TRY(block_reserve(&buffers->offsets, (SOURCE_BATCH + 1) * sizeof(uint64_t)));
    TRY(block_reserve(&buffers->nulls, SOURCE_BATCH));
  }
  return SQLITE_OK;
}

static int refuse_value(const Source *source, int column, const char *problem, char **message) {
  return fail(message, SQLITE_MISMATCH, "column %s, row id %lld: %s", sqlite3_column_name(source->statement, column),
              sqlite3_column_int64(source->statement, 0), problem);
}

static int store_text(Source *source, int column, Buffers *buffers, char **message) {
  const bool is_null = sqlite3_column_type(source->statement, column) == SQLITE_NULL;
  const void *text = is_null ? (const void *)"" : sqlite3_column_text(source->statement, column);
  if (!text) return SQLITE_NOMEM;
  const size_t length = (size_t)sqlite3_column_bytes(source->statement, column);
  if (length > CARDINDEX_MAX_TEXT) return refuse_value(source, column, "the text is over 65,535 bytes long", message);
  uint64_t *offsets = buffers->offsets.bytes;
  if (source->rows == 0) offsets[0] = 0;
  const size_t start = (size_t)offsets[source->rows];
  TRY(block_reserve(&buffers->values, start + length));
  memcpy((char *)buffers->values.bytes + start, text, length);
  offsets[source->rows + 1] = start + length;
  return SQLITE_OK;
}

// Why a value of SQLite's type `found` cannot be stored unchanged in a column of `type`, or NULL if it can.
static const char *misfit(sqlite3_stmt *statement, int column, int found, uint32_t type) {
  if (found == SQLITE_NULL) return NULL;
  if (found == SQLITE_BLOB) return "a blob cannot be indexed";
  if (type == CARDINDEX_TYPE_TEXT) return found == SQLITE_TEXT ? NULL : "a number among text; use CAST";
  if (found == SQLITE_TEXT) return "text among numbers; use CAST or NULLIF";
  if (type == CARDINDEX_TYPE_INT) return found == SQLITE_INTEGER ? NULL : "a real among integers; use CAST";
  if (found == SQLITE_FLOAT) return NULL;
  const sqlite3_int64 integer = sqlite3_column_int64(statement, column);
  const double real = (double)integer;
  return real < 0x1p63 && (sqlite3_int64)real == integer ? NULL : "an integer too long for a real; use CAST";
}

static int store_value(Source *source, size_t at, char **message) {
  const int column = (int)at + 1, found = sqlite3_column_type(source->statement, column);
  const uint32_t type = source->fields[at].type;
  const char *problem = misfit(source->statement, column, found, type);
  if (problem) return refuse_value(source, column, problem, message);
  Buffers *buffers = &source->buffers[at];
  ((uint8_t *)buffers->nulls.bytes)[source->rows] = found == SQLITE_NULL;
  if (type == CARDINDEX_TYPE_TEXT) return store_text(source, column, buffers, message);
  if (type == CARDINDEX_TYPE_INT) {
    ((int64_t *)buffers->values.bytes)[source->rows] = sqlite3_column_int64(source->statement, column);
  } else {
    ((double *)buffers->values.bytes)[source->rows] = sqlite3_column_double(source->statement, column);
  }
  return SQLITE_OK;
}

int source_read(Source *source, char **message) {
  for (source->rows = 0; source->rows < SOURCE_BATCH; source->rows++) {
    TRY(step(source, message));
    if (source->is_done) break;
    if (sqlite3_column_type(source->statement, 0) != SQLITE_INTEGER) {
      return fail(message, SQLITE_MISMATCH, "the query's first column is the row id, and %Q is not an integer",
                  sqlite3_column_text(source->statement, 0));
    }
    ((int64_t *)source->ids.bytes)[source->rows] = sqlite3_column_int64(source->statement, 0);
    for (size_t at = 0; at < source->column_count; at++) TRY(store_value(source, at, message));
  }
  for (size_t at = 0; at < source->column_count; at++) {
    const Buffers *buffers = &source->buffers[at];
    source->batches[at] =
        (cardindex_batch){source->fields[at].type, buffers->values.bytes, buffers->offsets.bytes, buffers->nulls.bytes};
  }
  return SQLITE_OK;
}

void source_close(Source *source) {
  sqlite3_finalize(source->statement);
  block_free(&source->ids);
  for (size_t at = 0; at < source->column_count; at++) {
    block_free(&source->buffers[at].values);
    block_free(&source->buffers[at].offsets);
    block_free(&source->buffers[at].nulls);
  }
}
