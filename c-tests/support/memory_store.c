#include "memory_store.h"

#include <errno.h>
#include <string.h>

#include "check.h"

struct stored_file {
  stored_file *next;
  char *name, *bytes;
  size_t length;
};

// The link to a file, or else the NULL that ends the list.
static stored_file **find(memory_store *store, const char *name) {
  stored_file **link = &store->files;
  while (*link && strcmp((*link)->name, name) != 0) link = &(*link)->next;
  return link;
}

// It delivers in pieces, as a database would its rows.
static int32_t read_stored(void *store, const char *name, uint64_t offset, cardindex_write_fn deliver, void *sink) {
  const size_t piece = 1000;
  const stored_file *file = *find(store, name);
  if (!file) return ENOENT;
  for (size_t at = offset - offset % piece; at < file->length; at += piece) {
    int32_t failure = deliver(sink, at, file->bytes + at, file->length - at < piece ? file->length - at : piece);
    if (failure) return failure;
  }
  return 0;
}

static int32_t write_stored(void *context, const char *name, uint64_t offset, const void *bytes, size_t length) {
  memory_store *store = context;
  if (store->write_failure) return store->write_failure;
  stored_file **link = find(store, name);
  if (!*link) {
    *link = calloc(1, sizeof **link);
    CHECK(*link && ((*link)->name = strdup(name)));
  }
  stored_file *file = *link;
  CHECK(offset <= file->length);
  if (offset + length > file->length) {
    file->length = offset + length;
    CHECK((file->bytes = realloc(file->bytes, file->length)));
  }
  if (length > 0) memcpy(file->bytes + offset, bytes, length);
  return 0;
}

static int32_t remove_stored(void *store, const char *name) {
  stored_file **link = find(store, name), *file = *link;
  if (!file) return ENOENT;
  *link = file->next;
  free(file->name);
  free(file->bytes);
  free(file);
  return 0;
}

static int32_t rename_stored(void *store, const char *from, const char *to) {
  stored_file *file = *find(store, from);
  if (!file) return ENOENT;
  remove_stored(store, to);
  free(file->name);
  CHECK((file->name = strdup(to)));
  return 0;
}

static int32_t list_stored(void *context, cardindex_name_fn each, void *sink) {
  const memory_store *store = context;
  for (const stored_file *file = store->files; file; file = file->next) each(sink, file->name);
  return 0;
}

cardindex_store memory_store_callbacks(memory_store *store) {
  return (cardindex_store){.size = sizeof(cardindex_store),
                           .context = store,
                           .read = read_stored,
                           .write = write_stored,
                           .rename = rename_stored,
                           .remove = remove_stored,
                           .list = list_stored};
}

void memory_store_clear(memory_store *store) {
  while (store->files) remove_stored(store, store->files->name);
}
