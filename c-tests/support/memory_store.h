// A `cardindex_store` that keeps a table's files in memory.
#ifndef MEMORY_STORE_H
#define MEMORY_STORE_H

#include <cardindex.h>

typedef struct stored_file stored_file;

// All zeros is an empty store.
typedef struct {
  stored_file *files;
  // Where this is not 0, it is the `errno` value that every write fails with.
  int32_t write_failure;
} memory_store;

cardindex_store memory_store_callbacks(memory_store *store);
// Removes every file.
void memory_store_clear(memory_store *store);

#endif
