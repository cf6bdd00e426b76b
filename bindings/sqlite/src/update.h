// xUpdate: one row's INSERT, UPDATE or DELETE, or a command that is inserted into the hidden column.
#ifndef UPDATE_H
#define UPDATE_H

#include "host.h"

int update_row(sqlite3_vtab *vtab, int argc, sqlite3_value **argv, sqlite3_int64 *rowid);

#endif
