// The functions behind cardindex_models and cardindex_join_models. They give no row for a model that is hidden from the
// user, as for one that is not there.

#include "postgres.h"

#include "access.h"
#include "access/relation.h"
#include "access/xlog.h"
#include "catalog/pg_type.h"
#include "drift.h"
#include "funcapi.h"
#include "keys.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/timestamp.h"
#include "versions.h"

// The rows of a table's own model start at COLUMNS.
enum { RELATION, KEYS, COLUMNS, BYTES, TRAINED_ROWS, TRAINED_AT, STALENESS, PROBLEM, FIELD_COUNT };

typedef struct Row {
  Datum fields[FIELD_COUNT];
  bool nulls[FIELD_COUNT];
} Row;

// `model` is NULL for a partitioned table's own.
static Row describe(const StoredModel *stored, const Model *model, Relation table, int bytes) {
  Row row = {
      .fields = {[COLUMNS] = stored_names(stored),
                 [BYTES] = Int32GetDatum(bytes),
                 [TRAINED_AT] = TimestampTzGetDatum(stored->trained_at)},
      .nulls = {[TRAINED_ROWS] = true, [STALENESS] = true, [PROBLEM] = true},
  };
  if (!model) return row;
  row.nulls[TRAINED_ROWS] = !model->handle;
  row.fields[TRAINED_ROWS] = Int64GetDatum((int64)model->rows);
  row.nulls[PROBLEM] = !model->problem;
  if (model->problem) row.fields[PROBLEM] = CStringGetTextDatum(model->problem);
  // Only the primary counts changes.
  row.nulls[STALENESS] = model->problem || RecoveryInProgress();
  if (!row.nulls[STALENESS]) row.fields[STALENESS] = Float8GetDatum(drift_of_table(model, table).changed / model->rows);
  return row;
}

static void put_row(FunctionCallInfo call, Row *row, int first_field) {
  const ReturnSetInfo *result = (ReturnSetInfo *)call->resultinfo;
  tuplestore_putvalues(result->setResult, result->setDesc, row->fields + first_field, row->nulls + first_field);
}

PG_FUNCTION_INFO_V1(pg_cardindex_describe);
Datum pg_cardindex_describe(PG_FUNCTION_ARGS) {
  Oid relid = PG_GETARG_OID(0);
  InitMaterializedSRF(fcinfo, 0);
  Relation table = try_relation_open(relid, AccessShareLock);
  if (!table) return 0;
  const StoredModel *stored = store_read(TABLE_STORE, relid);
  if (stored && access_may_read(relid, stored)) {
    const Model *model = table->rd_rel->relkind == RELKIND_PARTITIONED_TABLE ? NULL : model_open(stored, table);
    Row row = describe(stored, model, table, VARSIZE(stored->blob) - VARHDRSZ);
    put_row(fcinfo, &row, COLUMNS);
  }
  relation_close(table, AccessShareLock);
  return 0;
}

// The domains that a table is in, as a text[].
static Datum keys_with(List *domains, Oid relid) {
  Datum *texts = palloc(list_length(domains) * sizeof(Datum));
  int count = 0;
  ListCell *cell;
  foreach (cell, domains)
    if (list_member_oid(keys_tables(list_make1(lfirst(cell))), relid))
      texts[count++] = CStringGetTextDatum(keys_format(lfirst(cell)));
  return PointerGetDatum(construct_array(texts, count, TEXTOID, -1, false, TYPALIGN_INT));
}

PG_FUNCTION_INFO_V1(pg_cardindex_describe_joins);
Datum pg_cardindex_describe_joins(PG_FUNCTION_ARGS) {
  InitMaterializedSRF(fcinfo, 0);
  List *members = store_read_members(PG_GETARG_OID(0));
  ListCell *cell;
  foreach (cell, members) {
    const StoredModel *member = lfirst(cell);
    if (!get_rel_relkind(member->relid) || !access_may_read(member->relid, member)) return 0;
  }
  const JoinBlob *blob = members ? model_open_join_blob(linitial(members)) : NULL;
  List *domains = keys_of_members(members);
  foreach (cell, members) {
    const StoredModel *member = lfirst(cell);
    Relation table = try_relation_open(member->relid, AccessShareLock);
    if (!table) continue;
    const Model *model = model_open_member(member, table, blob);
    Row row = describe(member, model, table, model->member_bytes);
    row.fields[RELATION] = ObjectIdGetDatum(member->relid);
    row.fields[KEYS] = keys_with(domains, member->relid);
    put_row(fcinfo, &row, RELATION);
    relation_close(table, AccessShareLock);
  }
  return 0;
}
