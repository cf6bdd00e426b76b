#include "update.h"

#include "affinity.h"
#include "table.h"

// xUpdate's arguments. The old rowid is NULL for an INSERT, and is all that a DELETE has.
enum { OLD_ROWID, NEW_ROWID, COLUMNS };

typedef struct Row {
  size_t count;
  cardindex_value values[CARDINDEX_MAX_COLUMNS];
  sqlite3_value *copies[CARDINDEX_MAX_COLUMNS];
} Row;

static bool is_null(sqlite3_value *value) { return sqlite3_value_type(value) == SQLITE_NULL; }

static int refuse_value(Table *table, const char *column, uint32_t type, sqlite3_value *value) {
  const char *declared = type == CARDINDEX_TYPE_INT ? "INTEGER" : type == CARDINDEX_TYPE_FLOAT ? "REAL" : "TEXT";
  const int found = sqlite3_value_type(value);
  const char *format = found == SQLITE_BLOB   ? "%s.%s is %s, and cannot hold a blob"
                       : found == SQLITE_NULL ? "%s.%s is %s, and cannot hold NULL"
                       : found == SQLITE_TEXT ? "%s.%s is %s, and cannot hold '%!.40q'"
                                              : "%s.%s is %s, and cannot hold %s";
  return fail(&table->base.zErrMsg, SQLITE_MISMATCH, format, table->name, column, declared, sqlite3_value_text(value));
}

static int read_row(Table *table, sqlite3_value **values, Row *row) {
  for (size_t at = 0; at < table->definition.count; at++) {
    const cardindex_field *field = &table->definition.fields[at];
    const int code = affinity_apply(field->type, values[at], &row->copies[row->count++], &row->values[at]);
    if (code == SQLITE_MISMATCH) return refuse_value(table, field->name, field->type, values[at]);
    TRY(code);
    if (field->type == CARDINDEX_TYPE_TEXT && row->values[at].length > CARDINDEX_MAX_TEXT) {
      return fail(&table->base.zErrMsg, SQLITE_TOOBIG, "%s.%s cannot hold text of over 65,535 bytes", table->name,
                  field->name);
    }
  }
  return SQLITE_OK;
}

static const char *key_name(const Table *table) {
  return table->definition.has_key ? table->definition.key_name : "rowid";
}

static int choose_rowid(Table *table, sqlite3_value **argv, sqlite3_int64 *rowid) {
  const bool is_insert = is_null(argv[OLD_ROWID]);
  sqlite3_value *given = argv[NEW_ROWID];
  if (table->definition.has_key) {
    // The statement may have set the rowid under either of its names.
    sqlite3_value *key = argv[COLUMNS];
    const bool is_unset = is_insert ? is_null(key)
                                    : sqlite3_value_type(key) == SQLITE_INTEGER &&
                                          sqlite3_value_int64(key) == sqlite3_value_int64(argv[OLD_ROWID]);
    if (!is_unset) given = key;
  }
  if (is_insert && is_null(given)) {
    const sqlite3_int64 greatest = table->handle->greatest_rowid;
    if (greatest == INT64_MAX)
      return fail(&table->base.zErrMsg, SQLITE_FULL, "%s: no rowid is left above the greatest", table->name);
    *rowid = greatest + 1;
    return SQLITE_OK;
  }
  const int code = affinity_rowid(given, rowid);
  return code == SQLITE_MISMATCH ? refuse_value(table, key_name(table), CARDINDEX_TYPE_INT, given) : code;
}

// SQLite carries out every ON CONFLICT but REPLACE, once it has this error and nothing has changed.
static int check_unused(Table *table, sqlite3_int64 rowid) {
  char **message = &table->base.zErrMsg;
  cardindex_snapshot *version;
  TRY(handle_read(table->handle, &version, message));
  uint64_t id;
  size_t found;
  cardindex_error error;
  const cardindex_status status = cardindex_snapshot_get(version, id_of_rowid(rowid), &id, 1, &found, NULL, &error);
  cardindex_snapshot_free(version);
  TRY(check(status, &error, table->name, message));
  if (!found) return SQLITE_OK;
  // As for an ordinary table, since applications match these words.
  sqlite3_free(*message);
  *message = sqlite3_mprintf("UNIQUE constraint failed: %s.%s", table->name, key_name(table));
  return table->definition.has_key ? SQLITE_CONSTRAINT_PRIMARYKEY : SQLITE_CONSTRAINT_ROWID;
}

static int write_row(Table *table, sqlite3_value **argv, Row *row, sqlite3_int64 *rowid) {
  Handle *handle = table->handle;
  const bool replaces = sqlite3_vtab_on_conflict(table->db) == SQLITE_REPLACE;
  TRY(read_row(table, argv + COLUMNS + table->definition.has_key, row));
  TRY(handle_prepare_change(handle, &table->base.zErrMsg));
  TRY(choose_rowid(table, argv, rowid));
  uint64_t deleted[2] = {0};
  size_t count = 0;
  if (!is_null(argv[OLD_ROWID])) deleted[count++] = id_of_rowid(sqlite3_value_int64(argv[OLD_ROWID]));
  const bool keeps_rowid = count && deleted[0] == id_of_rowid(*rowid);
  if (!keeps_rowid && *rowid <= handle->greatest_rowid) {
    if (replaces) {
      deleted[count++] = id_of_rowid(*rowid);
    } else {
      TRY(check_unused(table, *rowid));
    }
  }
  return handle_change(handle, deleted, count, row->values, row->count, *rowid, &table->base.zErrMsg);
}

static int delete_row(Table *table, sqlite3_int64 rowid) {
  const uint64_t id = id_of_rowid(rowid);
  TRY(handle_prepare_change(table->handle, &table->base.zErrMsg));
  return handle_change(table->handle, &id, 1, NULL, 0, 0, &table->base.zErrMsg);
}

static int verify(Table *table) {
  cardindex_snapshot *version;
  TRY(handle_read(table->handle, &version, &table->base.zErrMsg));
  cardindex_error error;
  const cardindex_status status = cardindex_snapshot_verify(version, &error);
  cardindex_snapshot_free(version);
  return check(status, &error, table->name, &table->base.zErrMsg);
}

static int run_command(Table *table, bool is_insert, sqlite3_value *value) {
  const char *command = (const char *)sqlite3_value_text(value);
  if (!command) return SQLITE_NOMEM;
  if (is_insert && sqlite3_stricmp(command, "optimize") == 0)
    return handle_compact(table->handle, &table->base.zErrMsg);
  if (is_insert && sqlite3_stricmp(command, "integrity-check") == 0) return verify(table);
  return fail(&table->base.zErrMsg, SQLITE_ERROR, "a command is an INSERT of 'optimize' or 'integrity-check'");
}

int update_row(sqlite3_vtab *vtab, int argc, sqlite3_value **argv, sqlite3_int64 *rowid) {
  Table *table = (Table *)vtab;
  TRY(table_check_writable(table));
  if (argc == 1) return delete_row(table, sqlite3_value_int64(argv[OLD_ROWID]));
  // Only the column of distances follows it.
  sqlite3_value *command = argv[argc - 2];
  if (!is_null(command)) {
    *rowid = sqlite3_last_insert_rowid(table->db);
    return run_command(table, is_null(argv[OLD_ROWID]), command);
  }
  Row row;
  row.count = 0;
  const int code = write_row(table, argv, &row, rowid);
  while (row.count) sqlite3_value_free(row.copies[--row.count]);
  return code;
}
