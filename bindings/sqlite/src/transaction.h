// The virtual table's part in a transaction. The read-only form has none, but is called in the one that creates it.
#ifndef TRANSACTION_H
#define TRANSACTION_H

#include "host.h"

int transaction_begin(sqlite3_vtab *vtab);
int transaction_savepoint(sqlite3_vtab *vtab, int savepoint);
int transaction_release(sqlite3_vtab *vtab, int savepoint);
int transaction_roll_back_to(sqlite3_vtab *vtab, int savepoint);
int transaction_sync(sqlite3_vtab *vtab);
int transaction_commit(sqlite3_vtab *vtab);
int transaction_roll_back(sqlite3_vtab *vtab);

#endif
