#include "layout.h"

#include <string.h>

typedef cardindex_status Add(cardindex_builder *builder, const char *text, size_t length, cardindex_error *error);

static bool is_space(char byte) { return byte == ' ' || (byte >= '\t' && byte <= '\r'); }

// Passes each item of a list to `add`, without the spaces around it.
static int add_each(cardindex_builder *builder, Add *add, const char *list, const char *separator, char **message) {
  for (const char *start = list; *start;) {
    const char *next = start + strcspn(start, separator), *end = next;
    while (start < end && is_space(*start)) start++;
    while (start < end && is_space(end[-1])) end--;
    const bool is_blank = start == end || strncmp(start, "--", 2) == 0;
    if (!is_blank && add(builder, start, (size_t)(end - start), NULL) != CARDINDEX_OK)
      return fail(message, SQLITE_ERROR, "%.*s: %s", (int)(end - start), start, cardindex_builder_last_error(builder));
    start = next + (*next != '\0');
  }
  return SQLITE_OK;
}

int layout_include(cardindex_builder *builder, const char *names, char **message) {
  return add_each(builder, cardindex_builder_include, names, ",", message);
}

int layout_add_workload(cardindex_builder *builder, const char *clauses, char **message) {
  return add_each(builder, cardindex_builder_add_to_workload, clauses, "\n", message);
}
