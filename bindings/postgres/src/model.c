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

static const char *open_blob(Model *model, Relation table) {
  const bytea *blob = model->stored->blob;
  cardindex_model_info info = {.size = sizeof info};
  cardindex_error error;
  size_t size = cardindex_model_size();
  if (cardindex_model_open(VARDATA(blob), VARSIZE(blob) - VARHDRSZ, palloc(size), size, &model->handle, &error) ||
      cardindex_model_describe(model->handle, &info, &error))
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

Model *model_open(const StoredModel *stored, Relation table) {
  Model *model = palloc0(sizeof *model);
  model->stored = stored;
  if (!RELKIND_HAS_MODEL(table->rd_rel->relkind))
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

int model_place(const Model *model, AttrNumber attnum) {
  for (int place = 0; place < model->stored->column_count; place++)
    if (model->columns[place].attnum == attnum) return place;
  return -1;
}
