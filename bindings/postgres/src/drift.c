#include "postgres.h"

#include "drift.h"

#include <math.h>

#include "access/relation.h"
#include "optimizer/plancat.h"
#include "storage/bufmgr.h"

// The planner's figure for a table's rows is taken to be right within this share, and one page.
#define SIZE_TOLERANCE 0.01
// The factor by which a guess of the rows from the columns' widths may be off.
#define WIDTH_TOLERANCE 4

static Drift count_changes(const Counters *then, const Counters *now) {
  Drift drift = {.is_countable = now->epoch != 0, .changed = (double)now->changed - then->changed};
  if (then->epoch) {
    drift.added = drift.changed - ((double)now->deleted - then->deleted);
    drift.removed = drift.changed - ((double)now->inserted - then->inserted);
  } else {
    // Version 0.1.0 stored only the sum.
    drift.added = Min(drift.changed, now->changed - now->deleted);
    drift.removed = Min(drift.changed, now->changed - now->inserted);
  }
  drift.is_counted =
      drift.is_countable && (!then->epoch || then->epoch == now->epoch) && drift.added >= 0 && drift.removed >= 0;
  return drift.is_counted ? drift : (Drift){.is_countable = drift.is_countable};
}

// Until VACUUM or ANALYZE has seen a table, as after a restore, the planner guesses its rows from the columns' widths
// and gives it ten pages at least. The server's running count is better, unless that started from 0 on a full table.
static double unmeasured_rows(Oid relid, double rows_per_page, double live, double expected) {
  Relation table = relation_open(relid, NoLock);
  double guess = rows_per_page * RelationGetNumberOfBlocks(table);
  relation_close(table, NoLock);
  return Min(live >= guess / WIDTH_TOLERANCE ? live : expected, guess * WIDTH_TOLERANCE);
}

Drift drift_measure(const Model *model, double pages, double tuples) {
  const StoredModel *stored = model->stored;
  Counters now = counters_read(stored->relid);
  Drift drift = count_changes(&stored->counters, &now);
  double expected = Max(model->rows + drift.added - drift.removed, 0), rows_per_page = tuples / Max(pages, 1);
  drift.rows = model->table_is_measured ? tuples : unmeasured_rows(stored->relid, rows_per_page, now.live, expected);

  // The counters miss the rows that TRUNCATE and REFRESH MATERIALIZED VIEW remove.
  double surplus = drift.rows - expected;
  if (drift.rows == 0 || fabs(surplus) > SIZE_TOLERANCE * model->rows + rows_per_page) {
    drift.added += Max(surplus, 0);
    drift.removed += Max(-surplus, 0);
    drift.changed = Max(drift.changed, fabs(drift.rows - model->rows));
  }
  return drift;
}

Drift drift_of_table(const Model *model, Relation table) {
  BlockNumber pages;
  double tuples, all_visible;
  estimate_rel_size(table, NULL, &pages, &tuples, &all_visible);
  return drift_measure(model, pages, tuples);
}
