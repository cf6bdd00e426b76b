// What the extension takes from SQLite: its routines, its memory and its way to report an error.
#ifndef HOST_H
#define HOST_H

#include <cardindex.h>
#include <sqlite3ext.h>

SQLITE_EXTENSION_INIT3

// Returns from the caller unless `call` gives SQLITE_OK.
#define TRY(call)                         \
  do {                                    \
    const int code_ = (call);             \
    if (code_ != SQLITE_OK) return code_; \
  } while (0)

// Memory that only grows. All zeros is an empty block.
typedef struct Block {
  void *bytes;
  size_t size;
} Block;

// Makes the block at least `size` bytes long, and keeps its contents.
int block_reserve(Block *block, size_t size);
void block_free(Block *block);

// Replaces `*message` with text in the format of `sqlite3_mprintf`, and returns `code`.
int fail(char **message, int code, const char *format, ...);

// The result code for a call of the library on the file at `path`. A failure sets `*message`.
int check(cardindex_status status, const cardindex_error *error, const char *path, char **message);

// Runs `sql` and frees it. Where `text` is given, it gets a copy of the first value, if there is one.
int run_sql(sqlite3 *db, char *sql, char **text, char **message);

#endif
