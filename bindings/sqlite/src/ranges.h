// A set of one column's stored values, gathered from comparisons with the values that SQLite sees.
#ifndef RANGES_H
#define RANGES_H

#include "column.h"

// A union of `cardindex_range`s. All zeros is the empty set.
typedef struct Ranges {
  Block list;
  size_t count;
} Ranges;

int ranges_add(Ranges *ranges, cardindex_range range);

// Adds what SQLite sees as NULL.
int ranges_add_null(Ranges *ranges, const Column *column);

// Adds all that SQLite does not see as NULL.
int ranges_add_values(Ranges *ranges, const Column *column);

// Adds what SQLite sees on `sides` of `operand`, which it borrows: TEXT for a column that is shown as text, and else
// an INT or a FLOAT. Text is compared by its bytes.
int ranges_add_sides(Ranges *ranges, const Column *column, unsigned sides, cardindex_value operand);

// The same for a column with a collation, and under it. `key` is the operand's `time_key`, or for a UUID its lower
// case.
int ranges_add_collated(Ranges *ranges, const Column *column, unsigned sides, cardindex_value key);

#endif
