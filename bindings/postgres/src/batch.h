// A few rows of a table, turned into the columns that the library's builder takes.

#pragma once

#include "executor/tuptable.h"
#include "model.h"
#include "sketches.h"

typedef struct Batch Batch;

// Each row is added to `sketches` too, unless that is NULL.
Batch *batch_new(const ModelColumn *columns, int column_count, Sketches *sketches);

// Returns whether the batch is now full.
bool batch_add(Batch *batch, TupleTableSlot *row);

// Hands the rows to the builder, and empties the batch.
cardindex_status batch_push(Batch *batch, cardindex_builder *builder, cardindex_error *error);
