#include "postgres.h"

#include "analyze.h"

#include "access.h"
#include "access/transam.h"
#include "enums.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/timestamp.h"
#include "versions.h"

#define LEAST_MODEL_BYTES (8 << 10)
#define MOST_MODEL_BYTES (16 << 20)

static bool has_supported_kind(Relation table) {
  return RELKIND_HAS_MODEL(table->rd_rel->relkind) || table->rd_rel->relkind == RELKIND_PARTITIONED_TABLE;
}

bool analyze_supports(Relation table) {
  return has_supported_kind(table) && table->rd_rel->relpersistence != RELPERSISTENCE_TEMP &&
         RelationGetRelid(table) >= FirstNormalObjectId;
}

void analyze_require_supported(Relation table) {
  const char *name = RelationGetRelationName(table);
  if (!has_supported_kind(table))
    ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE), errmsg("cannot train a model of \"%s\"", name),
            errdetail_relkind_not_supported(table->rd_rel->relkind));
  if (!analyze_supports(table))
    ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED), errmsg("cannot train a model of \"%s\"", name),
            errdetail("Temporary tables and system catalogs cannot have one."));
}

static bool is_virtual(const FormData_pg_attribute *attribute) {
  return attribute->attgenerated && attribute->attgenerated != ATTRIBUTE_GENERATED_STORED;
}

bool analyze_supports_column(const FormData_pg_attribute *attribute) {
  ColumnType type;
  return !attribute->attisdropped && !is_virtual(attribute) &&
         value_column_type(attribute->atttypid, attribute->atttypmod, &type);
}

static void add_column(StoredModel *stored, ModelColumn *column, Relation table, const char *name) {
  column->attnum = strlen(name) < NAMEDATALEN ? get_attnum(stored->relid, name) : InvalidAttrNumber;
  if (column->attnum <= 0)
    ereport(ERROR, errcode(ERRCODE_UNDEFINED_COLUMN),
            errmsg("column \"%s\" of relation \"%s\" does not exist", name, RelationGetRelationName(table)));
  if (stored_column(stored, name) >= 0)
    ereport(ERROR, errcode(ERRCODE_DUPLICATE_COLUMN), errmsg("column \"%s\" specified more than once", name));
  Form_pg_attribute attribute = TupleDescAttr(RelationGetDescr(table), column->attnum - 1);
  if (is_virtual(attribute))
    ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
            errmsg("column \"%s\" is virtual, so a model cannot hold it", name));
  if (!value_column_type(attribute->atttypid, attribute->atttypmod, &column->type))
    ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
            errmsg("column \"%s\" has type %s, which a model cannot hold", name, format_type_be(attribute->atttypid)));
  int place = stored->column_count++;
  stored->names[place] = attribute->attname;
  stored->types[place] = column->type.base;
  if (!column->type.is_enum) return;
  stored->labels[place] = enum_label_names(column->type.base);
  if (!enum_bind_labels(&column->type, stored->labels[place]))
    ereport(ERROR, errcode(ERRCODE_OBJECT_IN_USE), errmsg("the labels of column \"%s\" are being changed", name));
}

void analyze_set_columns(StoredModel *stored, ModelColumn *columns, Relation table, List *names) {
  ListCell *cell;
  foreach (cell, names) add_column(stored, &columns[stored->column_count], table, lfirst(cell));
  access_require_read(stored->relid, stored);
}

static int64 analyze(Relation table, List *names, int model_bytes, GiveWay give_way) {
  StoredModel stored = {.store = TABLE_STORE, .relid = RelationGetRelid(table), .model_bytes = model_bytes};
  ModelColumn columns[CARDINDEX_MAX_COLUMNS];
  analyze_set_columns(&stored, columns, table, names);

  int64 rows = 0;
  stored.trained_at = GetCurrentTimestamp();
  if (table->rd_rel->relkind == RELKIND_PARTITIONED_TABLE) {
    stored.blob = cstring_to_text("");
  } else {
    stored.baseline = baseline_take(table);
    rows = train_model(table, columns, give_way, &stored);
  }
  store_write(&stored);
  return rows;
}

int64 analyze_table(Relation table, List *names, int model_bytes, GiveWay give_way) {
  if (model_bytes < LEAST_MODEL_BYTES || model_bytes > MOST_MODEL_BYTES)
    ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
            errmsg("model_bytes must be from %d to %d", LEAST_MODEL_BYTES, MOST_MODEL_BYTES));
  analyze_require_supported(table);
  if (!names || list_length(names) > CARDINDEX_MAX_COLUMNS)
    ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
            errmsg("a model needs from 1 to %d columns, not %d", CARDINDEX_MAX_COLUMNS, list_length(names)));

  // One statement may train thousands of partitions.
  MemoryContext memory = AllocSetContextCreate(CurrentMemoryContext, "cardindex training", ALLOCSET_DEFAULT_SIZES);
  MemoryContext caller = MemoryContextSwitchTo(memory);
  int64 rows = analyze(table, names, model_bytes, give_way);
  MemoryContextSwitchTo(caller);
  MemoryContextDelete(memory);
  return rows;
}
