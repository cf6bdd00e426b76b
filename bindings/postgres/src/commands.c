// cardindex_analyze, cardindex_refresh, cardindex_drop, and the function behind cardindex_models.

#include "postgres.h"

#include "access.h"
#include "access/relation.h"
#include "access/xlog.h"
#include "analyze.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_type.h"
#include "drift.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "refresh.h"
#include "settings.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/timestamp.h"
#include "versions.h"

static void require_writable(const char *command) {
  PreventCommandIfReadOnly(command);
  PreventCommandIfParallelMode(command);
}

static List *column_names(ArrayType *array) {
  Datum *elements;
  int count;
  if (array_contains_nulls(array))
    ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED), errmsg("a column's name must not be null"));
  deconstruct_array(array, TEXTOID, -1, false, TYPALIGN_INT, &elements, NULL, &count);
  List *names = NIL;
  for (int at = 0; at < count; at++) names = lappend(names, TextDatumGetCString(elements[at]));
  return names;
}

// A table's partitions at every depth, but for foreign ones. Each is locked, and must be the user's.
static List *owned_partitions(Relation table) {
  if (table->rd_rel->relkind != RELKIND_PARTITIONED_TABLE) return NIL;
  List *relids = list_delete_first(find_all_inheritors(RelationGetRelid(table), AccessShareLock, NULL));
  ListCell *cell;
  foreach (cell, relids) {
    if (get_rel_relkind(lfirst_oid(cell)) == RELKIND_FOREIGN_TABLE)
      relids = foreach_delete_current(relids, cell);
    else
      relation_close(access_open_owned(lfirst_oid(cell)), NoLock);
  }
  return relids;
}

PG_FUNCTION_INFO_V1(pg_cardindex_analyze);
Datum pg_cardindex_analyze(PG_FUNCTION_ARGS) {
  require_writable("cardindex_analyze()");
  Relation table = access_open_owned(PG_GETARG_OID(0));
  List *names = column_names(PG_GETARG_ARRAYTYPE_P(1));
  int model_bytes = PG_GETARG_INT32(2);
  int64 rows = analyze_table(table, names, model_bytes, NULL);
  ListCell *cell;
  foreach (cell, owned_partitions(table)) {
    Relation partition = relation_open(lfirst_oid(cell), NoLock);
    rows += analyze_table(partition, names, model_bytes, NULL);
    relation_close(partition, NoLock);
  }
  relation_close(table, NoLock);
  if (!settings_preload_library())
    ereport(NOTICE, errmsg("other sessions will not use this model until they load the library"),
            errhint("Add cardindex to session_preload_libraries or shared_preload_libraries."));
  PG_RETURN_INT64(rows);
}

PG_FUNCTION_INFO_V1(pg_cardindex_refresh);
Datum pg_cardindex_refresh(PG_FUNCTION_ARGS) {
  require_writable("cardindex_refresh()");
  RefreshPolicy policy = {.share = PG_GETARG_FLOAT8(0), .waits = true};
  if (!(policy.share >= 0))
    ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("staleness must be 0 or more"));
  int64 trained = 0;
  ListCell *cell;
  foreach (cell, refresh_candidates()) {
    if (!refresh_table(lfirst_oid(cell), &policy)) continue;
    trained += RELKIND_HAS_MODEL(get_rel_relkind(lfirst_oid(cell)));
    // Its lock is held until commit, so waiting for another could now end someone's transaction in a deadlock.
    policy.waits = false;
  }
  PG_RETURN_INT64(trained);
}

PG_FUNCTION_INFO_V1(pg_cardindex_drop);
Datum pg_cardindex_drop(PG_FUNCTION_ARGS) {
  require_writable("cardindex_drop()");
  Relation table = access_open_owned(PG_GETARG_OID(0));
  bool had_model = store_delete(RelationGetRelid(table));
  ListCell *cell;
  // Partitions that were trained one by one are dropped one by one.
  foreach (cell, had_model ? owned_partitions(table) : NIL) store_delete(lfirst_oid(cell));
  relation_close(table, NoLock);
  PG_RETURN_BOOL(had_model);
}

static void describe(const StoredModel *stored, Relation table, const ReturnSetInfo *result) {
  enum { COLUMNS, BYTES, TRAINED_ROWS, TRAINED_AT, STALENESS, PROBLEM, FIELD_COUNT };
  Datum fields[FIELD_COUNT] = {
      [COLUMNS] = stored_names(stored),
      [BYTES] = Int32GetDatum(VARSIZE(stored->blob) - VARHDRSZ),
      [TRAINED_AT] = TimestampTzGetDatum(stored->trained_at),
  };
  bool nulls[FIELD_COUNT] = {[TRAINED_ROWS] = true, [STALENESS] = true, [PROBLEM] = true};
  if (table->rd_rel->relkind != RELKIND_PARTITIONED_TABLE) {
    const Model *model = model_open(stored, table);
    nulls[TRAINED_ROWS] = !model->handle;
    fields[TRAINED_ROWS] = Int64GetDatum((int64)model->rows);
    nulls[PROBLEM] = !model->problem;
    if (model->problem) fields[PROBLEM] = CStringGetTextDatum(model->problem);
    // Only the primary counts changes.
    nulls[STALENESS] = model->problem || RecoveryInProgress();
    if (!nulls[STALENESS]) fields[STALENESS] = Float8GetDatum(drift_of_table(model, table).changed / model->rows);
  }
  tuplestore_putvalues(result->setResult, result->setDesc, fields, nulls);
}

// Gives no row for a model that is hidden from the user, as for one that is not there.
PG_FUNCTION_INFO_V1(pg_cardindex_describe);
Datum pg_cardindex_describe(PG_FUNCTION_ARGS) {
  Oid relid = PG_GETARG_OID(0);
  InitMaterializedSRF(fcinfo, 0);
  Relation table = try_relation_open(relid, AccessShareLock);
  if (!table) return 0;
  const StoredModel *stored = store_read(relid);
  if (stored && access_may_read(relid, stored)) describe(stored, table, (ReturnSetInfo *)fcinfo->resultinfo);
  relation_close(table, AccessShareLock);
  return 0;
}
