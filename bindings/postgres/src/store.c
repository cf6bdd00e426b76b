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

// Version 0.1.0 has the fields up to MODEL. The later ones are NULL in the rows that it wrote. Only the join
// store has those after COMBINATIONS.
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
  FIRST_TABLE,
  PLACE,
  KEYS,
  FIELD_COUNT
};
#define FIRST_FIELD_COUNT (MODEL + 1)

static const Oid field_types[FIELD_COUNT] = {REGCLASSOID,  NAMEARRAYOID, REGTYPEARRAYOID, TIMESTAMPTZOID, INT8OID,
                                             INT8OID,      BYTEAOID,     INT4OID,         INT8ARRAYOID,   TEXTARRAYOID,
                                             INT8ARRAYOID, REGCLASSOID,  INT4OID,         INT4ARRAYOID};
static const int field_counts[STORE_COUNT] = {[TABLE_STORE] = COMBINATIONS + 1, [JOIN_STORE] = FIELD_COUNT};

// The elements of BASELINE. A later version may add more.
enum { EPOCH, INSERTED, DELETED, FILE_HASH, MEASUREMENT_HASH, XID, ELEMENT_COUNT };

// The elements of COMBINATIONS, which has these for each set in turn.
enum { SET_COLUMNS, WITH_NULLS, WITHOUT_NULLS, SET_ELEMENT_COUNT };

Oid store_relids[STORE_COUNT];

// The stores are the extension's configuration tables, in their order. Found that way, no user's table can pass for
// one.
static Oid find_store(Store which) {
  Relation extensions = table_open(ExtensionRelationId, AccessShareLock);
  ScanKeyData key;
  ScanKeyInit(&key, Anum_pg_extension_extname, BTEqualStrategyNumber, F_NAMEEQ, CStringGetDatum("cardindex"));
  SysScanDesc scan = systable_beginscan(extensions, ExtensionNameIndexId, true, NULL, 1, &key);
  HeapTuple row = systable_getnext(scan);
  bool absent = true;
  Datum tables = row ? heap_getattr(row, Anum_pg_extension_extconfig, RelationGetDescr(extensions), &absent) : 0;
  const ArrayType *array = absent ? NULL : DatumGetArrayTypeP(tables);
  bool is_there = array && (int)which < ArrayGetNItems(ARR_NDIM(array), ARR_DIMS(array));
  store_relids[which] = is_there ? ((Oid *)ARR_DATA_PTR(array))[which] : InvalidOid;
  systable_endscan(scan);
  table_close(extensions, AccessShareLock);
  return store_relids[which];
}

static bool has_own_layout(Store which, Relation store) {
  TupleDesc layout = RelationGetDescr(store);
  if (layout->natts != field_counts[which] && (which != TABLE_STORE || layout->natts != FIRST_FIELD_COUNT))
    return false;
  for (int field = 0; field < layout->natts; field++) {
    Form_pg_attribute attribute = TupleDescAttr(layout, field);
    if (attribute->atttypid != field_types[field] || (field < FIRST_FIELD_COUNT && !attribute->attnotnull))
      return false;
  }
  return true;
}

static bool is_updated(Relation store) { return RelationGetNumberOfAttributes(store) > FIRST_FIELD_COUNT; }

static Relation open_store(Store which, LOCKMODE lock) {
  Oid relid = find_store(which);
  Relation store = OidIsValid(relid) ? try_table_open(relid, lock) : NULL;
  if (!store || has_own_layout(which, store)) return store;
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

// Each key is its domain, its width and its places. Reading stops at one that makes no sense.
static void read_keys(StoredModel *stored, ArrayType *array) {
  if (array_contains_nulls(array)) return;
  const int32 *at = (const int32 *)ARR_DATA_PTR(array), *end = at + ArrayGetNItems(ARR_NDIM(array), ARR_DIMS(array));
  while (end - at > 2) {
    StoredKey *key = palloc(sizeof *key);
    key->domain = *at++;
    key->width = *at++;
    if (key->width < 1 || key->width > MOST_KEY_COLUMNS || key->width > end - at) return;
    for (int column = 0; column < key->width; column++) {
      if (*at < 0 || *at >= stored->column_count) return;
      key->places[column] = *at++;
    }
    stored->keys = lappend(stored->keys, key);
  }
}

static ArrayType *form_keys(List *keys) {
  Datum *elements = palloc(list_length(keys) * (2 + MOST_KEY_COLUMNS) * sizeof(Datum));
  int count = 0;
  ListCell *cell;
  foreach (cell, keys) {
    const StoredKey *key = lfirst(cell);
    elements[count++] = Int32GetDatum(key->domain);
    elements[count++] = Int32GetDatum(key->width);
    for (int column = 0; column < key->width; column++) elements[count++] = Int32GetDatum(key->places[column]);
  }
  return construct_array(elements, count, INT4OID, sizeof(int32), true, TYPALIGN_INT);
}

static StoredModel *read_row(Store which, Relation store, HeapTuple row) {
  Datum fields[FIELD_COUNT] = {0};
  bool nulls[FIELD_COUNT];
  memset(nulls, true, sizeof nulls);
  heap_deform_tuple(row, RelationGetDescr(store), fields, nulls);
  StoredModel *stored = palloc0(sizeof *stored);
  stored->store = which;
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
  if (which == JOIN_STORE) {
    stored->first_table = DatumGetObjectId(fields[FIRST_TABLE]);
    stored->place = DatumGetInt32(fields[PLACE]);
    if (!nulls[KEYS]) read_keys(stored, DatumGetArrayTypeP(fields[KEYS]));
    return stored;
  }
  stored->blob = DatumGetByteaP(fields[MODEL]);
  stored->model_bytes = nulls[MODEL_BYTES] ? Max((int)VARSIZE(stored->blob) - VARHDRSZ, DEFAULT_MODEL_BYTES)
                                           : DatumGetInt32(fields[MODEL_BYTES]);
  return stored;
}

bool store_is_free(Store which) {
  Oid store = find_store(which);
  if (!OidIsValid(store)) return true;
  if (!ConditionalLockRelationOid(store, AccessShareLock)) return false;
  UnlockRelationOid(store, AccessShareLock);
  return true;
}

StoredModel *store_read(Store which, Oid relid) {
  Relation store = open_store(which, AccessShareLock);
  if (!store) return NULL;
  HeapTuple row = find_row(store, relid);
  StoredModel *stored = row ? read_row(which, store, row) : NULL;
  table_close(store, AccessShareLock);
  return stored;
}

static Datum field_of(Relation store, HeapTuple row, int field) {
  bool is_null;
  return heap_getattr(row, field + 1, RelationGetDescr(store), &is_null);
}

static List *find_members(Relation store, Oid first_table) {
  ScanKeyData key;
  ScanKeyInit(&key, FIRST_TABLE + 1, BTEqualStrategyNumber, F_OIDEQ, ObjectIdGetDatum(first_table));
  SysScanDesc scan = systable_beginscan(store, InvalidOid, false, SnapshotSelf, 1, &key);
  List *rows = NIL;
  for (HeapTuple row; (row = systable_getnext(scan));) rows = lappend(rows, heap_copytuple(row));
  systable_endscan(scan);
  return rows;
}

static int by_place(const ListCell *a, const ListCell *b) {
  int first = ((StoredModel *)lfirst(a))->place, second = ((StoredModel *)lfirst(b))->place;
  return (first > second) - (first < second);
}

List *store_read_members(Oid first_table) {
  Relation store = open_store(JOIN_STORE, AccessShareLock);
  if (!store) return NIL;
  List *members = find_members(store, first_table);
  ListCell *cell;
  foreach (cell, members) lfirst(cell) = read_row(JOIN_STORE, store, lfirst(cell));
  table_close(store, AccessShareLock);
  list_sort(members, by_place);
  return members;
}

bytea *store_read_join_blob(const StoredModel *member) {
  Relation store = open_store(JOIN_STORE, AccessShareLock);
  if (!store) return NULL;
  HeapTuple row = find_row(store, member->first_table);
  bool is_same = row && DatumGetTimestampTz(field_of(store, row, TRAINED_AT)) == member->trained_at;
  bytea *blob = is_same ? DatumGetByteaP(field_of(store, row, MODEL)) : NULL;
  table_close(store, AccessShareLock);
  return blob;
}

static List *list_field(Store which, int field) {
  Relation store = open_store(which, AccessShareLock);
  if (!store) return NIL;
  List *relids = NIL;
  SysScanDesc scan = systable_beginscan(store, InvalidOid, false, SnapshotSelf, 0, NULL);
  for (HeapTuple row; is_updated(store) && (row = systable_getnext(scan));)
    relids = lappend_oid(relids, DatumGetObjectId(field_of(store, row, field)));
  systable_endscan(scan);
  table_close(store, AccessShareLock);
  list_sort(relids, list_oid_cmp);
  list_deduplicate_oid(relids);
  return relids;
}

List *store_list(Store which) { return list_field(which, RELATION); }

List *store_list_models(Store which) { return list_field(which, which == JOIN_STORE ? FIRST_TABLE : RELATION); }

// Invalidating the model's own table reaches the plans that were made for it, as well as the caches of models.
static void announce(Oid relid) {
  if (get_rel_relkind(relid)) CacheInvalidateRelcacheByRelid(relid);
  CommandCounterIncrement();
}

// A table's row, which no other writer can then reach until this transaction ends.
static HeapTuple lock_row(Store which, Relation store, Oid relid) {
  HeapTuple row = find_row(store, relid);
  if (!row || which != JOIN_STORE) return row;
  LockDatabaseObject(RelationGetRelid(store), DatumGetObjectId(field_of(store, row, FIRST_TABLE)), 0, ExclusiveLock);
  return find_row(store, relid);
}

void store_write(const StoredModel *stored) {
  Relation store = open_store(stored->store, RowExclusiveLock);
  if (!store)
    ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
            errmsg("%s has been altered", stored->store == JOIN_STORE ? "cardindex_join_store" : "cardindex_store"),
            errhint("Drop the extension and create it again."));
  HeapTuple old = lock_row(stored->store, store, stored->relid);
  // The join model of a member that was read has gone meanwhile.
  if (!old && !stored->blob) {
    table_close(store, NoLock);
    return;
  }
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
      [MODEL] = stored->blob ? PointerGetDatum(stored->blob) : field_of(store, old, MODEL),
      [MODEL_BYTES] = Int32GetDatum(stored->model_bytes),
      [BASELINE] = PointerGetDatum(form_baseline(&stored->baseline)),
      [LABELS] = PointerGetDatum(labels),
      [COMBINATIONS] = PointerGetDatum(form_combinations(&stored->combinations)),
      [FIRST_TABLE] = ObjectIdGetDatum(stored->first_table),
      [PLACE] = Int32GetDatum(stored->place),
      [KEYS] = PointerGetDatum(form_keys(stored->keys)),
  };
  bool nulls[FIELD_COUNT] = {[MODEL_BYTES] = stored->store == JOIN_STORE,
                             [LABELS] = !labels,
                             [COMBINATIONS] = stored->combinations.set_count == 0};
  HeapTuple row = heap_form_tuple(RelationGetDescr(store), fields, nulls);
  if (old)
    CatalogTupleUpdate(store, &old->t_self, row);
  else
    CatalogTupleInsert(store, row);
  table_close(store, NoLock);
  announce(stored->relid);
}

bool store_delete(Store which, Oid relid) {
  Relation store = open_store(which, RowExclusiveLock);
  if (!store) return false;
  HeapTuple own = lock_row(which, store, relid);
  Oid first_table = own && which == JOIN_STORE ? DatumGetObjectId(field_of(store, own, FIRST_TABLE)) : InvalidOid;
  List *rows = OidIsValid(first_table) ? find_members(store, first_table) : own ? list_make1(own) : NIL;
  ListCell *cell;
  foreach (cell, rows) {
    HeapTuple row = lfirst(cell);
    CatalogTupleDelete(store, &row->t_self);
    announce(DatumGetObjectId(field_of(store, row, RELATION)));
  }
  table_close(store, own ? NoLock : RowExclusiveLock);
  return own != NULL;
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

List *stored_name_list(const StoredModel *stored) {
  List *names = NIL;
  for (int column = 0; column < stored->column_count; column++)
    names = lappend(names, pstrdup(NameStr(stored->names[column])));
  return names;
}

PG_FUNCTION_INFO_V1(pg_cardindex_store_changed);
Datum pg_cardindex_store_changed(PG_FUNCTION_ARGS) {
  if (!CALLED_AS_TRIGGER(fcinfo)) elog(ERROR, "not called as a trigger");
  CacheInvalidateRelcacheAll();
  return PointerGetDatum(NULL);
}
