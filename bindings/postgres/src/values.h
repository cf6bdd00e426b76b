// Maps the server's types and values to the library's. Rows and constants go through the same mapping, which keeps
// their order, and no value makes it raise an error.

#pragma once

#include "cardindex.h"
#include "nodes/pg_list.h"

// Only this much of a text is modelled.
#define TEXT_LIMIT 1024

typedef struct ColumnType {
  // The server's type, beneath any domain.
  Oid base;
  cardindex_type type;
  uint32 scale;
  bool is_enum;
  // The OIDs of an enum's labels that the model knows, in their order. A value is held as its place here.
  List *labels;
} ColumnType;

// Where a constant lies among the values that a column can hold.
typedef enum Fit {
  FIT_UNKNOWN,
  FIT_EXACT,
  // Between the value given and the next one up.
  FIT_ABOVE,
} Fit;

// False for a type that cannot be modelled. An enum's labels are left to the caller.
bool value_column_type(Oid type, int32 typmod, ColumnType *column);

// Whether the library holds values of two columns equal just where the server does, whatever the session's settings.
bool value_types_can_join(const ColumnType *a, const ColumnType *b);

// Gives a datum of the base type `type` as a value of the column's own type. Text may point into the datum.
Fit value_convert(const ColumnType *column, Oid type, Datum datum, cardindex_value *value);

// The inet values that lie within a network, or with `strictly` within it and under a longer prefix.
cardindex_range value_subnet(Datum network, bool strictly);
