// The functions that train, refresh and drop models.

#include "postgres.h"

#include "access.h"
#include "access/relation.h"
#include "analyze.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_type.h"
#include "fmgr.h"
#include "join_analyze.h"
#include "keys.h"
#include "miscadmin.h"
#include "refresh.h"
#include "settings.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "versions.h"

static void require_writable(const char *command) {
  PreventCommandIfReadOnly(command);
  PreventCommandIfParallelMode(command);
}

static List *strings_of(ArrayType *array, const char *what) {
  Datum *elements;
  int count;
  if (array_contains_nulls(array))
    ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED), errmsg("%s must not be null", what));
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

static void advise_preloading(void) {
  if (!settings_preload_library())
    ereport(NOTICE, errmsg("other sessions will not use this model until they load the library"),
            errhint("Add cardindex to session_preload_libraries or shared_preload_libraries."));
}

PG_FUNCTION_INFO_V1(pg_cardindex_analyze);
Datum pg_cardindex_analyze(PG_FUNCTION_ARGS) {
  require_writable("cardindex_analyze()");
  Relation table = access_open_owned(PG_GETARG_OID(0));
  List *names = strings_of(PG_GETARG_ARRAYTYPE_P(1), "a column's name");
  int model_bytes = PG_GETARG_INT32(2);
  int64 rows = analyze_table(table, names, model_bytes, NULL);
  ListCell *cell;
  foreach (cell, owned_partitions(table)) {
    Relation partition = relation_open(lfirst_oid(cell), NoLock);
    rows += analyze_table(partition, names, model_bytes, NULL);
    relation_close(partition, NoLock);
  }
  relation_close(table, NoLock);
  advise_preloading();
  PG_RETURN_INT64(rows);
}

PG_FUNCTION_INFO_V1(pg_cardindex_analyze_joins);
Datum pg_cardindex_analyze_joins(PG_FUNCTION_ARGS) {
  require_writable("cardindex_analyze_joins()");
  List *domains = PG_ARGISNULL(0) ? keys_of_constraints() : keys_parse(strings_of(PG_GETARG_ARRAYTYPE_P(0), "a key"));
  if (!domains) {
    ereport(NOTICE, errmsg("there is no key to train a join model on"));
    PG_RETURN_INT64(0);
  }
  int64 rows = join_analyze(domains, NIL, NULL);
  advise_preloading();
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
  for (Store which = 0; which < STORE_COUNT; which++)
    foreach (cell, refresh_candidates(which)) {
      if (!refresh_table(which, lfirst_oid(cell), &policy)) continue;
      trained += which == JOIN_STORE || RELKIND_HAS_MODEL(get_rel_relkind(lfirst_oid(cell)));
      // Its lock is held until commit, so waiting for another could now end someone's transaction in a deadlock.
      policy.waits = false;
    }
  PG_RETURN_INT64(trained);
}

PG_FUNCTION_INFO_V1(pg_cardindex_drop);
Datum pg_cardindex_drop(PG_FUNCTION_ARGS) {
  require_writable("cardindex_drop()");
  Relation table = access_open_owned(PG_GETARG_OID(0));
  bool had_model = store_delete(TABLE_STORE, RelationGetRelid(table));
  ListCell *cell;
  // Partitions that were trained one by one are dropped one by one.
  foreach (cell, had_model ? owned_partitions(table) : NIL) store_delete(TABLE_STORE, lfirst_oid(cell));
  relation_close(table, NoLock);
  PG_RETURN_BOOL(had_model);
}

PG_FUNCTION_INFO_V1(pg_cardindex_drop_joins);
Datum pg_cardindex_drop_joins(PG_FUNCTION_ARGS) {
  require_writable("cardindex_drop_joins()");
  relation_close(access_open_owned(PG_GETARG_OID(0)), NoLock);
  PG_RETURN_BOOL(store_delete(JOIN_STORE, PG_GETARG_OID(0)));
}
