#include "table.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

// The module's, the schema's and the table's names come before the arguments.
enum { ARG_SCHEMA = 1, ARG_NAME, ARG_PATH, ARG_COUNT };

// Runs `sql` and frees it. Where `text` is given, it gets a copy of the first value, if there is one.
static int run(sqlite3 *db, char *sql, char **text, char **message) {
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

// Takes the quotes off an SQL string, in place. False if the text is not one string.
static bool unquote(char *text) {
  const char quote = *text, *from = text + 1;
  if (quote != '\'' && quote != '"') return false;
  for (; *from; *text++ = *from++) {
    if (*from == quote && *++from != quote) {
      *text = '\0';
      return *from == '\0';
    }
  }
  return false;
}

static int set_path(Table *table, int argc, const char *const *argv, char **message) {
  table->path = sqlite3_mprintf("%s", argc == ARG_COUNT ? argv[ARG_PATH] : "");
  if (!table->path) return SQLITE_NOMEM;
  if (!unquote(table->path) || !*table->path) {
    return fail(message, SQLITE_ERROR, "the one argument is a path in quotes: USING cardindex('file.cardindex')");
  }
  // The path is looked up again for each statement, and must not follow the process into another folder.
  char *folder = *table->path == '/' ? NULL : getcwd(NULL, 0);
  if (folder) table->path = sqlite3_mprintf("%s/%z", folder, table->path);
  free(folder);
  return table->path ? SQLITE_OK : SQLITE_NOMEM;
}

static int record_columns(Table *table, char **message) {
  Snapshot *snapshot = &table->snapshot;
  TRY(snapshot_open(snapshot, table->db, table->path, message));
  table->declaration = columns_declare(snapshot->columns, snapshot->column_count);
  if (!table->declaration) return SQLITE_NOMEM;
  const char *create = "CREATE TABLE \"%w\".\"%w_schema\"(sql TEXT)";
  const char *insert = "INSERT INTO \"%w\".\"%w_schema\"(rowid, sql) VALUES (1, %Q)";
  const sqlite3_int64 last_insert = sqlite3_last_insert_rowid(table->db);
  TRY(run(table->db, sqlite3_mprintf(create, table->schema, table->name), NULL, message));
  TRY(run(table->db, sqlite3_mprintf(insert, table->schema, table->name, table->declaration), NULL, message));
  sqlite3_set_last_insert_rowid(table->db, last_insert);
  return SQLITE_OK;
}

static int recall_columns(Table *table, char **message) {
  char *select = sqlite3_mprintf("SELECT sql FROM \"%w\".\"%w_schema\"", table->schema, table->name);
  TRY(run(table->db, select, &table->declaration, message));
  if (!table->declaration) return fail(message, SQLITE_CORRUPT_VTAB, "%s_schema is empty", table->name);
  // The file has the last word on collations, of which 0.1.0 recorded none. A fault in it is reported on its first use.
  const int code = table_refresh(table);
  sqlite3_free(table->base.zErrMsg);
  table->base.zErrMsg = NULL;
  return code == SQLITE_NOMEM ? code : SQLITE_OK;
}

static int set_up(Table *table, bool is_new, int argc, const char *const *argv, char **message) {
  table->schema = sqlite3_mprintf("%s", argv[ARG_SCHEMA]);
  table->name = sqlite3_mprintf("%s", argv[ARG_NAME]);
  if (!table->schema || !table->name) return SQLITE_NOMEM;
  TRY(set_path(table, argc, argv, message));
  TRY(is_new ? record_columns(table, message) : recall_columns(table, message));

  char *bytes_a_letter = NULL;
  const int code = run(table->db, sqlite3_mprintf("SELECT length(CAST('a' AS BLOB))"), &bytes_a_letter, message);
  table->planner.is_utf8 = bytes_a_letter && strcmp(bytes_a_letter, "1") == 0;
  sqlite3_free(bytes_a_letter);
  TRY(code);
  return sqlite3_declare_vtab(table->db, table->declaration);
}

static int attach(sqlite3 *db, bool is_new, int argc, const char *const *argv, sqlite3_vtab **vtab, char **message) {
  Table *table = sqlite3_malloc(sizeof *table);
  if (!table) return SQLITE_NOMEM;
  *table = (Table){.db = db};
  const int code = set_up(table, is_new, argc, argv, message);
  if (code == SQLITE_OK) {
    *vtab = &table->base;
  } else {
    table_disconnect(&table->base);
  }
  return code;
}

int table_create(sqlite3 *db, void *unused, int argc, const char *const *argv, sqlite3_vtab **vtab, char **message) {
  (void)unused;
  return attach(db, true, argc, argv, vtab, message);
}

int table_connect(sqlite3 *db, void *unused, int argc, const char *const *argv, sqlite3_vtab **vtab, char **message) {
  (void)unused;
  return attach(db, false, argc, argv, vtab, message);
}

int table_refresh(Table *table) {
  Snapshot *snapshot = &table->snapshot;
  if (table->open_cursors || snapshot_is_current(snapshot)) return SQLITE_OK;
  snapshot_close(snapshot);
  TRY(snapshot_open(snapshot, table->db, table->path, &table->base.zErrMsg));
  char *declaration = columns_declare(snapshot->columns, snapshot->column_count);
  int code = declaration ? SQLITE_OK : SQLITE_NOMEM;
  if (declaration && !columns_match(declaration, table->declaration)) {
    code = fail(&table->base.zErrMsg, SQLITE_ERROR, "%s: the columns have changed; drop %s and create it again",
                table->path, table->name);
  }
  if (code == SQLITE_OK) {
    sqlite3_free(table->declaration);
    table->declaration = declaration;
  } else {
    sqlite3_free(declaration);
    snapshot_close(snapshot);
  }
  return code;
}

int table_best_index(sqlite3_vtab *vtab, sqlite3_index_info *info) {
  Table *table = (Table *)vtab;
  TRY(table_refresh(table));
  return planner_plan(&table->planner, &table->snapshot, info, &vtab->zErrMsg);
}

int table_disconnect(sqlite3_vtab *vtab) {
  Table *table = (Table *)vtab;
  planner_free(&table->planner);
  snapshot_close(&table->snapshot);
  sqlite3_free(table->schema);
  sqlite3_free(table->name);
  sqlite3_free(table->path);
  sqlite3_free(table->declaration);
  sqlite3_free(vtab->zErrMsg);
  sqlite3_free(table);
  return SQLITE_OK;
}

int table_destroy(sqlite3_vtab *vtab) {
  const Table *table = (const Table *)vtab;
  char *drop = sqlite3_mprintf("DROP TABLE IF EXISTS \"%w\".\"%w_schema\"", table->schema, table->name);
  TRY(run(table->db, drop, NULL, &vtab->zErrMsg));
  return table_disconnect(vtab);
}

// SQLite connects again under the new name.
int table_rename(sqlite3_vtab *vtab, const char *name) {
  const Table *table = (const Table *)vtab;
  const char *alter = "ALTER TABLE \"%w\".\"%w_schema\" RENAME TO \"%w_schema\"";
  return run(table->db, sqlite3_mprintf(alter, table->schema, table->name, name), NULL, &vtab->zErrMsg);
}

int table_is_shadow(const char *suffix) { return sqlite3_stricmp(suffix, "schema") == 0; }
