// Each kind of bad argument, to each function that could meet it, gives a status.

#include <string.h>

#include "support/check.h"
#include "support/files.h"

static file index_file, model_file;
static const cardindex_index *wide;
static const cardindex_model *model;
static const cardindex_key_box *box;
static cardindex_query *query;
static cardindex_cursor *cursor;
static cardindex_value row[COLUMNS];
static cardindex_error error;
static uint64_t room[8192], ids[4];

// A call wraps its pointers in these macros. It is then made again and again, each time with one argument spoiled.
static struct {
  int turn, seen;
  cardindex_status expected;
  size_t needed;
} trial;

static bool spoils(cardindex_status expected) {
  if (trial.seen++ != trial.turn) return false;
  trial.expected = expected;
  return true;
}

static void *pointer(const void *sound, bool needs_alignment) {
  if (spoils(CARDINDEX_NULL_POINTER)) return NULL;
  return (char *)sound + (needs_alignment && spoils(CARDINDEX_MISALIGNED));
}

static size_t size_of_block(size_t needed) {
  CHECK(needed > 0 && needed <= sizeof room);
  trial.needed = needed;
  return needed - spoils(CARDINDEX_BUFFER_TOO_SMALL);
}

static uint32_t enum_value(uint32_t sound) { return spoils(CARDINDEX_INVALID_ARGUMENT) ? 77 : sound; }

#define P(sound) pointer(sound, true)
#define BYTES(sound) pointer(sound, false)
#define BLOCK(needed) P(room), size_of_block(needed)

// The last turn spoils nothing, and must succeed.
#define SPOIL_EACH(function, ...)                                                         \
  for (trial.turn = 0; trial.turn == 0 || trial.expected != CARDINDEX_OK; trial.turn++) { \
    trial.seen = 0, trial.expected = CARDINDEX_OK, error.message[0] = 0;                  \
    cardindex_status status = function(__VA_ARGS__, &error);                              \
    check_status(__FILE__, __LINE__, #function, status, trial.expected);                  \
    CHECK((status == CARDINDEX_OK) == (error.message[0] == 0));                           \
    CHECK(status != CARDINDEX_BUFFER_TOO_SMALL || error.needed == trial.needed);          \
  }

static void opening_and_describing_refuse_bad_pointers_and_short_blocks(void) {
  const cardindex_model *opened_model;
  const cardindex_index *opened_index;
  cardindex_model_info model_info = {.size = sizeof model_info};
  cardindex_column_info column_info = {.size = sizeof column_info};
  cardindex_index_info index_info = {.size = sizeof index_info};
  size_t column, index_size = cardindex_index_size(index_file.bytes, index_file.length, NULL);
  SPOIL_EACH(cardindex_model_open, BYTES(model_file.bytes), model_file.length, BLOCK(cardindex_model_size()),
             P(&opened_model));
  SPOIL_EACH(cardindex_index_open, BYTES(index_file.bytes), index_file.length, NULL, BLOCK(index_size),
             P(&opened_index));
  SPOIL_EACH(cardindex_index_head_length, BYTES(index_file.bytes), CARDINDEX_HEADER_BYTES, P(ids));
  SPOIL_EACH(cardindex_model_describe, P(model), P(&model_info));
  SPOIL_EACH(cardindex_model_column, P(model), 0, P(&column_info));
  SPOIL_EACH(cardindex_model_find_column, P(model), BYTES("day"), 3, P(&column));
  SPOIL_EACH(cardindex_index_describe, P(wide), P(&index_info));
  SPOIL_EACH(cardindex_index_verify, P(wide), BLOCK(cardindex_index_verify_size(wide)));
}

static void queries_refuse_bad_pointers_short_blocks_and_unknown_enums(void) {
  cardindex_query *made = NULL;
  cardindex_cursor *started;
  cardindex_estimate estimate;
  cardindex_value value;
  cardindex_range range = {.op = CARDINDEX_OP_IS_NULL};
  uint64_t total, cells[COLUMNS];
  size_t count;
  SPOIL_EACH(cardindex_query_init, P(model), BLOCK(cardindex_query_size(0, 0)), P(&made));
  SPOIL_EACH(cardindex_query_where, P(made), 0, enum_value(CARDINDEX_OP_LT), P(row), 1);
  SPOIL_EACH(cardindex_query_where_ranges, P(made), 0, false, P(&range), 1);
  SPOIL_EACH(cardindex_query_clear, P(made));
  SPOIL_EACH(cardindex_index_lookup, P(wide), P(row), COLUMNS, BLOCK(cardindex_index_lookup_size(wide)), P(ids), 4,
             P(&count));
  SPOIL_EACH(cardindex_index_lookup_cursor, P(wide), P(row), COLUMNS, BLOCK(cardindex_index_lookup_cursor_size(wide)),
             P(&started));
  SPOIL_EACH(cardindex_index_lookup_batch, P(wide), P(row), 1, COLUMNS, BLOCK(cardindex_index_lookup_batch_size(wide)),
             P(ids), 4, P(&count));
  SPOIL_EACH(cardindex_index_count, P(wide), P(query), enum_value(0), BLOCK(cardindex_index_count_size(wide, query)),
             P(&total));
  SPOIL_EACH(cardindex_index_range, P(wide), P(query), enum_value(0), BLOCK(cardindex_index_range_size(wide, query)),
             P(&started));
  SPOIL_EACH(cardindex_cursor_next, P(cursor), P(ids), size_of_block(1), P(&count));
  SPOIL_EACH(cardindex_cursor_next_rows, P(cursor), P(ids), 1, P(cells), size_of_block(COLUMNS), P(&count));
  SPOIL_EACH(cardindex_index_value, P(wide), 0, cells[0], NULL, 0, P(&value));
  SPOIL_EACH(cardindex_model_estimate, P(model), P(query), NULL,
             BLOCK(cardindex_model_estimate_size(model, query, NULL)), P(&estimate));
  SPOIL_EACH(cardindex_index_estimate, P(wide), P(query), NULL, BLOCK(cardindex_index_estimate_size(wide, query, NULL)),
             P(&estimate));
}

static void keys_refuse_bad_pointers_and_short_blocks(void) {
  const cardindex_key_box *made;
  cardindex_key key;
  cardindex_cdf cdf;
  cardindex_key_range ranges[2];
  size_t count;
  bool found;
  SPOIL_EACH(cardindex_model_key, P(model), P(row), COLUMNS, P(&key));
  SPOIL_EACH(cardindex_model_cdf, P(model), P(&key), P(&cdf));
  SPOIL_EACH(cardindex_model_key_ranges, P(model), P(query), BLOCK(cardindex_model_key_ranges_size(2)), P(ranges), 2,
             P(&count));
  SPOIL_EACH(cardindex_model_key_box, P(model), P(query), BLOCK(cardindex_model_key_box_size()), P(&made));
  SPOIL_EACH(cardindex_key_box_next, P(box), P(&key), BYTES(&found));
  SPOIL_EACH(cardindex_key_box_previous, P(box), P(&key), BYTES(&found));
  GIVES(CARDINDEX_BUFFER_TOO_SMALL,
        cardindex_model_key_ranges(model, query, room, sizeof room, ranges, 0, &count, NULL));
}

static void sizes_are_zero_for_bad_arguments_and_saturate_for_absurd_ones(void) {
  cardindex_estimate_options options = {.size = sizeof options, .method = 77};
  CHECK(cardindex_index_model(NULL) == NULL && cardindex_index_size(NULL, 1, NULL) == 0);
  CHECK(cardindex_index_verify_size(NULL) == 0 && cardindex_index_value_size(NULL) == 0);
  CHECK(cardindex_index_lookup_size(NULL) == 0 && cardindex_index_lookup_cursor_size(NULL) == 0);
  CHECK(cardindex_index_lookup_batch_size(NULL) == 0 && cardindex_index_range_size(NULL, query) == 0);
  CHECK(cardindex_index_count_size(wide, NULL) == 0 && cardindex_index_estimate_size(wide, query, &options) == 0);
  CHECK(cardindex_model_estimate_size(NULL, query, NULL) == 0);
  CHECK(cardindex_query_size(SIZE_MAX, 0) > SIZE_MAX / 2 && cardindex_model_key_ranges_size(SIZE_MAX) > SIZE_MAX / 2);
  GIVES(CARDINDEX_INVALID_ARGUMENT, cardindex_query_where(query, 0, CARDINDEX_OP_IN, row, SIZE_MAX, NULL));
}

static uint64_t rows_of(const cardindex_query *counted) {
  uint64_t count;
  OK(cardindex_index_count(wide, counted, CARDINDEX_PLAN_DIRECTORY, room, sizeof room, &count, NULL));
  return count;
}

static void a_bad_condition_is_refused_and_leaves_the_query_as_it_was(void) {
  const struct {
    cardindex_status status;
    condition given;
  } cases[] = {
      {CARDINDEX_NO_SUCH_COLUMN, {COLUMNS, CARDINDEX_OP_IS_NULL, 0, {{0}}}},
      {CARDINDEX_TYPE_MISMATCH, {DISTANCE, CARDINDEX_OP_IN, 2, {cardindex_int(1), cardindex_text("1", 1)}}},
      {CARDINDEX_TYPE_MISMATCH, {PRICE, CARDINDEX_OP_LT, 1, {cardindex_float(1)}}},
      {CARDINDEX_TYPE_MISMATCH, {DAY, CARDINDEX_OP_PREFIX, 1, {cardindex_text("1", 1)}}},
      {CARDINDEX_TYPE_MISMATCH, {TAIL, CARDINDEX_OP_PREFIX, 1, {cardindex_int(1)}}},
      {CARDINDEX_NULL_POINTER, {TAIL, CARDINDEX_OP_EQ, 1, {cardindex_text(NULL, 1)}}},
      {CARDINDEX_INVALID_ARGUMENT, {DISTANCE, CARDINDEX_OP_IN, 2, {cardindex_int(1), cardindex_scalar(77, 1, 0)}}},
      {CARDINDEX_INVALID_ARGUMENT, {DISTANCE, CARDINDEX_OP_BETWEEN, 1, {cardindex_int(1)}}},
      {CARDINDEX_INVALID_ARGUMENT, {DISTANCE, CARDINDEX_OP_EQ, 0, {{0}}}},
      {CARDINDEX_INVALID_ARGUMENT, {DISTANCE, 0, 1, {cardindex_int(1)}}},
      {CARDINDEX_INVALID_ARGUMENT, {PRICE, CARDINDEX_OP_EQ, 1, {cardindex_decimal(1, 19)}}},
      {CARDINDEX_INVALID_ARGUMENT, {DEPARTED, CARDINDEX_OP_EQ, 1, {cardindex_timestamp(1, 256)}}},
      {CARDINDEX_INVALID_ARGUMENT, {DAY, CARDINDEX_OP_EQ, 1, {cardindex_scalar(CARDINDEX_TYPE_DATE, INT64_MAX, 0)}}},
  };
  const cardindex_range ranges[] = {
      {.op = CARDINDEX_OP_IN},
      {.op = CARDINDEX_OP_EQ, .upper_op = CARDINDEX_OP_LT},
      {.op = CARDINDEX_OP_GE, .upper_op = CARDINDEX_OP_GT},
      {.op = CARDINDEX_OP_GE, .upper_op = 77},
  };
  uint64_t before = rows_of(query);
  for (size_t at = 0; at < LENGTH(cases); at++) {
    const condition *given = &cases[at].given;
    GIVES(cases[at].status, cardindex_query_where(query, given->column, given->op, given->values, given->count, NULL));
  }
  for (size_t at = 0; at < LENGTH(ranges); at++) {
    GIVES(CARDINDEX_INVALID_ARGUMENT, cardindex_query_where_ranges(query, DISTANCE, false, &ranges[at], 1, NULL));
  }
  CHECK(before > 0 && rows_of(query) == before);
}

static void a_full_query_gives_a_size_in_which_it_fits(void) {
  cardindex_value values[300];
  for (size_t at = 0; at < LENGTH(values); at++) values[at] = table_value(1000 + at, TAIL);
  cardindex_query *made = NULL;
  size_t size = cardindex_query_size(0, 0);
  OK(cardindex_query_init(model, block(size), size, &made, NULL));
  GIVES(CARDINDEX_BUFFER_TOO_SMALL, cardindex_query_where(made, TAIL, CARDINDEX_OP_IN, values, LENGTH(values), &error));
  CHECK(rows_of(made) == describe(model).rows);
  OK(cardindex_query_init(model, block(error.needed), error.needed, &made, NULL));
  OK(cardindex_query_where(made, TAIL, CARDINDEX_OP_IN, values, LENGTH(values), NULL));
}

static void what_does_not_suit_the_table_is_refused_with_its_cause(void) {
  cardindex_value wrong[CARDINDEX_MAX_COLUMNS + 1] = {{0}};
  cardindex_estimate_options options = {.size = sizeof options, .method = CARDINDEX_METHOD_THRESHOLD};
  cardindex_column_info info = {.size = sizeof info};
  cardindex_estimate estimate;
  cardindex_key key;
  size_t count;
  wrong[DAY] = cardindex_bool(true);
  GIVES(CARDINDEX_TYPE_MISMATCH,
        cardindex_index_lookup(wide, wrong, COLUMNS, room, sizeof room, ids, 4, &count, &error));
  CHECK(strcmp(error.message, "the value cannot be compared with column 3, which is date") == 0);
  GIVES(CARDINDEX_INVALID_ARGUMENT, cardindex_index_lookup(wide, row, 2, room, sizeof room, ids, 4, &count, NULL));
  GIVES(CARDINDEX_INVALID_ARGUMENT,
        cardindex_index_lookup_batch(wide, row, 1, 0, room, sizeof room, ids, 4, &count, NULL));
  GIVES(CARDINDEX_INVALID_ARGUMENT, cardindex_model_key(model, wrong, LENGTH(wrong), &key, NULL));
  GIVES(CARDINDEX_NO_SUCH_COLUMN, cardindex_model_column(model, COLUMNS, &info, NULL));
  GIVES(CARDINDEX_NO_SUCH_COLUMN, cardindex_model_find_column(model, "Day", 3, &count, NULL));
  GIVES(CARDINDEX_NO_SUCH_COLUMN, cardindex_index_value(wide, COLUMNS, 0, NULL, 0, wrong, NULL));
  GIVES(CARDINDEX_NOT_AN_INDEX, cardindex_model_estimate(model, query, &options, room, sizeof room, &estimate, NULL));
  GIVES(CARDINDEX_OTHER_SCHEMA,
        cardindex_model_estimate(open_model(model_file), query, NULL, room, sizeof room, &estimate, NULL));
}

static cardindex_status estimate_with(const void *options) {
  cardindex_estimate estimate;
  return cardindex_index_estimate(wide, query, options, room, sizeof room, &estimate, NULL);
}

static void options_serve_older_and_newer_callers(void) {
  uint32_t *older = block(2 * sizeof *older);
  older[0] = 2 * sizeof *older, older[1] = CARDINDEX_METHOD_CDF;
  OK(estimate_with(older));
  older[1] = 77;
  GIVES(CARDINDEX_INVALID_ARGUMENT, estimate_with(older));

  struct {
    cardindex_estimate_options known;
    uint32_t later;
  } newer = {{.size = sizeof newer}, 0};
  OK(estimate_with(&newer));
  newer.later = 1;
  GIVES(CARDINDEX_INVALID_ARGUMENT, estimate_with(&newer));
  GIVES(CARDINDEX_INVALID_ARGUMENT, estimate_with(&(cardindex_estimate_options){0}));

  const cardindex_index *index;
  cardindex_open_options options = {.size = sizeof options, .checks = 77};
  GIVES(CARDINDEX_INVALID_ARGUMENT,
        cardindex_index_open(index_file.bytes, index_file.length, &options, room, sizeof room, &index, NULL));
}

static void descriptions_serve_older_and_newer_callers(void) {
  struct {
    cardindex_model_info known;
    uint64_t later;
  } info = {{.size = offsetof(cardindex_model_info, bytes), .length = 5}, 5};
  OK(cardindex_model_describe(model, &info.known, NULL));
  CHECK(info.known.rows == 6000 && info.known.length == 5);
  info.known.size = sizeof info;
  OK(cardindex_model_describe(model, &info.known, NULL));
  CHECK(info.known.size == sizeof info && info.known.length > 5 && info.later == 0);
}

static void every_status_has_a_message_of_its_own(void) {
  for (cardindex_status status = CARDINDEX_OK; status <= CARDINDEX_LOCKED + 1; status++) {
    for (cardindex_status other = CARDINDEX_OK; other < status; other++) {
      CHECK(strcmp(cardindex_status_message(status), cardindex_status_message(other)) != 0);
    }
  }
  CHECK(strchr(cardindex_version(), '.') != NULL);
}

int main(void) {
  index_file = load("wide.cardindex"), model_file = load("small.cardmodel");
  wide = open_index(index_file, NULL);
  model = cardindex_index_model(wide);
  const where clause = {1, {{DAY, CARDINDEX_OP_LT, 1, {cardindex_date(100)}}}};
  query = where_query(&clause, model, block(where_size(&clause)));
  size_t size = cardindex_index_range_size(wide, query), box_size = cardindex_model_key_box_size();
  OK(cardindex_index_range(wide, query, CARDINDEX_PLAN_AUTO, block(size), size, &cursor, NULL));
  OK(cardindex_model_key_box(model, query, block(box_size), box_size, &box, NULL));
  table_row(1000, COLUMNS, row);

  RUN(opening_and_describing_refuse_bad_pointers_and_short_blocks);
  RUN(queries_refuse_bad_pointers_short_blocks_and_unknown_enums);
  RUN(keys_refuse_bad_pointers_and_short_blocks);
  RUN(sizes_are_zero_for_bad_arguments_and_saturate_for_absurd_ones);
  RUN(a_bad_condition_is_refused_and_leaves_the_query_as_it_was);
  RUN(a_full_query_gives_a_size_in_which_it_fits);
  RUN(what_does_not_suit_the_table_is_refused_with_its_cause);
  RUN(options_serve_older_and_newer_callers);
  RUN(descriptions_serve_older_and_newer_callers);
  RUN(every_status_has_a_message_of_its_own);
  free_blocks();
}
