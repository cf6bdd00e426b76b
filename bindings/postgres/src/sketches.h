// Counts the combinations in sets of columns while a table streams past, with a HyperLogLog sketch for each set.

#pragma once

#include "cardindex.h"
#include "combinations.h"

typedef struct Sketches Sketches;

Sketches *sketches_new(int column_count);

// Their memory, which does not grow with the rows.
size_t sketches_size(const Sketches *sketches);

// Adds a row, which has a value for each column.
void sketches_add(Sketches *sketches, const cardindex_value *row);

Combinations sketches_finish(Sketches *sketches);
