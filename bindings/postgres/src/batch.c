#include "postgres.h"

#include "batch.h"

#include "utils/memutils.h"

#define BATCH_ROWS 1024

typedef struct Vector {
  void *values;
  uint64_t offsets[BATCH_ROWS + 1];
  uint8_t nulls[BATCH_ROWS];
} Vector;

struct Batch {
  const ModelColumn *columns;
  int column_count;
  int rows;
  Sketches *sketches;
  // For what converting one row allocates.
  MemoryContext row_memory;
  Vector vectors[FLEXIBLE_ARRAY_MEMBER];
};

Batch *batch_new(const ModelColumn *columns, int column_count, Sketches *sketches) {
  Batch *batch = palloc0(offsetof(Batch, vectors) + column_count * sizeof(Vector));
  batch->columns = columns;
  batch->column_count = column_count;
  batch->sketches = sketches;
  batch->row_memory = AllocSetContextCreate(CurrentMemoryContext, "cardindex row", ALLOCSET_DEFAULT_SIZES);
  for (int place = 0; place < column_count; place++) {
    size_t width = columns[place].type.type == CARDINDEX_TYPE_TEXT ? TEXT_LIMIT : sizeof(int64_t);
    batch->vectors[place].values = palloc(BATCH_ROWS * width);
  }
  return batch;
}

static void put(Vector *vector, cardindex_type type, int row, const cardindex_value *value) {
  vector->nulls[row] = value->type == CARDINDEX_TYPE_NULL;
  switch (type) {
    case CARDINDEX_TYPE_TEXT:
      if (value->length) memcpy((char *)vector->values + vector->offsets[row], value->text, value->length);
      vector->offsets[row + 1] = vector->offsets[row] + value->length;
      break;
    case CARDINDEX_TYPE_FLOAT:
      ((double *)vector->values)[row] = value->real;
      break;
    case CARDINDEX_TYPE_DATE:
      ((int32_t *)vector->values)[row] = (int32_t)value->integer;
      break;
    case CARDINDEX_TYPE_BOOL:
      ((uint8_t *)vector->values)[row] = (uint8_t)value->integer;
      break;
    default:
      ((int64_t *)vector->values)[row] = value->integer;
  }
}

bool batch_add(Batch *batch, TupleTableSlot *row) {
  MemoryContext caller = MemoryContextSwitchTo(batch->row_memory);
  cardindex_value values[CARDINDEX_MAX_COLUMNS];
  for (int place = 0; place < batch->column_count; place++) {
    const ModelColumn *column = &batch->columns[place];
    values[place] = cardindex_null();
    bool is_null;
    Datum datum = slot_getattr(row, column->attnum, &is_null);
    if (!is_null) value_convert(&column->type, column->type.base, datum, &values[place]);
    put(&batch->vectors[place], column->type.type, batch->rows, &values[place]);
  }
  if (batch->sketches) sketches_add(batch->sketches, values);
  MemoryContextSwitchTo(caller);
  MemoryContextReset(batch->row_memory);
  return ++batch->rows == BATCH_ROWS;
}

cardindex_status batch_push(Batch *batch, cardindex_builder *builder, cardindex_error *error) {
  cardindex_batch views[CARDINDEX_MAX_COLUMNS];
  for (int place = 0; place < batch->column_count; place++) {
    const Vector *vector = &batch->vectors[place];
    views[place] = (cardindex_batch){batch->columns[place].type.type, vector->values, vector->offsets, vector->nulls};
  }
  int rows = batch->rows;
  batch->rows = 0;
  return cardindex_builder_push(builder, views, batch->column_count, NULL, rows, error);
}
