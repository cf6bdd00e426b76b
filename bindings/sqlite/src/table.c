#include "table.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

// The module's, the schema's and the table's names come before the arguments.
enum { ARG_SCHEMA = 1, ARG_NAME, ARG_PATH, ARG_COUNT };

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
    return fail(message, SQLITE_ERROR,
                "the arguments are columns with types, or a path in quotes: USING cardindex(x INTEGER, y REAL) or "
                "USING cardindex('file.cardindex')");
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
  TRY(run_sql(table->db, sqlite3_mprintf(create, table->schema, table->name), NULL, message));
  TRY(run_sql(table->db, sqlite3_mprintf(insert, table->schema, table->name, table->declaration), NULL, message));
  sqlite3_set_last_insert_rowid(table->db, last_insert);
  return SQLITE_OK;
}

static int recall_columns(Table *table, char **message) {
  char *select = sqlite3_mprintf("SELECT sql FROM \"%w\".\"%w_schema\"", table->schema, table->name);
  TRY(run_sql(table->db, select, &table->declaration, message));
  if (!table->declaration) return fail(message, SQLITE_CORRUPT_VTAB, "%s_schema is empty", table->name);
  // The file has the last word on collations, of which 0.1.0 recorded none. A fault in it is reported on its first use.
  const int code = table_refresh(table);
  sqlite3_free(table->base.zErrMsg);
  table->base.zErrMsg = NULL;
  return code == SQLITE_NOMEM ? code : SQLITE_OK;
}

static int define_columns(Table *table, Handles *handles, int argc, const char *const *argv, char **message) {
  TRY(definition_parse(&table->definition, argv + ARG_PATH, (size_t)(argc - ARG_PATH), &table->declaration, message));
  snapshot_define(&table->snapshot, table->name, &table->definition);
  TRY(sqlite3_vtab_config(table->db, SQLITE_VTAB_CONSTRAINT_SUPPORT, 1));
  // This form touches nothing outside its database, so triggers may use it in a schema that is not trusted.
  TRY(sqlite3_vtab_config(table->db, SQLITE_VTAB_INNOCUOUS));
  return handle_acquire(handles, table->db, table->schema, table->name, &table->handle);
}

static bool mentions(const char *sql, const char *name) {
  while (*sql && sqlite3_strnicmp(sql, name, (int)strlen(name)) != 0) sql++;
  return *sql;
}

// Declares the columns, and after them the hidden one for distances. A plain `distance` would make that name ambiguous
// in every join with a table that has one.
static int declare(const Table *table, char **message) {
  char name[40] = "\"cardindex_distance\"";
  const char *own = table->declaration;
  for (int number = 2; mentions(own, name); number++)
    sqlite3_snprintf(sizeof name, name, "\"cardindex_distance_%d\"", number);
  char *sql = sqlite3_mprintf("%.*s, %s REAL HIDDEN)", *own ? (int)strlen(own) - 1 : 0, own, name);
  if (!sql) return SQLITE_NOMEM;
  const int code = sqlite3_declare_vtab(table->db, sql);
  sqlite3_free(sql);
  return code == SQLITE_OK ? code : fail(message, code, "%s", sqlite3_errmsg(table->db));
}

static int set_up(Table *table, Handles *handles, bool is_new, int argc, const char *const *argv, char **message) {
  table->schema = sqlite3_mprintf("%s", argv[ARG_SCHEMA]);
  table->name = sqlite3_mprintf("%s", argv[ARG_NAME]);
  if (!table->schema || !table->name) return SQLITE_NOMEM;
  if (argc > ARG_PATH && definition_is_column(argv[ARG_PATH])) {
    TRY(define_columns(table, handles, argc, argv, message));
  } else {
    TRY(set_path(table, argc, argv, message));
    TRY(is_new ? record_columns(table, message) : recall_columns(table, message));
  }

  char *bytes_a_letter = NULL;
  const int code = run_sql(table->db, sqlite3_mprintf("SELECT length(CAST('a' AS BLOB))"), &bytes_a_letter, message);
  table->planner.is_utf8 = bytes_a_letter && strcmp(bytes_a_letter, "1") == 0;
  sqlite3_free(bytes_a_letter);
  TRY(code);
  TRY(declare(table, message));
  return is_new && table->handle ? handle_create(table->handle, &table->definition, message) : SQLITE_OK;
}

static int attach(sqlite3 *db, Handles *handles, bool is_new, int argc, const char *const *argv, sqlite3_vtab **vtab,
                  char **message) {
  Table *table = sqlite3_malloc(sizeof *table);
  if (!table) return SQLITE_NOMEM;
  *table = (Table){.db = db};
  const int code = set_up(table, handles, is_new, argc, argv, message);
  if (code == SQLITE_OK) {
    *vtab = &table->base;
  } else {
    table_disconnect(&table->base);
  }
  return code;
}

int table_create(sqlite3 *db, void *handles, int argc, const char *const *argv, sqlite3_vtab **vtab, char **message) {
  return attach(db, handles, true, argc, argv, vtab, message);
}

int table_connect(sqlite3 *db, void *handles, int argc, const char *const *argv, sqlite3_vtab **vtab, char **message) {
  return attach(db, handles, false, argc, argv, vtab, message);
}

int table_refresh(Table *table) {
  Snapshot *snapshot = &table->snapshot;
  if (table->handle || table->open_cursors || snapshot_is_current(snapshot)) return SQLITE_OK;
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

int table_check_writable(Table *table) {
  if (table->handle) return SQLITE_OK;
  // In the words that SQLite has for a module with no xUpdate.
  sqlite3_free(table->base.zErrMsg);
  table->base.zErrMsg = sqlite3_mprintf("table %s may not be modified", table->name);
  return SQLITE_ERROR;
}

int table_best_index(sqlite3_vtab *vtab, sqlite3_index_info *info) {
  Table *table = (Table *)vtab;
  TRY(table_refresh(table));
  if (table->handle) snapshot_hold(&table->snapshot, handle_peek(table->handle));
  const int code = planner_plan(&table->planner, &table->snapshot, info, &vtab->zErrMsg);
  snapshot_hold(&table->snapshot, NULL);
  return code;
}

int table_disconnect(sqlite3_vtab *vtab) {
  Table *table = (Table *)vtab;
  planner_free(&table->planner);
  snapshot_close(&table->snapshot);
  handle_release(table->handle);
  definition_free(&table->definition);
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
  const char *drop = "DROP TABLE IF EXISTS \"%w\".\"%w_schema\"";
  TRY(table->handle ? handle_drop(table->handle, &vtab->zErrMsg)
                    : run_sql(table->db, sqlite3_mprintf(drop, table->schema, table->name), NULL, &vtab->zErrMsg));
  return table_disconnect(vtab);
}

// SQLite connects again under the new name.
int table_rename(sqlite3_vtab *vtab, const char *name) {
  const Table *table = (const Table *)vtab;
  if (table->handle) return handle_rename(table->handle, name, &vtab->zErrMsg);
  const char *alter = "ALTER TABLE \"%w\".\"%w_schema\" RENAME TO \"%w_schema\"";
  return run_sql(table->db, sqlite3_mprintf(alter, table->schema, table->name, name), NULL, &vtab->zErrMsg);
}

int table_is_shadow(const char *suffix) { return sqlite3_stricmp(suffix, "schema") == 0 || store_is_shadow(suffix); }
