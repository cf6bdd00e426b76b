// An R*Tree of 32-bit integers, on the five numeric or date columns that have the most distinct values.
//
// Each axis is stretched over the same span, because the tree chooses its splits by margins and volumes. NULL is a
// coordinate below the span. The grid is finer than the data, so the tree alone decides the columns that it has.
#include <string.h>

#include "peers.h"

#define AXES 5
#define SPAN "1000000000"
#define NULL_COORDINATE "-10000000"

// The SQL for a value as a number, which it frees.
static char *number_of(int is_date, char *value) { return is_date ? sqlite3_mprintf("julianday(%z)", value) : value; }

static void choose_axes(sqlite3 *db) {
  sql_run(db, "CREATE TABLE axes(name TEXT, is_date, least, greatest, variety)");
  sqlite3_stmt *columns = sql_prepare(db, "SELECT name, type = 'TEXT' FROM pragma_table_info('t') WHERE NOT pk");
  while (sql_step(columns)) {
    const unsigned char *name = sqlite3_column_text(columns, 0);
    const int is_text = sqlite3_column_int(columns, 1);
    sql_run(
        db,
        "INSERT INTO axes SELECT %Q, %d, %z, %z, (SELECT count(DISTINCT \"%w\") FROM t WHERE rowid %% 16 = 0) FROM t",
        name, is_text, number_of(is_text, sqlite3_mprintf("min(\"%w\")", name)),
        number_of(is_text, sqlite3_mprintf("max(\"%w\")", name)), name);
  }
  sqlite3_finalize(columns);
  sql_run(db,
          "DELETE FROM axes WHERE rowid NOT IN"
          " (SELECT rowid FROM axes WHERE least < greatest ORDER BY variety DESC LIMIT %d)",
          AXES);
}

// The SQL for the coordinate of `value` on the axis of `column`, or NULL if it has none.
static char *coordinate(sqlite3 *db, const char *column, const char *value) {
  sqlite3_stmt *axis = sql_prepare(db, "SELECT is_date, least, greatest - least FROM axes WHERE name = %Q", column);
  char *sql = NULL;
  if (sql_step(axis)) {
    sql = sqlite3_mprintf("ifnull(max(-1, round((%z - %!.17g) / %!.17g * " SPAN ")), " NULL_COORDINATE ")",
                          number_of(sqlite3_column_int(axis, 0), sqlite3_mprintf("%s", value)),
                          sqlite3_column_double(axis, 1), sqlite3_column_double(axis, 2));
  }
  sqlite3_finalize(axis);
  return sql;
}

char *rtree_create(sqlite3 *db) {
  choose_axes(db);
  sqlite3_str *names = sqlite3_str_new(db), *values = sqlite3_str_new(db);
  sqlite3_stmt *axes = sql_prepare(db, "SELECT name, format('\"%%w\"', name) FROM axes");
  while (sql_step(axes)) {
    const char *name = (const char *)sqlite3_column_text(axes, 0);
    char *low = coordinate(db, name, (const char *)sqlite3_column_text(axes, 1));
    sqlite3_str_appendf(names, ", \"%w_low\", \"%w_high\"", name, name);
    // One unit wide, so that no box has a volume of zero.
    sqlite3_str_appendf(values, ", %s, %s + 1", low, low);
    sqlite3_free(low);
  }
  sqlite3_finalize(axes);
  sql_run(db, "CREATE VIRTUAL TABLE rt USING rtree_i32(row_id%z)", sqlite3_str_finish(names));
  return sqlite3_str_finish(values);
}

void rtree_build(sqlite3 *db) { sql_run(db, "INSERT INTO rt SELECT row_id%z FROM staged", rtree_create(db)); }

char *rtree_statement(sqlite3 *db, const Query *query) {
  sqlite3_str *where = sqlite3_str_new(db);
  size_t on_axes = 0;
  for (size_t at = 0; at < query->predicate_count; at++) {
    const Predicate *p = &query->predicates[at];
    char *low = coordinate(db, p->column, p->low);
    sqlite3_str_appendall(where, at ? " AND " : "");
    if (low) {
      on_axes++;
      const double from = sql_number(db, "SELECT %z", low);
      const double to = sql_number(db, "SELECT %z", coordinate(db, p->column, p->high));
      sqlite3_str_appendf(where, "\"%w_low\" BETWEEN %.0f AND %.0f", p->column, from, to);
    } else if (strcmp(p->low, p->high) == 0) {
      sqlite3_str_appendf(where, "%s IS %s", p->column, p->low);
    } else {
      sqlite3_str_appendf(where, "%s BETWEEN %s AND %s", p->column, p->low, p->high);
    }
  }
  const char *from = on_axes == query->predicate_count ? "rt"
                     : on_axes                         ? "rt CROSS JOIN t USING (row_id)"
                                                       : "t NOT INDEXED";
  return sqlite3_mprintf("SELECT sum(row_id) FROM %s WHERE %z", from, sqlite3_str_finish(where));
}
