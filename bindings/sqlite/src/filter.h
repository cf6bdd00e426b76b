// Turns terms and their operands into a query, by SQLite's rules of affinity.
//
// A numeric column makes its operand numeric, so the query is exact. With a text column the comparison depends on the
// operand's own affinity, which a virtual table is not told. Unless the operand is constant text, the query then takes
// every row that any affinity would, and SQLite must test each one.
#ifndef FILTER_H
#define FILTER_H

#include "ranges.h"
#include "snapshot.h"
#include "term.h"

// All zeros is a filter that is yet to be set. Setting it again reuses its memory.
typedef struct Filter {
  cardindex_query *query;
  // An index's query is placed in `memory`. A table that changes takes one that owns its own.
  Block memory;
  bool is_owning;
  // The current term's ranges, and the copies of text that they point to.
  Ranges ranges;
  Block copies;
  size_t copy_count;
} Filter;

// Sets `filter->query` to the conjunction of `count` terms, each with its operand.
int filter_set(Filter *filter, Snapshot *snapshot, const Term *terms, sqlite3_value **operands, size_t count,
               char **message);

void filter_free(Filter *filter);

#endif
