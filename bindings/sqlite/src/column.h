// How an index's columns look in SQLite, which has only integers, reals and text.
//
// Showing a value never reverses the order of two values, so a comparison with what is shown is a range of what is
// stored.
#ifndef COLUMN_H
#define COLUMN_H

#include "collation.h"

typedef cardindex_column_info Column;

// Whether SQLite sees the column as text.
bool column_is_text(const Column *column);

// Whether the values are shown in another type than they are stored in.
bool column_is_converted(const Column *column);

// Whether the values were floats of 32 or 16 bits.
bool column_is_narrow(const Column *column);

// The collation that the column is declared with, or NULL for BINARY.
const char *column_collation(const Column *column);

// False for a finite time beyond the years 0000 to 9999, whose text would be out of order.
bool column_can_show(const Column *column, cardindex_value stored);

// What SQLite sees of a stored value: NULL, an INT, a FLOAT, or a TEXT that may lie in `room`. A time that cannot be
// shown gets a text that only keeps its place in the order.
cardindex_value column_show(const Column *column, cardindex_value stored, TimeText *room);

// The statement for `sqlite3_declare_vtab`, from `sqlite3_malloc`: `row_id`, and then the columns.
char *columns_declare(const Column *columns, size_t count);

// Whether two such statements have the same names and types, whatever their collations.
bool columns_match(const char *declaration, const char *other);

#endif
