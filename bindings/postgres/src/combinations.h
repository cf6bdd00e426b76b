// How many distinct combinations of values there were in sets of a model's columns. The model cannot tell, as it
// smooths some rows into combinations that have none. A set has a bit for each column, by their places in the model.

#pragma once

#include "span.h"

typedef struct SetCount {
  int64 columns;
  // With NULL as a value, as GROUP BY has it, and of the rows that have no NULL in the set, which `=` can match.
  int64 with_nulls;
  int64 without_nulls;
} SetCount;

// The sets ascend by `columns`. A model that version 0.1.0 stored has none.
typedef struct Combinations {
  int set_count;
  SetCount *sets;
} Combinations;

// Whether the sets are in order, have counts that can be, and include each column alone.
bool combinations_are_valid(const Combinations *combinations, int column_count);

// The combinations of any set, in a table of `rows`. One that was not counted is put together from its subsets.
Span combinations_count(const Combinations *combinations, uint32 columns, bool with_nulls, double rows);
