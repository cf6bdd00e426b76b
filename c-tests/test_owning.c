// Owning handles, held against the oracle. Valgrind sees one that is freed too early or never.

#include <errno.h>
#include <string.h>

#include "support/check.h"
#include "support/files.h"

enum { ROWS = 6000, BATCH = 50 };
static const char WIDE[] = "wide.cardindex";

static cardindex_index *open_wide(void) {
  cardindex_index *index;
  OK(cardindex_index_new_from_file(WIDE, NULL, &index, NULL));
  return index;
}

static cardindex_query *query_on(const cardindex_index *index) {
  cardindex_query *query;
  OK(cardindex_query_new(cardindex_index_model(index), &query, NULL));
  return query;
}

static uint64_t count_of(const cardindex_index *index, const cardindex_query *query) {
  uint64_t count;
  OK(cardindex_count(index, query, CARDINDEX_PLAN_AUTO, &count, NULL));
  return count;
}

static size_t scan(const where *clause) {
  size_t count = 0;
  for (size_t row = 0; row < ROWS; row++) count += where_holds(clause, row);
  return count;
}

// Holds a cursor's rows against the table and the clause, frees it, and gives their number.
static size_t drain(cardindex_cursor *cursor, const where *clause) {
  static cardindex_value values[BATCH * COLUMNS];
  uint64_t ids[BATCH];
  size_t count, total = 0;
  do {
    OK(cardindex_cursor_next_values(cursor, ids, BATCH, values, LENGTH(values), &count, NULL));
    for (size_t at = 0; at < count; at++) CHECK(where_holds(clause, row_of_id(ids[at])));
    for (size_t at = 0; at < count * COLUMNS; at++)
      CHECK(value_compare(values[at], table_value(row_of_id(ids[at / COLUMNS]), at % COLUMNS)) == 0);
    total += count;
  } while (count == BATCH);
  cardindex_cursor_free(cursor);
  return total;
}

static void check_lookup(const cardindex_index *index, size_t wanted) {
  static uint64_t expected[ROWS], ids[ROWS];
  cardindex_value row[COLUMNS];
  size_t copies = 0, count;
  table_row(wanted, COLUMNS, row);
  for (size_t other = 0; other < ROWS; other++) {
    size_t column = 0;
    while (column < COLUMNS && value_compare(row[column], table_value(other, column)) == 0) column++;
    if (column == COLUMNS) expected[copies++] = id_of_row(other);
  }
  cardindex_cursor *rest;
  OK(cardindex_lookup(index, row, COLUMNS, ids, ROWS, &count, &rest, NULL));
  CHECK(count == copies && memcmp(ids, expected, count * sizeof *ids) == 0 && !rest);
  memset(ids, 0, sizeof ids);
  OK(cardindex_lookup_batch(index, row, 1, COLUMNS, ids, ROWS, &count, NULL));
  CHECK(count == copies && memcmp(ids, expected, count * sizeof *ids) == 0);
  OK(cardindex_lookup(index, row, COLUMNS, NULL, 0, &count, &rest, NULL));
  CHECK(count == 0 && drain(rest, &(where){0}) == copies);
}

static void check_answers(cardindex_index *index) {
  cardindex_query *query = query_on(index);
  OK(cardindex_verify(index, NULL));
  for (uint64_t seed = 0; seed < 60; seed += stride()) {
    where clause;
    where_random(&clause, seed, ROWS, COLUMNS);
    OK(cardindex_query_clear(query, NULL));
    for (const condition *next = clause.conditions; next < clause.conditions + clause.count; next++)
      OK(cardindex_query_where(query, next->column, next->op, next->values, next->count, NULL));
    size_t truth = scan(&clause), count;
    CHECK(count_of(index, query) == truth);

    cardindex_estimate estimates[2];
    OK(cardindex_estimate_from_index(index, query, NULL, &estimates[0], NULL));
    OK(cardindex_estimate_from_model(cardindex_index_model(index), query, NULL, &estimates[1], NULL));
    for (int at = 0; at < 2; at++) CHECK(estimates[at].lower <= truth && truth <= estimates[at].upper);

    uint64_t ids[BATCH];
    cardindex_cursor *rest;
    OK(cardindex_select(index, query, (uint32_t)(seed % 3), ids, BATCH, &count, &rest, NULL));
    for (size_t at = 0; at < count; at++) CHECK(where_holds(&clause, row_of_id(ids[at])));
    CHECK((rest != NULL) == (truth >= BATCH) && count + (rest ? drain(rest, &clause) : 0) == truth);

    check_lookup(index, seed * 97);
  }
  cardindex_index_free(index);
  cardindex_query_free(query);
}

static int releases;
static void count_release(void *context) { releases += context != NULL; }

static void each_way_to_open_answers_as_a_scan_does(void) {
  check_answers(open_wide());

  cardindex_index *index;
  file copied = load(WIDE), lent = load(WIDE);
  OK(cardindex_index_new_from_bytes(copied.bytes, copied.length, NULL, NULL, NULL, &index, NULL));
  memset(copied.bytes, 0, copied.length);
  check_answers(index);

  cardindex_open_options options = {sizeof options, CARDINDEX_CHECKS_AUTO, read_file, &lent};
  releases = 0;
  OK(cardindex_index_new_from_reader(&options, count_release, &index, NULL));
  check_answers(index);
  CHECK(releases == 1);
}

static void what_is_made_from_an_index_outlives_it(void) {
  file lent = load(WIDE);
  cardindex_index *index;
  cardindex_model *model;
  cardindex_cursor *cursor;
  cardindex_key_box *box;
  size_t count;
  releases = 0;
  OK(cardindex_index_new_from_bytes(lent.bytes, lent.length, count_release, &lent, NULL, &index, NULL));
  cardindex_query *query = query_on(index);
  OK(cardindex_select(index, query, CARDINDEX_PLAN_AUTO, NULL, 0, &count, &cursor, NULL));
  OK(cardindex_model_clone(cardindex_index_model(index), &model, NULL));
  OK(cardindex_key_box_new(model, query, &box, NULL));
  cardindex_model_free((cardindex_model *)cardindex_index_model(index));
  cardindex_index_free(index);

  cardindex_key_range ranges[4];
  OK(cardindex_key_ranges(model, query, ranges, LENGTH(ranges), &count, NULL));
  OK(cardindex_model_write_file(model, "exported.cardmodel", NULL));
  cardindex_query_free(query);
  cardindex_model_free(model);
  CHECK(count > 0 && drain(cursor, &(where){0}) == ROWS && releases == 0);
  bool found;
  OK(cardindex_key_box_next(box, &ranges[0].first, &found, NULL));
  cardindex_key_box_free(box);
  CHECK(found && releases == 1);

  OK(cardindex_model_new_from_file("exported.cardmodel", &model, NULL));
  CHECK(describe(model).rows == ROWS);
  cardindex_model_free(model);
}

static cardindex_status where_sql(cardindex_query *query, const char *clause, const cardindex_value *values,
                                  size_t count) {
  return cardindex_query_where_sql(query, clause, strlen(clause), values, count, NULL);
}

static void a_clause_takes_parameters_and_a_query_grows(void) {
  cardindex_index *index = open_wide();
  cardindex_query *query = query_on(index);
  const cardindex_value values[] = {cardindex_int(300), cardindex_int(900), table_value(1, ORIGIN)};
  const where expected = {
      2, {{DISTANCE, CARDINDEX_OP_BETWEEN, 2, {values[0], values[1]}}, {ORIGIN, CARDINDEX_OP_EQ, 1, {values[2]}}}};
  const char clause[] = "distance BETWEEN ? AND ? AND origin = ?";
  OK(where_sql(query, clause, values, 3));
  GIVES(CARDINDEX_INVALID_ARGUMENT, where_sql(query, clause, values, 2));
  GIVES(CARDINDEX_INVALID_ARGUMENT, where_sql(query, "distance =", NULL, 0));
  GIVES(CARDINDEX_INVALID_ARGUMENT, where_sql(query, "origin = '\xff'", NULL, 0));
  GIVES(CARDINDEX_NO_SUCH_COLUMN, where_sql(query, "distant = 1", NULL, 0));
  GIVES(CARDINDEX_TYPE_MISMATCH, where_sql(query, "distance = 1 AND origin = ?", values, 1));
  CHECK(scan(&expected) > 0 && count_of(index, query) == scan(&expected));

  cardindex_prepared *prepared;
  OK(cardindex_prepared_new(cardindex_index_model(index), clause, strlen(clause), &prepared, NULL));
  OK(cardindex_query_clear(query, NULL));
  OK(cardindex_query_where_prepared(query, prepared, values, cardindex_prepared_parameters(prepared), NULL));
  cardindex_prepared_free(prepared);
  CHECK(count_of(index, query) == scan(&expected));

  // Far more than a new query has room for, and only the first of them matters.
  static cardindex_value many[500];
  static char list[32 + 2 * LENGTH(many)] = "distance NOT IN (";
  for (size_t at = 0; at < LENGTH(many); at++) {
    many[at] = cardindex_int(at == 0 ? table_value(1, DISTANCE).integer : -200 - 2 * (int64_t)at);
    strcat(list, at + 1 < LENGTH(many) ? "?," : "?)");
  }
  OK(cardindex_query_clear(query, NULL));
  OK(where_sql(query, list, many, LENGTH(many)));
  const cardindex_range ends[] = {{CARDINDEX_OP_LT, 0, values[0], values[0]},
                                  {CARDINDEX_OP_GT, 0, values[1], values[1]}};
  OK(cardindex_query_where_ranges(query, DISTANCE, false, ends, 2, NULL));
  const where others = {1, {{DISTANCE, CARDINDEX_OP_NE, 1, {many[0]}}}};
  const where between = {2, {others.conditions[0], expected.conditions[0]}};
  CHECK(count_of(index, query) == scan(&others) - scan(&between));
  cardindex_query_free(query);
  cardindex_index_free(index);
}

static void a_query_refuses_a_table_with_other_names(void) {
  cardindex_index *indexes[2];
  for (int at = 0; at < 2; at++) {
    const cardindex_field field = {at ? "a" : "b", 1, CARDINDEX_TYPE_INT, 0};
    const cardindex_build_options options = {.size = sizeof options, .device = CARDINDEX_DEVICE_CPU, .threads = 1};
    cardindex_builder *builder;
    OK(cardindex_builder_new(&field, 1, &options, &builder, NULL));
    OK(cardindex_builder_write_file(builder, CARDINDEX_KIND_INDEX, "named.cardindex", NULL));
    cardindex_builder_free(builder);
    OK(cardindex_index_new_from_file("named.cardindex", NULL, &indexes[at], NULL));
  }
  cardindex_query *query = query_on(indexes[0]);
  uint64_t rows;
  size_t count;
  CHECK(count_of(indexes[0], query) == 0);
  GIVES(CARDINDEX_OTHER_SCHEMA, cardindex_count(indexes[1], query, 0, &rows, NULL));
  GIVES(CARDINDEX_OTHER_SCHEMA, cardindex_select(indexes[1], query, 0, &rows, 1, &count, NULL, NULL));
  cardindex_query_free(query);
  for (int at = 0; at < 2; at++) cardindex_index_free(indexes[at]);
}

static void a_failed_opening_says_why_and_gives_back_its_loan(void) {
  cardindex_error error;
  cardindex_index *index;
  cardindex_model *model;
  GIVES(CARDINDEX_READ_FAILED, cardindex_index_new_from_file("absent", NULL, &index, &error));
  CHECK(errno == ENOENT && !index && strstr(error.message, "absent"));
  GIVES(CARDINDEX_NOT_AN_INDEX, cardindex_index_new_from_file("small.cardmodel", NULL, &index, NULL));
  GIVES(CARDINDEX_NOT_A_MODEL, cardindex_model_new_from_file(WIDE, &model, NULL));
  GIVES(CARDINDEX_NULL_POINTER, cardindex_model_new_from_file(NULL, &model, NULL));

  file lent = load(WIDE);
  cardindex_open_options unread = {sizeof unread, CARDINDEX_CHECKS_AUTO, NULL, &lent};
  releases = 0;
  GIVES(CARDINDEX_TRUNCATED, cardindex_index_new_from_bytes(lent.bytes, 99, count_release, &lent, NULL, &index, NULL));
  GIVES(CARDINDEX_NULL_POINTER, cardindex_model_new_from_bytes(lent.bytes, 99, count_release, &lent, NULL, NULL));
  GIVES(CARDINDEX_NULL_POINTER, cardindex_index_new_from_reader(&unread, count_release, &index, NULL));
  CHECK(releases == 3);
}

static void a_failed_read_of_text_is_never_followed_by_a_short_result(void) {
  file lent = load(WIDE);
  cardindex_index *index;
  cardindex_open_options options = {sizeof options, CARDINDEX_CHECKS_AUTO, read_file, &lent};
  OK(cardindex_index_new_from_reader(&options, NULL, &index, NULL));
  cardindex_value row[COLUMNS];
  cardindex_cursor *cursor;
  uint64_t id;
  size_t count;
  table_row(1, COLUMNS, row);
  OK(cardindex_lookup(index, row, COLUMNS, NULL, 0, &count, &cursor, NULL));
  GIVES(CARDINDEX_BUFFER_TOO_SMALL, cardindex_cursor_next_values(cursor, &id, 1, row, COLUMNS - 1, &count, NULL));
  cardindex_index_info info = {.size = sizeof info};
  OK(cardindex_index_describe(index, &info, NULL));
  memset(lent.bytes + head_of(lent).length, 0xff, info.dictionary_bytes);
  GIVES(CARDINDEX_DAMAGED, cardindex_cursor_next_values(cursor, &id, 1, row, COLUMNS, &count, NULL));
  GIVES(CARDINDEX_DAMAGED, cardindex_cursor_next(cursor, &id, 1, &count, NULL));
  cardindex_cursor_free(cursor);
  cardindex_index_free(index);
}

static void a_placed_handle_is_refused_where_an_owning_one_is_needed(void) {
  const cardindex_index *placed = open_index(load(WIDE), NULL);
  const where all = {0};
  cardindex_query *fixed = where_query(&all, cardindex_index_model(placed), block(where_size(&all))), *query;
  size_t count;
  GIVES(CARDINDEX_INVALID_ARGUMENT, cardindex_query_new(cardindex_index_model(placed), &query, NULL));
  GIVES(CARDINDEX_INVALID_ARGUMENT, where_sql(fixed, "", NULL, 0));
  GIVES(CARDINDEX_INVALID_ARGUMENT, cardindex_select(placed, fixed, 0, NULL, 0, &count, NULL, NULL));
  cardindex_query_free(fixed);
  cardindex_index_free((cardindex_index *)placed);
  cardindex_index_free(NULL);
  CHECK(count_of(placed, fixed) == ROWS);
}

int main(void) {
  RUN(each_way_to_open_answers_as_a_scan_does);
  RUN(what_is_made_from_an_index_outlives_it);
  RUN(a_clause_takes_parameters_and_a_query_grows);
  RUN(a_query_refuses_a_table_with_other_names);
  RUN(a_failed_opening_says_why_and_gives_back_its_loan);
  RUN(a_failed_read_of_text_is_never_followed_by_a_short_result);
  RUN(a_placed_handle_is_refused_where_an_owning_one_is_needed);
  free_blocks();
}
