// Estimates the groups that a table's rows form on some of its columns, after the table's own filters.

#pragma once

#include "nodes/pathnodes.h"
#include "span.h"

// Whether the column is modelled in the table, or in each of its descendants that will be scanned.
bool groups_are_modelled(PlannerInfo *root, RelOptInfo *rel, Var *column);

// `columns` are Vars for which that holds. `named` is the table that the query names: `rel`, or its topmost parent.
// False where the planner's estimate is to stand.
bool groups_estimate(PlannerInfo *root, const RelOptInfo *named, RelOptInfo *rel, List *columns, Span *groups);

// How many of `groups` of equal size are left when a `share` of their `rows` is kept at random.
double groups_left(double groups, double rows, double share);
