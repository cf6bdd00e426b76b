#include "cursor.h"

#include <string.h>

#include "affinity.h"
#include "nearest.h"
#include "scan.h"
#include "survey.h"
#include "table.h"

typedef struct Cursor {
  sqlite3_vtab_cursor base;
  Filter filter;
  // The rows come from one of these.
  bool is_nearest;
  Scan scan;
  Nearest nearest;
  // Of a table that changes, each search reads the version that it began with.
  Snapshot own;
} Cursor;

int cursor_open(sqlite3_vtab *vtab, sqlite3_vtab_cursor **base) {
  Table *table = (Table *)vtab;
  TRY(table_refresh(table));
  Cursor *cursor = sqlite3_malloc(sizeof *cursor);
  if (!cursor) return SQLITE_NOMEM;
  *cursor = (Cursor){0};
  if (table->handle) snapshot_define(&cursor->own, table->name, &table->definition);
  table->open_cursors++;
  *base = &cursor->base;
  return SQLITE_OK;
}

int cursor_close(sqlite3_vtab_cursor *base) {
  Cursor *cursor = (Cursor *)base;
  ((Table *)base->pVtab)->open_cursors--;
  filter_free(&cursor->filter);
  scan_free(&cursor->scan);
  nearest_free(&cursor->nearest);
  snapshot_hold(&cursor->own, NULL);
  sqlite3_free(cursor);
  return SQLITE_OK;
}

// While a version is held, a change has to copy what it touches.
static void let_go(Cursor *cursor) {
  scan_stop(&cursor->scan);
  nearest_stop(&cursor->nearest);
  snapshot_hold(&cursor->own, NULL);
}

static int find_rowid(Cursor *cursor, sqlite3_value *operand, char **message) {
  sqlite3_int64 rowid;
  const int code = affinity_rowid(operand, &rowid);
  if (code == SQLITE_OK) return scan_start_at_id(&cursor->scan, &cursor->own, id_of_rowid(rowid), message);
  return code == SQLITE_MISMATCH ? SQLITE_OK : code;
}

static Snapshot *snapshot_of(Cursor *cursor) {
  Table *table = (Table *)cursor->base.pVtab;
  return table->handle ? &cursor->own : &table->snapshot;
}

// Moves past `prefix`, if the plan begins with it.
static bool take_prefix(const char **plan, const char *prefix) {
  if (strncmp(*plan, prefix, strlen(prefix)) != 0) return false;
  *plan += strlen(prefix);
  return true;
}

int cursor_filter(sqlite3_vtab_cursor *base, int estimate, const char *plan, int argc, sqlite3_value **argv) {
  (void)estimate;
  Cursor *cursor = (Cursor *)base;
  Table *table = (Table *)base->pVtab;
  Snapshot *snapshot = snapshot_of(cursor);
  char **message = &base->pVtab->zErrMsg;
  const int taken = take_prefix(&plan, PLAN_WITHIN) ? 2 : take_prefix(&plan, PLAN_NEAREST);
  cursor->is_nearest = taken > 0;
  if (table->handle) {
    let_go(cursor);
    TRY(handle_read(table->handle, &snapshot->version, message));
    if (strcmp(plan, PLAN_BY_ROWID) == 0) return find_rowid(cursor, argv[0], message);
  }
  TRY(filter_set(&cursor->filter, snapshot, (const Term *)plan, argv + taken, (size_t)(argc - taken), message));
  if (!cursor->is_nearest) return scan_start(&cursor->scan, snapshot, cursor->filter.query, message);
  return nearest_start(&cursor->nearest, snapshot, cursor->filter.query, argv[0], taken > 1 ? argv[1] : NULL, message);
}

int cursor_next(sqlite3_vtab_cursor *base) {
  Cursor *cursor = (Cursor *)base;
  char **message = &base->pVtab->zErrMsg;
  return cursor->is_nearest ? nearest_next(&cursor->nearest, message) : scan_next(&cursor->scan, message);
}

int cursor_eof(sqlite3_vtab_cursor *base) {
  Cursor *cursor = (Cursor *)base;
  if (!(cursor->is_nearest ? nearest_is_done(&cursor->nearest) : scan_is_done(&cursor->scan))) return false;
  let_go(cursor);
  return true;
}

static sqlite3_int64 current_rowid(Cursor *cursor) {
  const uint64_t id = cursor->is_nearest ? nearest_row(&cursor->nearest)->id : scan_id(&cursor->scan);
  return snapshot_of(cursor)->definition ? rowid_of_id(id) : (sqlite3_int64)id;
}

static int give_value(Cursor *cursor, size_t number, sqlite3_context *context, char **message) {
  cardindex_value stored;
  TimeText room;
  const Snapshot *snapshot = snapshot_of(cursor);
  const Column *column = &snapshot->columns[number];
  TRY(cursor->is_nearest ? nearest_value(&cursor->nearest, number, &stored, message)
                         : scan_value(&cursor->scan, number, &stored, message));
  TRY(snapshot_check_years(snapshot, column, stored, message));
  const cardindex_value shown = column_show(column, stored, &room);
  if (shown.type == CARDINDEX_TYPE_INT) {
    sqlite3_result_int64(context, shown.integer);
  } else if (shown.type == CARDINDEX_TYPE_FLOAT) {
    sqlite3_result_double(context, shown.real);
  } else if (shown.type == CARDINDEX_TYPE_TEXT) {
    sqlite3_result_text(context, shown.length ? shown.text : "", (int)shown.length, SQLITE_TRANSIENT);
  }
  return SQLITE_OK;
}

int cursor_column(sqlite3_vtab_cursor *base, sqlite3_context *context, int column) {
  Cursor *cursor = (Cursor *)base;
  const Snapshot *snapshot = snapshot_of(cursor);
  const int number = column - snapshot->first_column;
  if (number < 0) {
    sqlite3_result_int64(context, current_rowid(cursor));
  } else if ((size_t)number < snapshot->column_count) {
    return give_value(cursor, (size_t)number, context, &base->pVtab->zErrMsg);
  } else if (cursor->is_nearest && column == snapshot_distance_column(snapshot)) {
    sqlite3_result_double(context, nearest_row(&cursor->nearest)->distance);
  }
  return SQLITE_OK;
}

// SQLite tells rows apart by their rowids when it merges the branches of an OR, so a repeated one would lose rows.
int cursor_rowid(sqlite3_vtab_cursor *base, sqlite3_int64 *rowid) {
  Table *table = (Table *)base->pVtab;
  bool repeated;
  TRY(survey_repeated_ids(&table->snapshot, &repeated, &table->base.zErrMsg));
  if (repeated) {
    return fail(&table->base.zErrMsg, SQLITE_ERROR,
                "%s: row ids repeat, and this statement needs distinct ones for rowid, OR or RIGHT JOIN", table->path);
  }
  *rowid = current_rowid((Cursor *)base);
  return SQLITE_OK;
}
