// SQLite's rules of affinity: the type that a declaration gives a column, and what a value becomes in it.
#ifndef AFFINITY_H
#define AFFINITY_H

#include "host.h"

// INT, FLOAT or TEXT, or NULL for the affinities that fix no type.
uint32_t affinity_of_declaration(const char *declared);

// Sets `*stored` to what an ordinary column of `type` would hold, or gives SQLITE_MISMATCH if that has another type.
// Its text lies in `value` or in `*copy`, which is for `sqlite3_value_free` to free, after a failure too.
int affinity_apply(uint32_t type, sqlite3_value *value, sqlite3_value **copy, cardindex_value *stored);

// The same for a rowid, which cannot be NULL.
int affinity_rowid(sqlite3_value *value, sqlite3_int64 *rowid);

#endif
