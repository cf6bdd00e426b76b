#include "postgres.h"

#include "store.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "access/xact.h"
#include "catalog/indexing.h"
#include "catalog/pg_extension.h"
#include "catalog/pg_type.h"
#include "commands/trigger.h"
#include "storage/lmgr.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/inval.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"
#include "utils/timestamp.h"
#include "versions.h"

// Version 0.1.0 has the fields up to MODEL. The later ones are NULL in the rows that it wrote.
enum {
  RELATION,
  COLUMNS,
  TYPES,
  TRAINED_AT,
  PAGES,
  CHANGES,
  MODEL,
  MODEL_BYTES,
  BASELINE,
  LABELS,
  COMBINATIONS,
  FIELD_COUNT
};
#define FIRST_FIELD_COUNT (MODEL + 1)

static const Oid field_types[FIELD_COUNT] = {REGCLASSOID,  NAMEARRAYOID, REGTYPEARRAYOID, TIMESTAMPTZOID,
                                             INT8OID,      INT8OID,      BYTEAOID,        INT4OID,
                                             INT8ARRAYOID, TEXTARRAYOID, INT8ARRAYOID};

// The elements of BASELINE. A later version may add more.
enum { EPOCH, INSERTED, DELETED, FILE_HASH, MEASUREMENT_HASH, XID, ELEMENT_COUNT };

// The elements of COMBINATIONS, which has these for each set in turn.
enum { SET_COLUMNS, WITH_NULLS, WITHOUT_NULLS, SET_ELEMENT_COUNT };

Oid store_relid;

// The store is the extension's one configuration table. Found that way, no user's table can pass for it.
static Oid find_store(void) {
  Relation extensions = table_open(ExtensionRelationId, AccessShareLock);
  ScanKeyData key;
  ScanKeyInit(&key, Anum_pg_extension_extname, BTEqualStrategyNumber, F_NAMEEQ, CStringGetDatum("cardindex"));
  SysScanDesc scan = systable_beginscan(extensions, ExtensionNameIndexId, true, NULL, 1, &key);
  HeapTuple row = systable_getnext(scan);
  bool absent = true;
  Datum tables = row ? heap_getattr(row, Anum_pg_extension_extconfig, RelationGetDescr(extensions), &absent) : 0;
  store_relid = absent ? InvalidOid : *(Oid *)ARR_DATA_PTR(DatumGetArrayTypeP(tables));
  systable_endscan(scan);
  table_close(extensions, AccessShareLock);
  return store_relid;
}

static bool has_own_layout(Relation store) {
  TupleDesc layout = RelationGetDescr(store);
  if (layout->natts != FIELD_COUNT && layout->natts != FIRST_FIELD_COUNT) return false;
  for (int field = 0; field < layout->natts; field++) {
    Form_pg_attribute attribute = TupleDescAttr(layout, field);
    if (attribute->atttypid != field_types[field] || (field < FIRST_FIELD_COUNT && !attribute->attnotnull))
      return false;
  }
  return true;
}

static bool is_updated(Relation store) { return RelationGetNumberOfAttributes(store) == FIELD_COUNT; }

static Relation open_store(LOCKMODE lock) {
  Relation store = OidIsValid(find_store()) ? try_table_open(store_relid, lock) : NULL;
  if (!store || has_own_layout(store)) return store;
  table_close(store, lock);
  return NULL;
}

// SnapshotSelf takes no predicate lock, so planning cannot cause a serialization failure.
static HeapTuple find_row(Relation store, Oid relid) {
  Oid index = PRIMARY_KEY_INDEX(store);
  ScanKeyData key;
  ScanKeyInit(&key, RELATION + 1, BTEqualStrategyNumber, F_OIDEQ, ObjectIdGetDatum(relid));
  SysScanDesc scan = systable_beginscan(store, index, OidIsValid(index), SnapshotSelf, 1, &key);
  HeapTuple row = heap_copytuple(systable_getnext(scan));
  systable_endscan(scan);
  return row;
}

// Lists of columns that make no sense are read as empty, which no blob agrees with.
static void read_columns(StoredModel *stored, ArrayType *names, ArrayType *types) {
  int count = ArrayGetNItems(ARR_NDIM(names), ARR_DIMS(names));
  if (count > CARDINDEX_MAX_COLUMNS || count != ArrayGetNItems(ARR_NDIM(types), ARR_DIMS(types)) ||
      array_contains_nulls(names) || array_contains_nulls(types))
    return;
  stored->column_count = count;
  memcpy(stored->names, ARR_DATA_PTR(names), count * sizeof(NameData));
  memcpy(stored->types, ARR_DATA_PTR(types), count * sizeof(Oid));
}

// Each column's labels come in turn, and a NULL ends them.
static void read_labels(StoredModel *stored, ArrayType *array) {
  Datum *labels;
  bool *ends;
  int count;
  deconstruct_array(array, TEXTOID, -1, false, TYPALIGN_INT, &labels, &ends, &count);
  for (int at = 0, column = 0; at < count && column < stored->column_count; column += ends[at++])
    if (!ends[at]) stored->labels[column] = lappend(stored->labels[column], TextDatumGetCString(labels[at]));
}

// NULL where no column has labels.
static ArrayType *form_labels(const StoredModel *stored) {
  ArrayBuildState *array = NULL;
  bool has_labels = false;
  for (int column = 0; column < stored->column_count; column++) {
    ListCell *cell;
    foreach (cell, stored->labels[column])
      array = accumArrayResult(array, CStringGetTextDatum(lfirst(cell)), false, TEXTOID, CurrentMemoryContext);
    array = accumArrayResult(array, 0, true, TEXTOID, CurrentMemoryContext);
    has_labels |= stored->labels[column] != NIL;
  }
  return has_labels ? DatumGetArrayTypeP(makeArrayResult(array, CurrentMemoryContext)) : NULL;
}

static void read_baseline(Baseline *baseline, ArrayType *array) {
  if (ArrayGetNItems(ARR_NDIM(array), ARR_DIMS(array)) < ELEMENT_COUNT || array_contains_nulls(array)) return;
  const int64 *elements = (const int64 *)ARR_DATA_PTR(array);
  baseline->counters.epoch = elements[EPOCH];
  baseline->counters.inserted = elements[INSERTED];
  baseline->counters.deleted = elements[DELETED];
  baseline->file = elements[FILE_HASH];
  baseline->measurement = elements[MEASUREMENT_HASH];
  baseline->xid = (TransactionId)elements[XID];
}

static ArrayType *form_baseline(const Baseline *baseline) {
  Datum elements[ELEMENT_COUNT] = {
      [EPOCH] = Int64GetDatum(baseline->counters.epoch),
      [INSERTED] = Int64GetDatum(baseline->counters.inserted),
      [DELETED] = Int64GetDatum(baseline->counters.deleted),
      [FILE_HASH] = Int64GetDatum(baseline->file),
      [MEASUREMENT_HASH] = Int64GetDatum(baseline->measurement),
      [XID] = Int64GetDatum(baseline->xid),
  };
  return construct_array(elements, ELEMENT_COUNT, INT8OID, sizeof(int64), FLOAT8PASSBYVAL, TYPALIGN_DOUBLE);
}

// Counts that make no sense are read as none.
static void read_combinations(StoredModel *stored, ArrayType *array) {
  int count = ArrayGetNItems(ARR_NDIM(array), ARR_DIMS(array)) / SET_ELEMENT_COUNT;
  if (array_contains_nulls(array)) return;
  Combinations combinations = {count, palloc(count * sizeof(SetCount))};
  const int64 *set = (const int64 *)ARR_DATA_PTR(array);
  for (int at = 0; at < count; at++, set += SET_ELEMENT_COUNT)
    combinations.sets[at] = (SetCount){set[SET_COLUMNS], set[WITH_NULLS], set[WITHOUT_NULLS]};
  if (combinations_are_valid(&combinations, stored->column_count)) stored->combinations = combinations;
}

static ArrayType *form_combinations(const Combinations *combinations) {
  int count = combinations->set_count * SET_ELEMENT_COUNT;
  Datum *elements = palloc(count * sizeof(Datum)), *set = elements;
  for (int at = 0; at < combinations->set_count; at++, set += SET_ELEMENT_COUNT) {
    set[SET_COLUMNS] = Int64GetDatum(combinations->sets[at].columns);
    set[WITH_NULLS] = Int64GetDatum(combinations->sets[at].with_nulls);
    set[WITHOUT_NULLS] = Int64GetDatum(combinations->sets[at].without_nulls);
  }
  return construct_array(elements, count, INT8OID, sizeof(int64), FLOAT8PASSBYVAL, TYPALIGN_DOUBLE);
}

static StoredModel *read_row(Relation store, HeapTuple row) {
  Datum fields[FIELD_COUNT] = {0};
  bool nulls[FIELD_COUNT];
  memset(nulls, true, sizeof nulls);
  heap_deform_tuple(row, RelationGetDescr(store), fields, nulls);
  StoredModel *stored = palloc0(sizeof *stored);
  stored->relid = DatumGetObjectId(fields[RELATION]);
  read_columns(stored, DatumGetArrayTypeP(fields[COLUMNS]), DatumGetArrayTypeP(fields[TYPES]));
  if (!nulls[LABELS]) read_labels(stored, DatumGetArrayTypeP(fields[LABELS]));
  if (!nulls[COMBINATIONS]) read_combinations(stored, DatumGetArrayTypeP(fields[COMBINATIONS]));
  stored->trained_at = DatumGetTimestampTz(fields[TRAINED_AT]);
  // For want of a stored one, the transaction that wrote the row stands for the training's.
  stored->baseline = (Baseline){.pages = DatumGetInt64(fields[PAGES]),
                                .counters.changed = DatumGetInt64(fields[CHANGES]),
                                .xid = HeapTupleHeaderGetRawXmin(row->t_data)};
  if (!nulls[BASELINE]) read_baseline(&stored->baseline, DatumGetArrayTypeP(fields[BASELINE]));
  stored->blob = DatumGetByteaP(fields[MODEL]);
  stored->model_bytes = nulls[MODEL_BYTES] ? Max((int)VARSIZE(stored->blob) - VARHDRSZ, DEFAULT_MODEL_BYTES)
                                           : DatumGetInt32(fields[MODEL_BYTES]);
  return stored;
}

bool store_is_free(void) {
  if (!OidIsValid(find_store())) return true;
  Oid store = store_relid;
  if (!ConditionalLockRelationOid(store, AccessShareLock)) return false;
  UnlockRelationOid(store, AccessShareLock);
  return true;
}

StoredModel *store_read(Oid relid) {
  Relation store = open_store(AccessShareLock);
  if (!store) return NULL;
  HeapTuple row = find_row(store, relid);
  StoredModel *stored = row ? read_row(store, row) : NULL;
  table_close(store, AccessShareLock);
  return stored;
}

List *store_list(void) {
  Relation store = open_store(AccessShareLock);
  if (!store) return NIL;
  List *relids = NIL;
  SysScanDesc scan = systable_beginscan(store, InvalidOid, false, SnapshotSelf, 0, NULL);
  for (HeapTuple row; is_updated(store) && (row = systable_getnext(scan));) {
    bool is_null;
    relids = lappend_oid(relids, DatumGetObjectId(heap_getattr(row, RELATION + 1, RelationGetDescr(store), &is_null)));
  }
  systable_endscan(scan);
  table_close(store, AccessShareLock);
  list_sort(relids, list_oid_cmp);
  return relids;
}

// Invalidating the model's own table reaches the plans that were made for it, as well as the caches of models.
static void announce(Oid relid) {
  CacheInvalidateRelcacheByRelid(relid);
  CommandCounterIncrement();
}

void store_write(const StoredModel *stored) {
  Relation store = open_store(RowExclusiveLock);
  if (!store)
    ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE), errmsg("cardindex_store has been altered"),
            errhint("Drop the extension and create it again."));
  ArrayType *labels = form_labels(stored);
  if (labels && !is_updated(store))
    ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
            errmsg("version 0.1.0 of the extension cannot store a model of an enum"),
            errhint("Run ALTER EXTENSION cardindex UPDATE."));
  Datum types[CARDINDEX_MAX_COLUMNS];
  for (int column = 0; column < stored->column_count; column++) types[column] = ObjectIdGetDatum(stored->types[column]);
  Datum fields[FIELD_COUNT] = {
      [RELATION] = ObjectIdGetDatum(stored->relid),
      [COLUMNS] = stored_names(stored),
      [TYPES] =
          PointerGetDatum(construct_array(types, stored->column_count, REGTYPEOID, sizeof(Oid), true, TYPALIGN_INT)),
      [TRAINED_AT] = TimestampTzGetDatum(stored->trained_at),
      [PAGES] = Int64GetDatum(stored->baseline.pages),
      [CHANGES] = Int64GetDatum(stored->baseline.counters.changed),
      [MODEL] = PointerGetDatum(stored->blob),
      [MODEL_BYTES] = Int32GetDatum(stored->model_bytes),
      [BASELINE] = PointerGetDatum(form_baseline(&stored->baseline)),
      [LABELS] = PointerGetDatum(labels),
      [COMBINATIONS] = PointerGetDatum(form_combinations(&stored->combinations)),
  };
  bool nulls[FIELD_COUNT] = {[LABELS] = !labels, [COMBINATIONS] = stored->combinations.set_count == 0};
  HeapTuple row = heap_form_tuple(RelationGetDescr(store), fields, nulls);
  HeapTuple old = find_row(store, stored->relid);
  if (old)
    CatalogTupleUpdate(store, &old->t_self, row);
  else
    CatalogTupleInsert(store, row);
  table_close(store, NoLock);
  announce(stored->relid);
}

bool store_delete(Oid relid) {
  Relation store = open_store(RowExclusiveLock);
  if (!store) return false;
  HeapTuple row = find_row(store, relid);
  if (row) CatalogTupleDelete(store, &row->t_self);
  table_close(store, row ? NoLock : RowExclusiveLock);
  if (row) announce(relid);
  return row != NULL;
}

int stored_column(const StoredModel *stored, const char *name) {
  for (int column = 0; column < stored->column_count; column++)
    if (strcmp(NameStr(stored->names[column]), name) == 0) return column;
  return -1;
}

Datum stored_names(const StoredModel *stored) {
  Datum names[CARDINDEX_MAX_COLUMNS];
  for (int column = 0; column < stored->column_count; column++) names[column] = NameGetDatum(&stored->names[column]);
  return PointerGetDatum(construct_array(names, stored->column_count, NAMEOID, NAMEDATALEN, false, TYPALIGN_CHAR));
}

PG_FUNCTION_INFO_V1(pg_cardindex_store_changed);
Datum pg_cardindex_store_changed(PG_FUNCTION_ARGS) {
  if (!CALLED_AS_TRIGGER(fcinfo)) elog(ERROR, "not called as a trigger");
  CacheInvalidateRelcacheAll();
  return PointerGetDatum(NULL);
}
