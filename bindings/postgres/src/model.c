#include "postgres.h"

#include "model.h"

#include "access/xlog.h"
#include "enums.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "versions.h"

// Binds a column of the model to the table's column of that name, and returns the problem if there is one.
static const char *bind_column(Model *model, int place, Relation table) {
  ModelColumn *column = &model->columns[place];
  const char *name = NameStr(model->stored->names[place]);
  column->attnum = get_attnum(RelationGetRelid(table), name);
  if (column->attnum <= 0) return psprintf("column \"%s\" is gone", name);

  Form_pg_attribute attribute = TupleDescAttr(RelationGetDescr(table), column->attnum - 1);
  cardindex_column_info info = {.size = sizeof info};
  if (cardindex_model_column(model->handle, place, &info, NULL) != CARDINDEX_OK ||
      !value_column_type(attribute->atttypid, attribute->atttypmod, &column->type) ||
      column->type.base != model->stored->types[place] || column->type.type != info.type ||
      column->type.scale != info.scale)
    return psprintf("column \"%s\" has another type", name);
  if (column->type.is_enum && !enum_bind_labels(&column->type, model->stored->labels[place]))
    return psprintf("column \"%s\" has other labels", name);
  return NULL;
}

static cardindex_status open_handle(Model *model, cardindex_error *error) {
  if (model->joins) {
    cardindex_joins_table_info info = {.size = sizeof info};
    cardindex_status status = cardindex_joins_table(model->joins->handle, model->stored->place, &info, error);
    model->handle = info.model;
    model->member_bytes = info.table_bytes;
    return status;
  }
  const bytea *blob = model->stored->blob;
  size_t size = cardindex_model_size();
  return cardindex_model_open(VARDATA(blob), VARSIZE(blob) - VARHDRSZ, palloc(size), size, &model->handle, error);
}

static const char *open_blob(Model *model, Relation table) {
  cardindex_model_info info = {.size = sizeof info};
  cardindex_error error;
  if (model->joins && model->joins->problem) return model->joins->problem;
  if (open_handle(model, &error) || cardindex_model_describe(model->handle, &info, &error))
    return psprintf("the blob cannot be read: %s", error.message);
  if (info.columns != (uint32)model->stored->column_count) return "the blob has other columns";
  model->rows = info.rows;
  for (int place = 0; place < model->stored->column_count; place++) {
    const char *problem = bind_column(model, place, table);
    if (problem) return problem;
  }
  model->is_empty = info.rows == 0;
  return model->is_empty ? "it was trained on no rows" : NULL;
}

static Model *open_model(const StoredModel *stored, Relation table, const JoinBlob *joins) {
  Model *model = palloc0(sizeof *model);
  model->stored = stored;
  model->joins = joins;
  model->is_partitioned = table->rd_rel->relkind == RELKIND_PARTITIONED_TABLE;
  if (!RELKIND_HAS_MODEL(table->rd_rel->relkind) && !(joins && model->is_partitioned))
    model->problem = "the relation is not a table";
  else if (!RelationIsPermanent(table) && RecoveryInProgress())
    model->problem = "a standby cannot read an unlogged table";
  else
    model->problem = open_blob(model, table);
  model->table_is_measured = table->rd_rel->reltuples >= 0 && table->rd_rel->relpages > 0;
  model->has_same_file = stored->baseline.file == baseline_file(table);
  model->has_same_measurement = model->has_same_file && stored->baseline.measurement == baseline_measurement(table);
  return model;
}

Model *model_open(const StoredModel *stored, Relation table) { return open_model(stored, table, NULL); }

JoinBlob *model_open_join_blob(const StoredModel *member) {
  JoinBlob *joins = palloc(sizeof *joins);
  *joins = (JoinBlob){.first_table = member->first_table, .trained_at = member->trained_at};
  const bytea *blob = store_read_join_blob(member);
  if (!blob) {
    joins->problem = "the blob is gone";
    return joins;
  }
  size_t length = VARSIZE(blob) - VARHDRSZ, size = cardindex_joins_size(VARDATA(blob), length);
  cardindex_error error;
  if (cardindex_joins_open(VARDATA(blob), length, palloc(size), size, &joins->handle, &error) != CARDINDEX_OK)
    joins->problem = psprintf("the blob cannot be read: %s", error.message);
  return joins;
}

Model *model_open_member(const StoredModel *member, Relation table, const JoinBlob *joins) {
  return open_model(member, table, joins);
}

bool model_is_in_blob(const StoredModel *member, const JoinBlob *joins) {
  return member->first_table == joins->first_table && member->trained_at == joins->trained_at;
}

int model_place(const Model *model, AttrNumber attnum) {
  for (int place = 0; place < model->stored->column_count; place++)
    if (model->columns[place].attnum == attnum) return place;
  return -1;
}
