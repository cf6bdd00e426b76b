#include "postgres.h"

#include "groups.h"

#include <math.h>

#include "access.h"
#include "access/transam.h"
#include "cache.h"
#include "clauses.h"
#include "drift.h"
#include "optimizer/optimizer.h"
#include "paths.h"
#include "port/pg_bitutils.h"
#include "utils/selfuncs.h"

// Columns determine another if it multiplies their combinations by less than this.
#define DETERMINED_FACTOR 1.1

double groups_left(double groups, double rows, double share) {
  return share >= 1 ? groups : groups * (1 - pow(1 - share, Max(rows / groups, 1)));
}

static const Model *model_of(const PlannerInfo *root, const RelOptInfo *rel) {
  const RangeTblEntry *rte = root->simple_rte_array[rel->relid];
  return paths_is_plain_table(rte) && rte->relid >= FirstNormalObjectId ? cache_find(TABLE_STORE, rte->relid) : NULL;
}

bool groups_are_modelled(PlannerInfo *root, RelOptInfo *rel, Var *column) {
  if (!root->simple_rte_array[rel->relid]->inh) {
    const Model *model = model_of(root, rel);
    return model && model_place(model, column->varattno) >= 0;
  }
  ListCell *cell;
  foreach (cell, paths_children(root, rel)) {
    RelOptInfo *child = lfirst(cell);
    if (!groups_are_modelled(root, child, linitial(paths_child_columns(root, child, list_make1(column))))) return false;
  }
  return true;
}

static Span count(const Model *model, uint32 columns) {
  return combinations_count(&model->stored->combinations, columns, true, model->rows);
}

// The columns that the scan's equalities hold to one value.
static uint32 fixed_columns(const Model *model, const RelOptInfo *rel) {
  uint32 columns = 0;
  ListCell *cell;
  foreach (cell, rel->baserestrictinfo) columns |= clause_fixed_column(model, rel->relid, lfirst(cell));
  return columns;
}

static uint32 determined_columns(const Model *model, uint32 by, uint32 among) {
  uint32 columns = 0;
  double limit = count(model, by).expected * DETERMINED_FACTOR;
  // Where most rows are groups of their own, any column would pass.
  for (uint32 rest = among; rest && limit < model->rows / 2; rest &= rest - 1)
    if (count(model, by | (rest & -rest)).expected < limit) columns |= rest & -rest;
  return columns;
}

// The share of rows that the scan's clauses keep, but for the equalities on `columns`.
static Selectivity share_of_others(PlannerInfo *root, const RelOptInfo *rel, const Model *model, uint32 columns) {
  List *others = NIL;
  ListCell *cell;
  foreach (cell, rel->baserestrictinfo)
    if (!(clause_fixed_column(model, rel->relid, lfirst(cell)) & columns)) others = lappend(others, lfirst(cell));
  return clauselist_selectivity(root, others, rel->relid, JOIN_INNER, NULL);
}

static bool estimate_table(PlannerInfo *root, const RelOptInfo *named, RelOptInfo *rel, List *columns, Span *groups) {
  const Model *model = model_of(root, rel);
  if (!model) return false;
  uint32 grouped = 0, fixed = fixed_columns(model, rel);
  ListCell *cell;
  foreach (cell, columns) {
    int place = model_place(model, lfirst_node(Var, cell)->varattno);
    if (place < 0) return false;
    grouped |= 1u << place;
  }
  if (pg_popcount32(grouped | fixed) < 2 || !drift_spares_counts(model, grouped | fixed, rel->tuples)) return false;
  root->glob->dependsOnRole = true;
  if (!access_may_plan(root, named, model->stored, grouped | fixed)) return false;
  uint32 varying = grouped & ~fixed, determined = determined_columns(model, varying, fixed);
  Drift drift = drift_measure(model, rel->pages, rel->tuples);
  if ((list_length(columns) < 2 && !determined) || drift.rows == 0) return false;

  // An equality on a determined column keeps whole groups: as many as a mean value has, or more if it has more rows.
  double rows = drift.rows, whole = 1;
  if (determined) {
    rows = Min(rel->rows / Max(share_of_others(root, rel, model, determined), 1 / rows), rows);
    whole = Max(1 / count(model, determined).expected, rows / drift.rows);
  }
  // Any other filter leaves the fewest groups if it keeps whole ones too, and the most if it keeps rows at random.
  double share = rel->baserestrictinfo ? Min(rel->rows / rows, 1) : 1;
  Span trained = count(model, varying);
  *groups = (Span){Min(trained.least * whole - drift.removed, rows) * share,
                   groups_left(Min(trained.expected * whole, rows), rows, share),
                   groups_left(Min(trained.most * whole + drift.added, rows), rows, share)};
  return true;
}

// 0 where the column has no statistics.
static double stock_distinct(PlannerInfo *root, Node *column) {
  VariableStatData statistics;
  bool is_default;
  examine_variable(root, column, 0, &statistics);
  double distinct = get_variable_numdistinct(&statistics, &is_default);
  bool is_known = statistics.statsTuple && !is_default;
  ReleaseVariableStats(statistics);
  return is_known ? distinct : 0;
}

// A parent's values of a column, as a share of the sum of its children's: 1 if no value is in two of them.
static double unshared_values(PlannerInfo *root, List *children, Node *column) {
  double sum = 0;
  ListCell *cell;
  foreach (cell, children)
    sum += stock_distinct(root, linitial(paths_child_columns(root, lfirst(cell), list_make1(column))));
  return sum > 0 ? Min(stock_distinct(root, column) / sum, 1) : 0;
}

// Children may have the same groups or different ones. They share no more of those than of any one column's values.
static bool estimate_parent(PlannerInfo *root, const RelOptInfo *named, const RelOptInfo *rel, List *columns,
                            Span *groups) {
  List *children = paths_children(root, rel);
  double largest = 0, sum = 0, unshared = 0;
  *groups = (Span){0};
  ListCell *cell;
  foreach (cell, children) {
    Span child;
    if (!groups_estimate(root, named, lfirst(cell), paths_child_columns(root, lfirst(cell), columns), &child))
      return false;
    groups->least = Max(groups->least, child.least);
    groups->most += child.most;
    largest = Max(largest, child.expected);
    sum += child.expected;
  }
  foreach (cell, columns) {
    double of_column = unshared_values(root, children, lfirst(cell));
    unshared = Max(unshared, of_column);
  }
  groups->expected = unshared > 0 ? Max(sum * unshared, largest) : sqrt(sum * largest);
  return children != NIL;
}

bool groups_estimate(PlannerInfo *root, const RelOptInfo *named, RelOptInfo *rel, List *columns, Span *groups) {
  return root->simple_rte_array[rel->relid]->inh ? estimate_parent(root, named, rel, columns, groups)
                                                 : estimate_table(root, named, rel, columns, groups);
}
