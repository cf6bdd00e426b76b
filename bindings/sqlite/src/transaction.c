#include "transaction.h"

#include "table.h"

static Handle *handle_of(sqlite3_vtab *vtab) { return ((Table *)vtab)->handle; }

int transaction_begin(sqlite3_vtab *vtab) {
  TRY(table_check_writable((Table *)vtab));
  handle_begin(handle_of(vtab));
  return SQLITE_OK;
}

int transaction_savepoint(sqlite3_vtab *vtab, int savepoint) {
  // SQLite takes no message from here, and would show it with a later statement.
  char *message = NULL;
  const int code = handle_of(vtab) ? handle_savepoint(handle_of(vtab), savepoint, &message) : SQLITE_OK;
  sqlite3_free(message);
  return code;
}

int transaction_release(sqlite3_vtab *vtab, int savepoint) {
  if (handle_of(vtab)) handle_release_savepoint(handle_of(vtab), savepoint);
  return SQLITE_OK;
}

int transaction_roll_back_to(sqlite3_vtab *vtab, int savepoint) {
  if (handle_of(vtab)) handle_roll_back_to(handle_of(vtab), savepoint);
  return SQLITE_OK;
}

int transaction_sync(sqlite3_vtab *vtab) {
  return handle_of(vtab) ? handle_sync(handle_of(vtab), &vtab->zErrMsg) : SQLITE_OK;
}

int transaction_commit(sqlite3_vtab *vtab) {
  if (handle_of(vtab)) handle_end(handle_of(vtab));
  return SQLITE_OK;
}

int transaction_roll_back(sqlite3_vtab *vtab) {
  transaction_roll_back_to(vtab, -1);
  return transaction_commit(vtab);
}
