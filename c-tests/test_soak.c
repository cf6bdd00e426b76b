// A million mixed steps from several threads, with errors and early stops among them, leave the process as it was.

#include <pthread.h>
#include <string.h>

#include "soak/process.h"
#include "support/check.h"
#include "support/files.h"

enum { STEPS = 1000000, ROUNDS = 10, THREADS = 4, ROWS = 6000, QUESTIONS = 64, BATCH = 8, SCRATCH_WORDS = 1 << 14 };
static const char WIDE[] = "wide.cardindex", SAME_DAY[] = "day = ?";

// The layouts that Arrow's C interface fixes. What the test does not touch is left untyped.
struct ArrowArray {
  int64_t length, other_counts[4];
  const void **buffers;
  struct ArrowArray **children, *dictionary;
  void (*release)(struct ArrowArray *);
  void *private_data;
};

struct ArrowArrayStream {
  void (*get_schema)(void);
  int (*get_next)(struct ArrowArrayStream *, struct ArrowArray *);
  const char *(*get_last_error)(struct ArrowArrayStream *);
  void (*release)(struct ArrowArrayStream *);
  void *private_data;
};

// A clause and a row, with what a scan says of them.
typedef struct {
  where clause;
  cardindex_query *query;
  cardindex_value row[COLUMNS];
  uint64_t matches, copies, same_day;
} question;

static question questions[QUESTIONS];
static file whole;
static cardindex_index *mapped, *behind_reader;
static const cardindex_index *placed;
static cardindex_prepared *same_day;

static uint64_t at_most(uint64_t limit, uint64_t count) { return count < limit ? count : limit; }

static cardindex_query *new_query(const cardindex_index *index, const where *clause) {
  cardindex_query *query;
  OK(cardindex_query_new(cardindex_index_model(index), &query, NULL));
  for (const condition *next = clause->conditions; next < clause->conditions + clause->count; next++)
    OK(cardindex_query_where(query, next->column, next->op, next->values, next->count, NULL));
  return query;
}

static void check_count(const cardindex_index *index, const cardindex_query *query, uint64_t expected) {
  uint64_t count;
  OK(cardindex_count(index, query, CARDINDEX_PLAN_AUTO, &count, NULL));
  CHECK(count == expected);
}

static void check_first_ids(const question *q, const uint64_t *ids, size_t count) {
  CHECK(count == at_most(BATCH, q->matches));
  for (size_t at = 0; at < count; at++) CHECK(where_holds(&q->clause, row_of_id(ids[at])));
}

static void check_first_rows_and_free(const question *q, cardindex_cursor *cursor) {
  cardindex_value values[BATCH * COLUMNS];
  uint64_t ids[BATCH];
  size_t count;
  OK(cardindex_cursor_next_values(cursor, ids, BATCH, values, LENGTH(values), &count, NULL));
  check_first_ids(q, ids, count);
  for (size_t at = 0; at < count; at++)
    CHECK(value_compare(values[at * COLUMNS + TAIL], table_value(row_of_id(ids[at]), TAIL)) == 0);
  cardindex_cursor_free(cursor);
}

static void count_a_new_query(const question *q, uint64_t dice) {
  (void)dice;
  cardindex_query *query = new_query(mapped, &q->clause);
  check_count(mapped, query, q->matches);
  cardindex_query_free(query);
}

static void count_a_clause(const question *q, uint64_t dice) {
  cardindex_query *query = new_query(mapped, &(where){0});
  OK(dice % 2 ? cardindex_query_where_prepared(query, same_day, &q->row[DAY], 1, NULL)
              : cardindex_query_where_sql(query, SAME_DAY, strlen(SAME_DAY), &q->row[DAY], 1, NULL));
  check_count(mapped, query, q->same_day);
  cardindex_query_free(query);
}

static void estimate(const question *q, uint64_t dice) {
  const cardindex_estimate_options options = {.size = sizeof options, .budget = 1 + (uint32_t)(dice / 2 % 8)};
  cardindex_estimate found;
  OK(dice % 2 ? cardindex_estimate_from_index(mapped, q->query, &options, &found, NULL)
              : cardindex_estimate_from_model(cardindex_index_model(mapped), q->query, &options, &found, NULL));
  CHECK(found.lower <= q->matches && q->matches <= found.upper);
}

static void look_up(const question *q, uint64_t dice) {
  uint64_t ids[BATCH];
  size_t count;
  cardindex_cursor *rest;
  OK(cardindex_lookup(dice % 8 ? mapped : behind_reader, q->row, COLUMNS, ids, BATCH, &count, &rest, NULL));
  CHECK(count == at_most(BATCH, q->copies));
  CHECK(value_compare(table_value(row_of_id(ids[0]), SERIAL), q->row[SERIAL]) == 0);
  cardindex_cursor_free(rest);
}

static void stop_an_owning_cursor(const question *q, uint64_t dice) {
  size_t count;
  cardindex_cursor *cursor;
  OK(cardindex_select(dice % 8 ? mapped : behind_reader, q->query, CARDINDEX_PLAN_AUTO, NULL, 0, &count, &cursor,
                      NULL));
  check_first_rows_and_free(q, cursor);
}

static void stop_a_placed_cursor(const question *q, uint64_t dice) {
  uint64_t memory[512], scratch[SCRATCH_WORDS], ids[BATCH];
  CHECK(where_size(&q->clause) <= sizeof memory);
  const cardindex_query *query = where_query(&q->clause, cardindex_index_model(placed), memory);
  size_t count, size = dice % 8 ? sizeof scratch : 8;
  cardindex_cursor *cursor;
  GIVES(dice % 8 ? CARDINDEX_OK : CARDINDEX_BUFFER_TOO_SMALL,
        cardindex_index_range(placed, query, CARDINDEX_PLAN_AUTO, scratch, size, &cursor, NULL));
  if (!cursor) return;
  OK(cardindex_cursor_next(cursor, ids, BATCH, &count, NULL));
  check_first_ids(q, ids, count);
}

static void stop_a_stream(const question *q, uint64_t dice) {
  const cardindex_stream_options options = {sizeof options, BATCH, 1};
  struct ArrowArrayStream stream;
  struct ArrowArray batch = {0};
  OK(cardindex_select_arrow(mapped, q->query, &options, &stream, NULL));
  if (dice % 2) CHECK(stream.get_next(&stream, &batch) == 0 && (batch.release != NULL) == (q->matches > 0));
  stream.release(&stream);
  if (!batch.release) return;
  check_first_ids(q, batch.children[0]->buffers[1], (size_t)batch.length);
  batch.release(&batch);
}

static void make_a_mistake(const question *q, uint64_t dice) {
  static const struct {
    const char *clause;
    cardindex_status status;
  } mistakes[] = {{"origin = ? AND", CARDINDEX_INVALID_ARGUMENT},
                  {"origin = ? AND distant = 1", CARDINDEX_NO_SUCH_COLUMN},
                  {"day IS NULL AND distance = ?", CARDINDEX_TYPE_MISMATCH}};
  const char *clause = mistakes[dice % LENGTH(mistakes)].clause;
  cardindex_query *query = new_query(mapped, &q->clause);
  cardindex_error error;
  GIVES(mistakes[dice % LENGTH(mistakes)].status,
        cardindex_query_where_sql(query, clause, strlen(clause), &q->row[ORIGIN], 1, &error));
  GIVES(CARDINDEX_NULL_POINTER, cardindex_count(mapped, query, CARDINDEX_PLAN_AUTO, NULL, &error));
  cardindex_query_free(query);
}

static void fail_to_open(const question *q, uint64_t dice) {
  cardindex_index *index;
  GIVES(CARDINDEX_READ_FAILED, cardindex_index_new_from_file(dice % 2 ? "absent" : ".", NULL, &index, NULL));
  GIVES(CARDINDEX_NOT_AN_INDEX, cardindex_index_new_from_file("small.cardmodel", NULL, &index, NULL));
  GIVES(CARDINDEX_TRUNCATED, cardindex_index_new_from_bytes(whole.bytes, 99, NULL, NULL, NULL, &index, NULL));

  // This one opens, and then loses its file.
  file shrinking = whole;
  const cardindex_open_options options = {sizeof options, CARDINDEX_CHECKS_AUTO, read_file, &shrinking};
  OK(cardindex_index_new_from_reader(&options, NULL, &index, NULL));
  shrinking.length = 0;
  uint64_t id;
  size_t count;
  cardindex_cursor *rest;
  GIVES(CARDINDEX_READ_FAILED, cardindex_lookup(index, q->row, COLUMNS, &id, 1, &count, &rest, NULL));
  cardindex_index_free(index);
}

static void outlive_an_index(const question *q, uint64_t dice) {
  cardindex_index *index;
  OK(dice % 4 ? cardindex_index_new_from_file(WIDE, NULL, &index, NULL)
              : cardindex_index_new_from_bytes(whole.bytes, whole.length, NULL, NULL, NULL, &index, NULL));
  cardindex_query *query = new_query(index, &q->clause);
  cardindex_model *model;
  cardindex_prepared *prepared;
  cardindex_key_box *box;
  cardindex_cursor *cursor;
  size_t count;
  OK(cardindex_model_clone(cardindex_index_model(index), &model, NULL));
  OK(cardindex_prepared_new(model, SAME_DAY, strlen(SAME_DAY), &prepared, NULL));
  OK(cardindex_key_box_new(model, query, &box, NULL));
  OK(cardindex_select(index, query, CARDINDEX_PLAN_AUTO, NULL, 0, &count, &cursor, NULL));
  cardindex_index_free(index);
  cardindex_model_free(model);
  cardindex_prepared_free(prepared);
  cardindex_key_box_free(box);
  cardindex_query_free(query);
  check_first_rows_and_free(q, cursor);
}

static int32_t cancel(void *context, uint32_t stage, uint64_t done, uint64_t total) {
  (void)context, (void)stage, (void)done, (void)total;
  return 1;
}

// Builds an index of one day's rows. It is finished, cancelled, given nowhere to go, or dropped.
static void build(const question *q, uint64_t dice) {
  enum { FINISHED, CANCELLED_EARLY, NOWHERE, DROPPED, ENDS };
  cardindex_query *query = new_query(mapped, &(where){1, {{DAY, CARDINDEX_OP_EQ, 1, {q->row[DAY]}}}});
  struct ArrowArrayStream stream;
  OK(cardindex_select_arrow(mapped, query, &(cardindex_stream_options){sizeof(cardindex_stream_options), 0, 1}, &stream,
                            NULL));
  const cardindex_input_options input = {.size = sizeof input, .id = "row_id"};
  const cardindex_build_options options = {.size = sizeof options,
                                           .preset = CARDINDEX_PRESET_UNTRAINED,
                                           .device = CARDINDEX_DEVICE_CPU,
                                           .threads = 2,
                                           .progress = dice % ENDS == CANCELLED_EARLY ? cancel : NULL};
  cardindex_builder *builder;
  OK(cardindex_builder_new_from_arrow(&stream, &input, &options, &builder, NULL));
  char path[64];
  snprintf(path, sizeof path, "%s/soak-%llx", dice % ENDS == NOWHERE ? "absent" : ".", (unsigned long long)dice);
  const cardindex_status statuses[] = {CARDINDEX_OK, CARDINDEX_CANCELLED, CARDINDEX_WRITE_FAILED};
  if (dice % ENDS != DROPPED)
    GIVES(statuses[dice % ENDS], cardindex_builder_write_file(builder, CARDINDEX_KIND_INDEX, path, NULL));
  cardindex_builder_free(builder);
  if (dice % ENDS == FINISHED) {
    cardindex_index *index;
    OK(cardindex_index_new_from_file(path, NULL, &index, NULL));
    CHECK(remove(path) == 0);
    check_count(index, query, q->same_day);
    cardindex_index_free(index);
  }
  cardindex_query_free(query);
}

static void estimate_a_join(const question *q, uint64_t dice) {
  (void)q;
  const char *statement = "SELECT * FROM customers c, orders o WHERE c.id = o.customer AND c.id < ?";
  const cardindex_value limit = cardindex_uint(dice % 30);
  cardindex_joins *joins;
  cardindex_join *join;
  cardindex_join_rows found;
  OK(cardindex_joins_new_from_file("shop.cardjoins", &joins, NULL));
  OK(cardindex_join_new_from_sql(joins, statement, strlen(statement), &limit, 1, &join, NULL));
  cardindex_joins_free(joins);
  OK(cardindex_join_estimate(join, 1, &found, NULL));
  CHECK(found.rows == (double)(dice % 30));
  OK(cardindex_join_estimate(join, 3, &found, NULL));
  cardindex_join_free(join);
}

// Each step's share of every PERIOD steps.
enum { PERIOD = 2500 };
static const struct {
  void (*take)(const question *, uint64_t dice);
  size_t share;
} steps[] = {{build, 1},
             {fail_to_open, 4},
             {outlive_an_index, 5},
             {estimate_a_join, 5},
             {stop_a_stream, 85},
             {estimate, 200},
             {count_a_clause, 200},
             {count_a_new_query, 300},
             {stop_an_owning_cursor, 300},
             {stop_a_placed_cursor, 300},
             {make_a_mistake, 400},
             {look_up, 700}};

static void *work(void *seed) {
  // Valgrind gets one period, so it still sees every kind of step.
  size_t count = stride() == 1 ? STEPS / ROUNDS / THREADS : PERIOD;
  for (size_t at = 0; at < count; at++) {
    // 7 has no factor in common with PERIOD, so this mixes the steps and keeps their shares.
    size_t kind = 0, place = 7 * at % PERIOD;
    while (place >= steps[kind].share) place -= steps[kind++].share;
    uint64_t dice = mix(*(uint64_t *)seed, at);
    steps[kind].take(&questions[dice % QUESTIONS], dice / QUESTIONS);
  }
  return NULL;
}

// Each round has threads of its own, so what the library keeps for a thread must end with it.
static void run_round(uint64_t round) {
  pthread_t threads[THREADS];
  uint64_t seeds[THREADS];
  for (size_t at = 0; at < THREADS; at++) {
    seeds[at] = mix(round, at);
    CHECK(pthread_create(&threads[at], NULL, work, &seeds[at]) == 0);
  }
  for (size_t at = 0; at < THREADS; at++) CHECK(pthread_join(threads[at], NULL) == 0);
}

static void make_question(question *q, uint64_t seed) {
  where_random(&q->clause, seed, ROWS, COLUMNS);
  q->query = new_query(mapped, &q->clause);
  table_row((size_t)seed * 89, COLUMNS, q->row);
  for (size_t row = 0; row < ROWS; row++) {
    q->matches += where_holds(&q->clause, row);
    q->same_day += value_compare(table_value(row, DAY), q->row[DAY]) == 0;
    // Rows with one serial number are alike in every column.
    q->copies += value_compare(table_value(row, SERIAL), q->row[SERIAL]) == 0;
  }
}

static void a_million_steps_leave_the_process_as_it_was(void) {
  const process before = process_now();
  whole = load(WIDE);
  placed = open_index(whole, NULL);
  const cardindex_open_options options = {sizeof options, CARDINDEX_CHECKS_AUTO, read_file, &whole};
  OK(cardindex_index_new_from_reader(&options, NULL, &behind_reader, NULL));
  OK(cardindex_index_new_from_file(WIDE, NULL, &mapped, NULL));
  OK(cardindex_prepared_new(cardindex_index_model(mapped), SAME_DAY, strlen(SAME_DAY), &same_day, NULL));
  for (size_t at = 0; at < QUESTIONS; at++) make_question(&questions[at], at);

  // After the first round, the heap wanders by some 30 KB. Valgrind has its own allocator, and finds leaks itself.
  run_round(0);
  await_threads(before.threads);
  const size_t warm = heap_in_use(), slack = 128 << 10;
  for (uint64_t round = 1; round < (stride() == 1 ? ROUNDS : 1); round++) {
    run_round(round);
    await_threads(before.threads);
    CHECK(heap_in_use() <= warm + slack);
  }

  for (size_t at = 0; at < QUESTIONS; at++) cardindex_query_free(questions[at].query);
  cardindex_prepared_free(same_day);
  cardindex_index_free(mapped);
  cardindex_index_free(behind_reader);
  check_process(&before);
}

int main(void) {
  RUN(a_million_steps_leave_the_process_as_it_was);
  free_blocks();
}
