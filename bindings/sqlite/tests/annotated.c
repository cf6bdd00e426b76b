// An index file of the finer types that come only from Arrow or Parquet.
#include <cardindex.h>
#include <string.h>

#include "check.h"

#define ROWS 500
#define TIME "TEXT COLLATE cardindex_time"
#define UUID_BYTES 16

// The layouts that Arrow's C data interface fixes.
struct ArrowSchema {
  const char *format, *name, *metadata;
  int64_t flags, n_children;
  struct ArrowSchema **children, *dictionary;
  void (*release)(struct ArrowSchema *);
  void *private_data;
};

struct ArrowArray {
  int64_t length, null_count, offset, n_buffers, n_children;
  const void **buffers;
  struct ArrowArray **children, *dictionary;
  void (*release)(struct ArrowArray *);
  void *private_data;
};

struct ArrowArrayStream {
  int (*get_schema)(struct ArrowArrayStream *, struct ArrowSchema *);
  int (*get_next)(struct ArrowArrayStream *, struct ArrowArray *);
  const char *(*get_last_error)(struct ArrowArrayStream *);
  void (*release)(struct ArrowArrayStream *);
  void *private_data;
};

enum { NULLABLE = 2 };

// One pair, each part after its length.
static const char UUID_METADATA[] = "\1\0\0\0\24\0\0\0ARROW:extension:name\12\0\0\0arrow.uuid";

// Each stored value beside the SQL for what is shown. A float is given by its bits, and a UUID by the byte it repeats.
// clang-format off
static const struct {
  const char *name, *declared, *format;
  size_t width;
  int64_t stored[6];
  const char *shown[6];
} COLUMNS[] = {
    {"a", "REAL", "f", 4, {0x3d8f5c29, 0x3d8f5c2a, 0xbfc00000, 0x51ba43b7, 0x7f800000, 0x7fc00000},
     {"0.07", "0.07000001", "-1.5", "1e11", "9e999", "NULL"}},
    {"b", "REAL", "e", 2, {0x2c7b, 0x2e66, 0x4500, 0x7bff, 0x0001, 0xfc00}, {"0.07", "0.1", "5", "65500", "6e-8", "-9e999"}},
    {"c", TIME, "ttm", 4, {0, 34199999, 34200000, 34200250, 34200251, 86399999},
     {"'00:00:00.000'", "'09:29:59.999'", "'09:30:00.000'", "'09:30:00.250'", "'09:30:00.251'", "'23:59:59.999'"}},
    {"d", "TEXT COLLATE NOCASE", "w:16", UUID_BYTES, {0x00, 0x55, 0xab, 0xab, 0xcd, 0xff},
     {"'00000000-0000-0000-0000-000000000000'", "'55555555-5555-5555-5555-555555555555'",
      "'abababab-abab-abab-abab-abababababab'", "'abababab-abab-abab-abab-abababababab'",
      "'cdcdcdcd-cdcd-cdcd-cdcd-cdcdcdcdcdcd'", "'ffffffff-ffff-ffff-ffff-ffffffffffff'"}},
    {"e", TIME, "ttu", 8, {0, 1, 34200000000, 34200250000, 34200250100, 86399999999},
     {"'00:00:00.000000'", "'00:00:00.000001'", "'09:30:00.000000'", "'09:30:00.250000'", "'09:30:00.250100'",
      "'23:59:59.999999'"}},
    {"f", TIME, "tts", 4, {0, 59, 34199, 34200, 34201, 86399},
     {"'00:00:00'", "'00:00:59'", "'09:29:59'", "'09:30:00'", "'09:30:01'", "'23:59:59'"}},
    {"g", TIME, "tsu:", 8, {-INT64_MAX, 0, 1582934400000000, 1582977600000000, 1582977600250000, INT64_MAX},
     {"'-infinity'", "'1970-01-01 00:00:00.000000'", "'2020-02-29 00:00:00.000000'", "'2020-02-29 12:00:00.000000'",
      "'2020-02-29 12:00:00.250000'", "'infinity'"}},
    {"h", TIME, "tdD", 4, {-INT32_MAX, -719528, 0, 18321, 2932896, INT32_MAX},
     {"'-infinity'", "'0000-01-01'", "'1970-01-01'", "'2020-02-29'", "'9999-12-31'", "'infinity'"}},
};
// clang-format on

static struct {
  _Alignas(16) uint8_t values[ROWS * UUID_BYTES];
  uint8_t valid[ROWS / 8 + 1];
  const void *buffers[2];
  struct ArrowSchema schema;
  struct ArrowArray array;
} columns[COUNT(COLUMNS)];

static void release_schema(struct ArrowSchema *schema) { schema->release = NULL; }
static void release_array(struct ArrowArray *array) { array->release = NULL; }
static void release_stream(struct ArrowArrayStream *stream) { stream->release = NULL; }

static const char *get_last_error(struct ArrowArrayStream *stream) {
  (void)stream;
  return NULL;
}

static int get_schema(struct ArrowArrayStream *stream, struct ArrowSchema *schema) {
  (void)stream;
  static struct ArrowSchema *children[COUNT(COLUMNS)];
  for (size_t at = 0; at < COUNT(COLUMNS); at++) {
    const char *metadata = COLUMNS[at].width == UUID_BYTES ? UUID_METADATA : NULL;
    columns[at].schema =
        (struct ArrowSchema){COLUMNS[at].format, COLUMNS[at].name, metadata, NULLABLE, .release = release_schema};
    children[at] = &columns[at].schema;
  }
  *schema =
      (struct ArrowSchema){"+s", "", .n_children = COUNT(COLUMNS), .children = children, .release = release_schema};
  return 0;
}

// The one batch is the stream's private data, until it is taken.
static int get_next(struct ArrowArrayStream *stream, struct ArrowArray *array) {
  struct ArrowArray *batch = stream->private_data;
  *array = *batch;
  batch->release = NULL;
  return 0;
}

// Gives the SQL for what is shown.
static const char *choose_value(size_t at, size_t row) {
  const size_t choice = below(COUNT(COLUMNS[at].stored)), width = COLUMNS[at].width;
  for (size_t byte = 0; byte < width; byte++) {
    columns[at].values[row * width + byte] =
        (uint8_t)(COLUMNS[at].stored[choice] >> (width == UUID_BYTES ? 0 : 8 * byte));
  }
  if (below(8) == 0) return "NULL";
  columns[at].valid[row / 8] |= (uint8_t)(1 << row % 8);
  return COLUMNS[at].shown[choice];
}

void annotated_table(sqlite3 *db, const char *path) {
  memset(columns, 0, sizeof columns);
  struct ArrowArray *children[COUNT(COLUMNS)];
  sql_run(db, "CREATE TABLE t(row_id INTEGER PRIMARY KEY)");
  for (size_t at = 0; at < COUNT(COLUMNS); at++) {
    sql_run(db, "ALTER TABLE t ADD %s %s", COLUMNS[at].name, COLUMNS[at].declared);
    columns[at].buffers[0] = columns[at].valid;
    columns[at].buffers[1] = columns[at].values;
    columns[at].array =
        (struct ArrowArray){ROWS, -1, .n_buffers = 2, .buffers = columns[at].buffers, .release = release_array};
    children[at] = &columns[at].array;
  }
  for (size_t row = 0; row < ROWS; row++) {
    char *insert = sqlite3_mprintf("INSERT INTO t VALUES (%d", (int)row);
    for (size_t at = 0; at < COUNT(COLUMNS); at++) insert = sqlite3_mprintf("%z, %s", insert, choose_value(at, row));
    sql_run(db, "%z)", insert);
  }

  const void *no_nulls = NULL;
  struct ArrowArray batch = {ROWS, 0, 0, 1, COUNT(COLUMNS), &no_nulls, children, .release = release_array};
  struct ArrowArrayStream stream = {get_schema, get_next, get_last_error, release_stream, &batch};
  const cardindex_build_options options = {.size = sizeof options, .preset = CARDINDEX_PRESET_UNTRAINED};
  cardindex_builder *builder;
  cardindex_error error;
  if (cardindex_builder_new_from_arrow(&stream, NULL, &options, &builder, &error)) die("%s", error.message);
  CHECK(cardindex_builder_write_file(builder, CARDINDEX_KIND_INDEX, path, NULL) == CARDINDEX_OK);
  cardindex_builder_free(builder);
}
