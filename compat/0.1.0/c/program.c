// A program written against the released header, which calls every function in it. With BUILDS it needs libcardindex,
// and without it libcardindex-inference. It runs where `files` leads to the pinned files.
#include <cardindex.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CHECK(truth) ((truth) ? (void)0 : (fprintf(stderr, "line %d: %s\n", __LINE__, error.message), exit(1)))
#define CALL(function, ...) CHECK(cardindex_##function(__VA_ARGS__, &error) == CARDINDEX_OK)
// The two arguments for a block of exactly the size that the library asks for.
#define BLOCK(size) block(size), (size)
#define WHERE(column, op, ...)                                                                   \
  do {                                                                                           \
    const cardindex_value values[] = {__VA_ARGS__};                                              \
    CALL(query_where, query, column, CARDINDEX_OP_##op, values, sizeof values / sizeof *values); \
  } while (0)

typedef struct {
  char *bytes;
  size_t length;
} File;

static cardindex_error error;
static const cardindex_index *tuned, *pooled;
static const cardindex_model *models[2];
static cardindex_query *query;
// The row whose id is 1003, and then the one of NULLs, whose id is 1000.
static cardindex_value rows[16];

static void *block(size_t size) {
  static uint64_t arena[1 << 22];
  static size_t used;
  void *start = arena + used;
  used += size / CARDINDEX_ALIGNMENT + 1;
  CHECK(used <= sizeof arena / sizeof *arena);
  return start;
}

static File load(const char *path) {
  FILE *stream = fopen(path, "rb");
  CHECK(stream);
  File file = {block(1 << 18), 0};
  file.length = fread(file.bytes, 1, 1 << 18, stream);
  fclose(stream);
  return file;
}

static int32_t read_at(void *context, uint64_t offset, void *buffer, size_t length) {
  const File *file = context;
  if (offset + length > file->length) return 1;
  memcpy(buffer, file->bytes + offset, length);
  return 0;
}

static const cardindex_index *open_index(File file, const cardindex_open_options *options) {
  const cardindex_index *index;
  CALL(index_open, file.bytes, file.length, options, BLOCK(cardindex_index_size(file.bytes, file.length, options)),
       &index);
  CALL(index_verify, index, BLOCK(cardindex_index_verify_size(index)));
  return index;
}

static bool bounds(cardindex_estimate estimate, uint64_t truth) {
  return estimate.lower <= truth && truth <= estimate.upper && estimate.lower <= estimate.rounded &&
         estimate.rounded <= estimate.upper && estimate.rows >= estimate.lower && estimate.rows <= estimate.upper;
}

// Prints the query's answer, and clears it.
static void answer(const char *name) {
  cardindex_cursor *cursor;
  uint64_t ids[100], total = 0, sum = 0, counted;
  size_t count;
  CALL(index_range, tuned, query, CARDINDEX_PLAN_AUTO, BLOCK(cardindex_index_range_size(tuned, query)), &cursor);
  do {
    CALL(cursor_next, cursor, ids, 100, &count);
    for (size_t at = 0; at < count; at++) total++, sum += ids[at];
  } while (count > 0);
  printf("%s %" PRIu64 " %" PRIu64 "\n", name, total, sum);

  for (uint32_t plan = CARDINDEX_PLAN_AUTO; plan <= CARDINDEX_PLAN_ZSCAN; plan++) {
    CALL(index_count, pooled, query, plan, BLOCK(cardindex_index_count_size(pooled, query)), &counted);
    CHECK(counted == total);
  }
  for (uint32_t method = CARDINDEX_METHOD_AUTO; method <= CARDINDEX_METHOD_THRESHOLD; method++) {
    const cardindex_estimate_options options = {sizeof options, method, 4, 8, CARDINDEX_ZERO, 1000};
    cardindex_estimate estimate;
    CALL(index_estimate, tuned, query, &options, BLOCK(cardindex_index_estimate_size(tuned, query, &options)),
         &estimate);
    CHECK(bounds(estimate, total));
    for (const cardindex_model **model = models; model < models + 2 && method != CARDINDEX_METHOD_THRESHOLD; model++) {
      CALL(model_estimate, *model, query, &options, BLOCK(cardindex_model_estimate_size(*model, query, &options)),
           &estimate);
      CHECK(bounds(estimate, total) && estimate.pages_read == 0);
    }
  }
  CALL(query_clear, query);
}

static void answers(void) {
  answer("all");
  WHERE(0, BETWEEN, cardindex_int(-20), cardindex_int(35));
  answer("int");
  WHERE(1, GT, cardindex_uint(18446744073709550400u));
  answer("uint");
  WHERE(2, LT, cardindex_float(2.5));
  answer("float");
  WHERE(3, LE, cardindex_decimal(125, 1));
  answer("decimal");
  WHERE(4, GE, cardindex_date(19742));
  answer("date");
  WHERE(5, LT, cardindex_timestamp(1704888000, 0));
  answer("timestamp");
  WHERE(6, EQ, cardindex_bool(true));
  answer("bool");
  WHERE(7, IN, cardindex_text("Oslo", 4), cardindex_text("Zürich", 7));
  answer("in");
  WHERE(0, NOT_IN, cardindex_int(1), cardindex_int(2), cardindex_int(3));
  answer("not-in");
  WHERE(7, NE, cardindex_text("Oslo", 4));
  answer("unequal");
  WHERE(7, PREFIX, cardindex_text("Os", 2));
  answer("prefix");
  CALL(query_where, query, 2, CARDINDEX_OP_IS_NULL, NULL, 0);
  CALL(query_where, query, 0, CARDINDEX_OP_IS_NOT_NULL, NULL, 0);
  answer("null");
  const cardindex_range halves[] = {{CARDINDEX_OP_GE, CARDINDEX_OP_LT, cardindex_int(0), cardindex_int(50)},
                                    {CARDINDEX_OP_GE, 0, cardindex_int(50), cardindex_null()}};
  const cardindex_range large = {CARDINDEX_OP_GE, 0, cardindex_float(10), cardindex_null()};
  CALL(query_where_ranges, query, 0, false, halves, 2);
  CALL(query_where_ranges, query, 2, true, &large, 1);
  WHERE(6, EQ, cardindex_bool(false));
  answer("box");
}

static void find_rows(const cardindex_index *index) {
  uint64_t ids[2], cells[8];
  size_t counts[2];
  CALL(index_lookup, index, rows, 8, BLOCK(cardindex_index_lookup_size(index)), ids, 2, counts);
  CHECK(counts[0] == 1 && ids[0] == 1003);
  CALL(index_lookup_batch, index, rows, 2, 8, BLOCK(cardindex_index_lookup_batch_size(index)), ids, 2, counts);
  CHECK(counts[0] == 1 && counts[1] == 1 && ids[0] == 1003 && ids[1] == 1000);
  cardindex_cursor *cursor;
  CALL(index_lookup_cursor, index, rows, 8, BLOCK(cardindex_index_lookup_cursor_size(index)), &cursor);
  CALL(cursor_next_rows, cursor, ids, 1, cells, 8, counts);
  for (size_t column = 0; column < 8; column++) {
    cardindex_value got, put = rows[column];
    CALL(index_value, index, column, cells[column], BLOCK(cardindex_index_value_size(index)), &got);
    CHECK(got.type == put.type && got.scale == put.scale && got.integer == put.integer && got.real == put.real);
    CHECK(got.length == put.length && (!put.length || !memcmp(got.text, put.text, put.length)));
  }
}

// A library whose structs have grown must not write past the `size` of these.
static void describe(const cardindex_model *model, uint32_t weights) {
  struct {
    cardindex_model_info model;
    uint64_t after_model;
    cardindex_column_info column;
    uint64_t after_column;
    cardindex_index_info index;
    uint64_t after_index;
  } info = {{.size = sizeof info.model}, 7, {.size = sizeof info.column}, 7, {.size = sizeof info.index}, 7};
  size_t column;
  CALL(model_describe, model, &info.model);
  CALL(model_find_column, model, "price", 5, &column);
  CALL(model_column, model, column, &info.column);
  CALL(index_describe, tuned, &info.index);
  CHECK(info.model.rows == 1500 && info.model.columns == 8 && info.model.weights == weights && column == 3);
  CHECK(info.column.type == CARDINDEX_TYPE_DECIMAL && info.column.scale == 2 && info.column.nulls == 89);
  CHECK(info.column.name_length == 5 && !memcmp(info.column.name, "price", 5));
  CHECK(info.index.file_bytes == load("files/tuned.cardindex").length && info.index.pages > 1);
  CHECK(info.after_model == 7 && info.after_column == 7 && info.after_index == 7);
}

static void keys(const cardindex_model *model) {
  cardindex_key key;
  cardindex_cdf cdf, first;
  CALL(model_key, model, rows, 8, &key);
  CALL(model_cdf, model, &key, &cdf);
  CALL(model_cdf, model, &(cardindex_key){0}, &first);
  CHECK(first.below <= cdf.below);

  cardindex_key_range ranges[8];
  size_t count, holders = 0;
  WHERE(7, PREFIX, cardindex_text("Os", 2));
  CALL(model_key_ranges, model, query, BLOCK(cardindex_model_key_ranges_size(8)), ranges, 8, &count);
  for (size_t at = 0; at < count; at++)
    holders += cardindex_key_compare(ranges[at].first, key) <= 0 && cardindex_key_compare(key, ranges[at].last) <= 0;
  CHECK(holders == 1);

  const cardindex_key_box *box;
  cardindex_key next = key, previous = key;
  bool found[2];
  CALL(model_key_box, model, query, BLOCK(cardindex_model_key_box_size()), &box);
  CALL(key_box_next, box, &next, found);
  CALL(key_box_previous, box, &previous, found + 1);
  CHECK(found[0] && found[1] && !cardindex_key_compare(next, key) && !cardindex_key_compare(previous, key));
  CALL(query_clear, query);
}

static void failures(File index) {
  const cardindex_model *model;
  const cardindex_index *opened;
  CHECK(cardindex_model_open(index.bytes, index.length, BLOCK(cardindex_model_size()), &model, NULL) ==
        CARDINDEX_NOT_A_MODEL);
  CHECK(cardindex_index_open(index.bytes, index.length, NULL, BLOCK(8), &opened, &error) == CARDINDEX_BUFFER_TOO_SMALL);
  const size_t needed = error.needed;
  CHECK(cardindex_index_open(index.bytes, index.length - 1, NULL, BLOCK(needed), &opened, NULL) == CARDINDEX_TRUNCATED);
  CHECK(cardindex_query_where(query, 8, CARDINDEX_OP_EQ, rows, 1, NULL) == CARDINDEX_NO_SUCH_COLUMN);
  CHECK(cardindex_query_where(query, 7, CARDINDEX_OP_EQ, rows, 1, NULL) == CARDINDEX_TYPE_MISMATCH);
  CHECK(cardindex_query_clear(NULL, NULL) == CARDINDEX_NULL_POINTER);
  CHECK(*cardindex_status_message(CARDINDEX_DAMAGED) && *cardindex_version());
}

#ifdef BUILDS
static int32_t count_reports(void *context, uint32_t stage, uint64_t done, uint64_t total) {
  *(int *)context += stage == CARDINDEX_STAGE_WRITING && done == total;
  return 0;
}

static int32_t write_at(void *context, uint64_t offset, const void *bytes, size_t length) {
  File *file = context;
  memcpy(file->bytes + offset, bytes, length);
  if (offset + length > file->length) file->length = offset + length;
  return 0;
}

static void build(uint32_t preset) {
  cardindex_field fields[8];
  for (size_t at = 0; at < 8; at++) fields[at] = (cardindex_field){&"abcdefgh"[at], 1, rows[at].type, rows[at].scale};
  const uint8_t nulls[] = {0, 1};
  const cardindex_batch batches[] = {
      {CARDINDEX_TYPE_INT, (int64_t[2]){-63}, NULL, nulls},
      {CARDINDEX_TYPE_UINT, (uint64_t[2]){18446744073709550001u}, NULL, nulls},
      {CARDINDEX_TYPE_FLOAT, (double[2]){-15.5}, NULL, nulls},
      {CARDINDEX_TYPE_DECIMAL, (int64_t[2]){53}, NULL, nulls},
      {CARDINDEX_TYPE_DATE, (int32_t[2]){19724}, NULL, nulls},
      {CARDINDEX_TYPE_TIMESTAMP, (int64_t[2]){1704157260250}, NULL, nulls},
      {CARDINDEX_TYPE_BOOL, (uint8_t[2]){0}, NULL, nulls},
      {CARDINDEX_TYPE_TEXT, "Osaka", (uint64_t[]){0, 5, 5}, nulls},
  };
  int reports = 0;
  const cardindex_build_options options = {sizeof options,
                                           preset,
                                           CARDINDEX_WEIGHTS_I8,
                                           CARDINDEX_DEVICE_CPU,
                                           32 << 10,
                                           1000,
                                           7,
                                           32 << 20,
                                           1,
                                           0,
                                           0,
                                           0,
                                           0,
                                           count_reports,
                                           &reports,
                                           "."};
  cardindex_builder *builder;
  CALL(builder_new, fields, 8, &options, &builder);
  CHECK(cardindex_builder_push(builder, batches, 7, NULL, 2, NULL) && *cardindex_builder_last_error(builder));
  CALL(builder_push, builder, batches, 8, ((uint64_t[]){1003, 1000}), 2);
  File file = {block(1 << 18), 0};
  if (preset == CARDINDEX_PRESET_TUNED) {
    CALL(builder_write_file, builder, CARDINDEX_KIND_INDEX, "new.cardindex");
    file = load("new.cardindex");
  } else {
    CALL(builder_write, builder, CARDINDEX_KIND_INDEX, write_at, &file);
  }
  CHECK(reports > 0 && *cardindex_builder_device(builder));
  cardindex_builder_free(builder);
  find_rows(open_index(file, NULL));
}
#endif

int main(void) {
  const cardindex_value row[] = {
      cardindex_int(-63),    cardindex_uint(18446744073709550001u), cardindex_float(-15.5), cardindex_decimal(53, 2),
      cardindex_date(19724), cardindex_timestamp(1704157260250, 3), cardindex_bool(false),  cardindex_text("Osaka", 5)};
  memcpy(rows, row, sizeof row);

  File whole = load("files/tuned.cardindex"), published = load("files/published.cardindex");
  uint64_t head;
  CALL(index_head_length, published.bytes, CARDINDEX_HEADER_BYTES, &head);
  const cardindex_open_options options = {sizeof options, CARDINDEX_CHECKS_ALWAYS, read_at, &published};
  tuned = open_index(whole, NULL);
  pooled = open_index((File){published.bytes, head}, &options);
  CALL(query_init, cardindex_index_model(tuned), BLOCK(cardindex_query_size(16, 64)), &query);
  for (uint32_t weights = CARDINDEX_WEIGHTS_I8; weights <= CARDINDEX_WEIGHTS_F16; weights++) {
    File file = load(weights == CARDINDEX_WEIGHTS_I8 ? "files/i8.cardmodel" : "files/f16.cardmodel");
    CALL(model_open, file.bytes, file.length, BLOCK(cardindex_model_size()), &models[weights]);
    describe(models[weights], weights);
    keys(models[weights]);
  }
  answers();
  find_rows(tuned);
  find_rows(pooled);
  failures(whole);
#ifdef BUILDS
  for (uint32_t preset = CARDINDEX_PRESET_TUNED; preset <= CARDINDEX_PRESET_UNTRAINED; preset++) build(preset);
#endif
}
