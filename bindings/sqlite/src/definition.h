// The columns of a table that changes, from the arguments of CREATE VIRTUAL TABLE.
#ifndef DEFINITION_H
#define DEFINITION_H

#include "host.h"

// All zeros is yet to be parsed.
typedef struct Definition {
  // Whether SQLite's first column is an INTEGER PRIMARY KEY, which is the rowid and not among the fields.
  bool has_key;
  char *key_name;
  size_t count;
  cardindex_field fields[CARDINDEX_MAX_COLUMNS];
  // Whether a column has a collation other than BINARY.
  bool is_collated[CARDINDEX_MAX_COLUMNS];
  // Whether a column is left out of the index's key.
  bool is_included[CARDINDEX_MAX_COLUMNS];
  // The clauses that the key is laid out for, one a line, or NULL.
  char *workload;
} Definition;

// Whether an argument is a name with more behind it, and so no path.
bool definition_is_column(const char *argument);

// Sets `*declaration` to the statement for `sqlite3_declare_vtab`, whose last column is the hidden one for commands.
// The definition is to be freed after a failure too.
int definition_parse(Definition *definition, const char *const *arguments, size_t count, char **declaration,
                     char **message);

// Gives the layout to a builder that has these columns.
int definition_lay_out(const Definition *definition, cardindex_builder *builder, char **message);

void definition_free(Definition *definition);

#endif
