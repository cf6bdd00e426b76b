// SQLite's own indexes on the table `t`.
#ifndef PEERS_H
#define PEERS_H

#include "../tests/sql.h"
#include "workload.h"

// Makes the empty R*Tree `rt`. Gives the SQL for a row's coordinates, each after a comma, from `sqlite3_malloc`.
char *rtree_create(sqlite3 *db);

// Builds the R*Tree `rt`. It takes its rows from `staged`, where neighbours come together.
void rtree_build(sqlite3 *db);

// The statement that sums a query's row ids through the R*Tree, from `sqlite3_malloc`.
char *rtree_statement(sqlite3 *db, const Query *query);

// Builds the index `bt` over all columns, in an order that suits the workload.
void btree_build(sqlite3 *db, const Workload *workload);

#endif
