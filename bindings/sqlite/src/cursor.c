#include "cursor.h"

#include <string.h>

#include "affinity.h"
#include "scan.h"
#include "survey.h"
#include "table.h"

typedef struct Cursor {
  sqlite3_vtab_cursor base;
  Filter filter;
  Scan scan;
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
  snapshot_hold(&cursor->own, NULL);
  sqlite3_free(cursor);
  return SQLITE_OK;
}

// While a version is held, a change has to copy what it touches.
static void let_go(Cursor *cursor) {
  scan_stop(&cursor->scan);
  snapshot_hold(&cursor->own, NULL);
}

static int find_rowid(Cursor *cursor, sqlite3_value *operand, char **message) {
  sqlite3_int64 rowid;
  const int code = affinity_rowid(operand, &rowid);
  if (code == SQLITE_OK) return scan_start_at_id(&cursor->scan, &cursor->own, id_of_rowid(rowid), message);
  return code == SQLITE_MISMATCH ? SQLITE_OK : code;
}

int cursor_filter(sqlite3_vtab_cursor *base, int estimate, const char *plan, int argc, sqlite3_value **argv) {
  (void)estimate;
  Cursor *cursor = (Cursor *)base;
  Table *table = (Table *)base->pVtab;
  Snapshot *snapshot = table->handle ? &cursor->own : &table->snapshot;
  char **message = &base->pVtab->zErrMsg;
  if (table->handle) {
    let_go(cursor);
    TRY(handle_read(table->handle, &snapshot->version, message));
    if (strcmp(plan, PLAN_BY_ROWID) == 0) return find_rowid(cursor, argv[0], message);
  }
  TRY(filter_set(&cursor->filter, snapshot, (const Term *)plan, argv, (size_t)argc, message));
  return scan_start(&cursor->scan, snapshot, cursor->filter.query, message);
}

int cursor_next(sqlite3_vtab_cursor *base) { return scan_next(&((Cursor *)base)->scan, &base->pVtab->zErrMsg); }

int cursor_eof(sqlite3_vtab_cursor *base) {
  Cursor *cursor = (Cursor *)base;
  if (!scan_is_done(&cursor->scan)) return false;
  let_go(cursor);
  return true;
}

static sqlite3_int64 current_rowid(const Scan *scan) {
  return scan->snapshot->definition ? rowid_of_id(scan_id(scan)) : (sqlite3_int64)scan_id(scan);
}

static int give_value(Scan *scan, size_t number, sqlite3_context *context, char **message) {
  cardindex_value stored;
  TimeText room;
  const Column *column = &scan->snapshot->columns[number];
  TRY(scan_value(scan, number, &stored, message));
  TRY(snapshot_check_years(scan->snapshot, column, stored, message));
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
  Scan *scan = &((Cursor *)base)->scan;
  const int number = column - scan->snapshot->first_column;
  if (number < 0) {
    sqlite3_result_int64(context, current_rowid(scan));
  } else if ((size_t)number < scan->snapshot->column_count) {
    return give_value(scan, (size_t)number, context, &base->pVtab->zErrMsg);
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
  *rowid = current_rowid(&((Cursor *)base)->scan);
  return SQLITE_OK;
}
