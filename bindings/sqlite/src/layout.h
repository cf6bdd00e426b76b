// Tells a builder how to lay out its key, from the texts that SQL has for it.
#ifndef LAYOUT_H
#define LAYOUT_H

#include "host.h"

// The names are separated by commas.
int layout_include(cardindex_builder *builder, const char *names, char **message);

// There is one clause a line. Blank lines and comments are skipped.
int layout_add_workload(cardindex_builder *builder, const char *clauses, char **message);

#endif
