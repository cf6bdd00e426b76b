// The entry point, which registers the module, the functions and the collation.
#include "build.h"
#include "collation.h"
#include "cursor.h"
#include "table.h"
#include "target.h"
#include "transaction.h"
#include "update.h"

SQLITE_EXTENSION_INIT1

// The first with `sqlite3_db_name`. `sqlite3_vtab_in` and `sqlite3_vtab_rhs_value` came one release earlier.
#define OLDEST_SQLITE 3039000

static const sqlite3_module MODULE = {
    .iVersion = 3,
    .xCreate = table_create,
    .xConnect = table_connect,
    .xBestIndex = table_best_index,
    .xDisconnect = table_disconnect,
    .xDestroy = table_destroy,
    .xRename = table_rename,
    .xShadowName = table_is_shadow,
    .xOpen = cursor_open,
    .xClose = cursor_close,
    .xFilter = cursor_filter,
    .xNext = cursor_next,
    .xEof = cursor_eof,
    .xColumn = cursor_column,
    .xRowid = cursor_rowid,
    .xUpdate = update_row,
    .xBegin = transaction_begin,
    .xSavepoint = transaction_savepoint,
    .xRelease = transaction_release,
    .xRollbackTo = transaction_roll_back_to,
    .xSync = transaction_sync,
    .xCommit = transaction_commit,
    .xRollback = transaction_roll_back,
};

__attribute__((visibility("default"))) int sqlite3_cardindex_init(sqlite3 *db, char **message,
                                                                  const sqlite3_api_routines *api) {
  SQLITE_EXTENSION_INIT2(api)
  if (sqlite3_libversion_number() < OLDEST_SQLITE) {
    return fail(message, SQLITE_ERROR, "needs SQLite 3.39 or later, and this is %s", sqlite3_libversion());
  }
  // A routine that the build of SQLite left out is NULL. This one stands for all that virtual tables need.
  if (!sqlite3_create_module) return fail(message, SQLITE_ERROR, "needs a SQLite with virtual tables");
  // SQLite 3.40 keeps a direct-only function out of CHECK constraints only if it is also called deterministic.
  const int flags = SQLITE_UTF8 | SQLITE_DIRECTONLY | SQLITE_DETERMINISTIC;
  for (int argc = 2; argc <= 6; argc++) {
    TRY(sqlite3_create_function(db, "cardindex_build", argc, flags, NULL, build_function, NULL, NULL));
  }
  TRY(target_register(db));
  TRY(sqlite3_create_collation(db, TIME_COLLATION, SQLITE_UTF8, NULL, compare_times));
  Handles *handles = sqlite3_malloc(sizeof *handles);
  if (!handles) return SQLITE_NOMEM;
  *handles = (Handles){0};
  return sqlite3_create_module_v2(db, "cardindex", &MODULE, handles, handles_free);
}
