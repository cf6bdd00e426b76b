#include "cursor.h"

#include "scan.h"
#include "survey.h"
#include "table.h"

typedef struct Cursor {
  sqlite3_vtab_cursor base;
  Filter filter;
  Scan scan;
} Cursor;

int cursor_open(sqlite3_vtab *vtab, sqlite3_vtab_cursor **base) {
  Table *table = (Table *)vtab;
  TRY(table_refresh(table));
  Cursor *cursor = sqlite3_malloc(sizeof *cursor);
  if (!cursor) return SQLITE_NOMEM;
  *cursor = (Cursor){0};
  table->open_cursors++;
  *base = &cursor->base;
  return SQLITE_OK;
}

int cursor_close(sqlite3_vtab_cursor *base) {
  Cursor *cursor = (Cursor *)base;
  ((Table *)base->pVtab)->open_cursors--;
  filter_free(&cursor->filter);
  scan_free(&cursor->scan);
  sqlite3_free(cursor);
  return SQLITE_OK;
}

int cursor_filter(sqlite3_vtab_cursor *base, int estimate, const char *plan, int argc, sqlite3_value **argv) {
  (void)estimate;
  Cursor *cursor = (Cursor *)base;
  Snapshot *snapshot = &((Table *)base->pVtab)->snapshot;
  char **message = &base->pVtab->zErrMsg;
  TRY(filter_set(&cursor->filter, snapshot, (const Term *)plan, argv, (size_t)argc, message));
  return scan_start(&cursor->scan, snapshot, cursor->filter.query, message);
}

int cursor_next(sqlite3_vtab_cursor *base) { return scan_next(&((Cursor *)base)->scan, &base->pVtab->zErrMsg); }

int cursor_eof(sqlite3_vtab_cursor *base) { return scan_is_done(&((Cursor *)base)->scan); }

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
  if (column > 0) return give_value(scan, (size_t)column - 1, context, &base->pVtab->zErrMsg);
  sqlite3_result_int64(context, (sqlite3_int64)scan_id(scan));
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
  *rowid = (sqlite3_int64)scan_id(&((Cursor *)base)->scan);
  return SQLITE_OK;
}
