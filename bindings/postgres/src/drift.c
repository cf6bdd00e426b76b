#include "postgres.h"

#include "drift.h"

#include <math.h>

#include "access/htup_details.h"
#include "access/relation.h"
#include "catalog/pg_statistic.h"
#include "optimizer/plancat.h"
#include "storage/bufmgr.h"
#include "utils/syscache.h"

// The share by which a count of a table's rows may be off, where it comes from a sample of its pages.
#define SAMPLING_TOLERANCE 0.01
// ANALYZE reads every page of a table up to this size, at the default statistics target.
#define SAMPLED_PAGES 30000
// The factor by which a guess of the rows from the columns' widths may be off.
#define WIDTH_TOLERANCE 4
// The factor by which ANALYZE may overestimate a column's distinct values.
#define DISTINCT_TOLERANCE 1.5

static Drift count_changes(const Counters *then, const Counters *now) {
  Drift drift = {.changed = (double)now->changed - then->changed};
  if (then->epoch) {
    drift.added = drift.changed - ((double)now->deleted - then->deleted);
    drift.removed = drift.changed - ((double)now->inserted - then->inserted);
  } else {
    // Only the sum is known, and not whether these are the same counters.
    drift.added = Min(drift.changed, now->changed - now->deleted);
    drift.removed = Min(drift.changed, now->changed - now->inserted);
  }
  if (!now->epoch || (then->epoch && then->epoch != now->epoch) || drift.added < 0 || drift.removed < 0)
    return (Drift){.is_count_lost = now->epoch != 0};
  drift.is_certain = then->epoch != 0;
  return drift;
}

// Until VACUUM or ANALYZE has seen a table, as after a restore, the planner guesses its rows from the columns' widths.
// The server's running count is better, unless that started from 0 on a full table.
static double unmeasured_rows(double guess, double live, double expected) {
  return Min(live >= guess / WIDTH_TOLERANCE ? live : expected, guess * WIDTH_TOLERANCE);
}

static double actual_pages(const Model *model, double planners_pages) {
  if (model->table_is_measured) return planners_pages;
  // The planner gives such a table ten pages at least.
  Relation table = relation_open(model->stored->relid, NoLock);
  double pages = RelationGetNumberOfBlocks(table);
  relation_close(table, NoLock);
  return pages;
}

// Rows that the table has more or fewer than the changes explain. No counter sees those that TRUNCATE and REFRESH
// MATERIALIZED VIEW remove.
static void add_surplus(Drift *drift, const Model *model, double tolerance) {
  double surplus = drift->rows - (model->rows + drift->added - drift->removed);
  if (fabs(surplus) <= tolerance) return;
  drift->added += Max(surplus, 0);
  drift->removed += Max(-surplus, 0);
  drift->changed = Max(drift->changed, fabs(drift->rows - model->rows));
}

// No counter sees the rows that come and go with a whole partition, or with its file. So any row may have changed then.
static Drift measure_partitions(const Model *model) {
  const Baseline *then = &model->stored->baseline;
  double tuples;
  Baseline now = baseline_of_partitions(model->stored->relid, &tuples);
  Drift drift = count_changes(&then->counters, &now.counters);
  drift.rows = drift.is_certain || tuples < 0 ? Max(model->rows + drift.added - drift.removed, 0) : tuples;
  if (now.measurement != then->measurement || (drift.is_certain && now.file != then->file)) {
    drift.added = Max(drift.rows, tuples);
    drift.removed = model->rows;
    drift.changed = drift.added + drift.removed;
  } else if (!drift.is_certain) {
    add_surplus(&drift, model, SAMPLING_TOLERANCE * model->rows);
  }
  return drift;
}

Drift drift_measure(const Model *model, double pages, double tuples) {
  if (model->is_partitioned) return measure_partitions(model);
  const Baseline *then = &model->stored->baseline;
  Counters now = counters_read(model->stored->relid);
  Drift drift = count_changes(&then->counters, &now);
  double expected = Max(model->rows + drift.added - drift.removed, 0), guessed_per_page = tuples / Max(pages, 1);
  double trained_per_page = model->rows / Max(then->pages, 1);
  pages = actual_pages(model, pages);

  // New pages hold new rows, though the last may hold only one. Far more than were counted means that the count is
  // missing, or that a session has yet to report its changes.
  double written = model->has_same_file ? (pages - then->pages - 1) * trained_per_page : 0;
  if (written > 2 * drift.added) {
    drift.is_certain = false;
    drift.removed += written - drift.added;
    drift.added = written;
  }

  if (model->has_same_measurement) {
    // The planner's figure rests on a count from before training, which counted the rows better.
    double fitting = then->pages > 0 ? trained_per_page * pages : expected;
    drift.rows = drift.is_certain ? Min(expected, fitting) : fitting;
    if (!drift.is_certain) drift.changed = Max(drift.changed, written);
  } else if (model->table_is_measured) {
    drift.rows = tuples;
    double tolerance = pages > SAMPLED_PAGES ? SAMPLING_TOLERANCE * model->rows : 0;
    // Since it was measured, the planner has scaled the figure by whole pages.
    add_surplus(&drift, model, drift.changed > 0 ? SAMPLING_TOLERANCE * model->rows + guessed_per_page : tolerance);
  } else {
    drift.rows = unmeasured_rows(guessed_per_page * pages, now.live, expected);
    add_surplus(&drift, model, 0);
  }
  return drift;
}

Drift drift_of_table(const Model *model, Relation table) {
  if (model->is_partitioned) return measure_partitions(model);
  BlockNumber pages;
  double tuples, all_visible;
  estimate_rel_size(table, NULL, &pages, &tuples, &all_visible);
  return drift_measure(model, pages, tuples);
}

// 0 where the column has no statistics.
static double analyzed_distinct(const Model *model, int place, double tuples) {
  HeapTuple row = SearchSysCache3(STATRELATTINH, ObjectIdGetDatum(model->stored->relid),
                                  Int16GetDatum(model->columns[place].attnum), BoolGetDatum(false));
  if (!row) return 0;
  double distinct = ((Form_pg_statistic)GETSTRUCT(row))->stadistinct;
  ReleaseSysCache(row);
  return distinct < 0 ? -distinct * tuples : distinct;
}

bool drift_spares_counts(const Model *model, uint32 columns, double tuples) {
  const Combinations *combinations = &model->stored->combinations;
  if (combinations->set_count == 0) return false;
  for (int place = 0; place < model->stored->column_count; place++) {
    if (!(columns >> place & 1)) continue;
    double counted = combinations_count(combinations, 1u << place, false, model->rows).expected;
    if (analyzed_distinct(model, place, tuples) > counted * DISTINCT_TOLERANCE) return false;
  }
  return true;
}
