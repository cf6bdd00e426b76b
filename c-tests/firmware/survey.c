#include "survey.h"

#include <string.h>

#include "../support/check.h"

// Links a file from make_tables.c into the program, at an odd address.
#define STORE(name, file)                                                                                            \
  __asm__(".pushsection .rodata\n.balign 2\n.byte 0\n" #name ": .incbin \"" file "\"\n" #name "_end:\n.popsection"); \
  extern const unsigned char name[], name##_end[]
#define SIZE(name) ((size_t)((uintptr_t)name##_end - (uintptr_t)name))

#ifdef SMALL_LIBRARY
STORE(flash, "two.cardindex");
#else
STORE(flash, "six.cardindex");
#endif
STORE(i8_model, "i8.cardmodel");
STORE(f16_model, "f16.cardmodel");
STORE(whole_model, "whole.cardmodel");
STORE(sampled_model, "sampled.cardmodel");

// The example in docs/embedded.md.
cardindex_status trips_open(const void *head, size_t length, cardindex_read_fn read_flash);
cardindex_status trips_count(int64_t shortest, int64_t longest, uint64_t *count);

enum { ROUNDS = 3 };

answers index_answers;
size_t index_handle_size;
static answers i8_answers, f16_answers, whole_answers, sampled_answers;
static uint64_t handle[128];

static int32_t read_flash(void *context, uint64_t offset, void *buffer, size_t length) {
  (void)context;
  CHECK(offset <= SIZE(flash) && length <= SIZE(flash) - offset);
  memcpy(buffer, flash + offset, length);
  return 0;
}

static void ask_index(size_t head_length) {
  const cardindex_index *index;
  cardindex_open_options options = {.size = sizeof options, .read = read_flash};
  index_handle_size = cardindex_index_size(flash, head_length, &options);
  OK(cardindex_index_open(flash, head_length, &options, handle, sizeof handle, &index, NULL));
  answer_index(&index_answers, index, ROUNDS);
  answer_model(&index_answers, cardindex_index_model(index), ROUNDS);
}

// Not on the stack, which is measured.
static cardindex_model_info info = {.size = sizeof info};

static void ask_model(answers *record, const void *bytes, size_t length) {
  const cardindex_model *model;
  OK(cardindex_model_open(bytes, length, handle, sizeof handle, &model, NULL));
  OK(cardindex_model_describe(model, &info, NULL));
  answer_model(record, model, ROUNDS);
}

static size_t flash_head_length(void) {
  uint64_t length;
  OK(cardindex_index_head_length(flash, CARDINDEX_HEADER_BYTES, &length, NULL));
  return (size_t)length;
}

void survey_example(void) {
  uint64_t count, expected = 0;
  OK(trips_open(flash, flash_head_length(), read_flash));
  OK(trips_count(100, 500, &count));
  for (size_t row = 0; row < SIX_ROWS; row++) {
    cardindex_value distance = table_value(row, DISTANCE);
    expected += distance.type != CARDINDEX_TYPE_NULL && distance.integer >= 100 && distance.integer <= 500;
  }
  CHECK(count == expected);
}

void survey_ask(void) {
  ask_index(flash_head_length());
  ask_model(&i8_answers, i8_model, SIZE(i8_model));
  CHECK(info.weights == CARDINDEX_WEIGHTS_I8 && info.network_bits > 0);
  ask_model(&f16_answers, f16_model, SIZE(f16_model));
  CHECK(info.weights == CARDINDEX_WEIGHTS_F16 && info.network_bits > 0);
  ask_model(&whole_answers, whole_model, SIZE(whole_model));
  // A library that was built without their code has none.
  bool has_samples = info.sample_rows == info.rows;
  ask_model(&sampled_answers, sampled_model, SIZE(sampled_model));
  CHECK(has_samples == (info.sample_rows > 0) && info.sample_rows < info.rows);
}

static void print(const char *file, const answers *record) {
  for (const answer *one = record->list; one < record->list + record->count; one++) {
    OK(one->status);
    printf("%s %s %llu\n", file, one->question, (unsigned long long)one->value);
  }
}

// Prints the estimates of some clauses with OR and NOT, which RAM is not measured with.
static void print_trees(const char *file, const void *bytes, size_t length) {
  static uint64_t memory[512], scratch[8192];
  const cardindex_model *model;
  OK(cardindex_model_open(bytes, length, handle, sizeof handle, &model, NULL));
  for (size_t row = 0; row < 8; row++) {
    cardindex_query *query;
    cardindex_estimate estimate;
    OK(cardindex_query_init(model, memory, sizeof memory, &query, NULL));
    OK(cardindex_query_begin(query, CARDINDEX_OR, NULL));
    for (size_t column = DISTANCE; column <= DAY; column++) {
      cardindex_value value = table_value(row, column);
      if (column % 2 == 0) OK(cardindex_query_begin(query, column == DELAY ? CARDINDEX_NOT : CARDINDEX_AND, NULL));
      OK(cardindex_query_where(query, column, CARDINDEX_OP_LE, &value, 1, NULL));
      if (column % 2 == 1) OK(cardindex_query_end(query, NULL));
    }
    OK(cardindex_query_end(query, NULL));
    OK(cardindex_model_estimate(model, query, NULL, scratch, sizeof scratch, &estimate, NULL));
    printf("%s tree %llu\n", file, (unsigned long long)(estimate.rows * 65536));
  }
}

void survey_print(void) {
  print("index", &index_answers);
  print("i8", &i8_answers);
  print("f16", &f16_answers);
  print("whole", &whole_answers);
  print("sampled", &sampled_answers);
  print_trees("whole", whole_model, SIZE(whole_model));
  print_trees("sampled", sampled_model, SIZE(sampled_model));
}
