// xBestIndex: which constraints the index takes over, and how many rows they leave.
#ifndef PLAN_H
#define PLAN_H

#include "filter.h"

// The plan whose one argument is a rowid, in a table that changes.
#define PLAN_BY_ROWID "rowid"

// What comes before the terms in a search for the nearest rows. Its first argument is the point, and the second kind's
// next is a radius.
#define PLAN_NEAREST "nearest:"
#define PLAN_WITHIN "within:"

// All zeros, but for `is_utf8`, is a new planner. It keeps its memory from one plan to the next.
typedef struct Planner {
  // Whether the database's text is UTF-8, so that BINARY order is the index's order.
  bool is_utf8;
  // The terms whose operands are known, and those operands.
  Block terms;
  Block operands;
  Filter filter;
  Block scratch;
} Planner;

// Sets `idxStr` to the terms, in the order of xFilter's arguments, and `idxNum` to the estimated rows.
int planner_plan(Planner *planner, Snapshot *snapshot, sqlite3_index_info *info, char **message);

void planner_free(Planner *planner);

#endif
