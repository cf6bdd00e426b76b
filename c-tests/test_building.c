// The builder: its callbacks, its refusals, and what it leaves behind.

#include <dirent.h>
#include <pthread.h>
#include <string.h>

#include "support/check.h"
#include "support/files.h"
#include "support/fill.h"

enum { ROWS = 600, WIDTH = 3, ROOM = 1 << 16 };

static const cardindex_build_options quick = {
    .size = sizeof quick, .preset = CARDINDEX_PRESET_UNTRAINED, .device = CARDINDEX_DEVICE_CPU, .threads = 1};
static cardindex_error error;

typedef struct {
  file written;
  int calls, failing_call;
} sink;

static int32_t write_sink(void *context, uint64_t offset, const void *bytes, size_t length) {
  sink *to = context;
  CHECK(offset <= to->written.length && offset + length <= ROOM);
  if (++to->calls == to->failing_call) return -1;
  memcpy(to->written.bytes + offset, bytes, length);
  if (offset + length > to->written.length) to->written.length = offset + length;
  return 0;
}

// Writes a builder's file to memory, and frees the builder.
static sink finish(cardindex_builder *builder, cardindex_kind kind, int failing_call, cardindex_status expected) {
  sink to = {{block(ROOM), 0}, 0, failing_call};
  GIVES(expected, cardindex_builder_write(builder, kind, write_sink, &to, &error));
  GIVES(CARDINDEX_INVALID_ARGUMENT, cardindex_builder_write(builder, kind, write_sink, &to, NULL));
  CHECK(strstr(cardindex_builder_last_error(builder), "spent") != NULL);
  cardindex_builder_free(builder);
  return to;
}

static bool same(file a, file b) { return a.length == b.length && memcmp(a.bytes, b.bytes, a.length) == 0; }

static void a_callback_and_a_path_get_the_same_bytes_whatever_the_batches(void) {
  for (cardindex_kind kind = CARDINDEX_KIND_INDEX; kind <= CARDINDEX_KIND_MODEL; kind++) {
    cardindex_builder *builder = filled_builder(ROWS, COLUMNS, 7, &quick);
    OK(cardindex_builder_write_file(builder, kind, "built", NULL));
    cardindex_builder_free(builder);
    file written = finish(filled_builder(ROWS, COLUMNS, ROWS, &quick), kind, 0, CARDINDEX_OK).written;
    CHECK(same(written, load("built")));
    CHECK(
        describe(kind == CARDINDEX_KIND_MODEL ? open_model(written) : cardindex_index_model(open_index(written, NULL)))
            .rows == ROWS);
  }
}

static void options_shape_the_model(void) {
  cardindex_build_options options = {.size = sizeof options, .weights = CARDINDEX_WEIGHTS_F16, .model_bytes = 8192};
  options.hidden = 3, options.inputs = 9, options.links = 2, options.levels = 4;
  options.examples = 512, options.threads = 1;
  file first = finish(filled_builder(ROWS, WIDTH, ROWS, &options), CARDINDEX_KIND_MODEL, 0, CARDINDEX_OK).written;
  cardindex_model_info info = describe(open_model(first));
  CHECK(info.length <= 8192 && info.weights == CARDINDEX_WEIGHTS_F16);
  CHECK(info.hidden == 3 && info.inputs == 9 && info.links == 2);
  options.seed = 1;
  CHECK(
      !same(first, finish(filled_builder(ROWS, WIDTH, ROWS, &options), CARDINDEX_KIND_MODEL, 0, CARDINDEX_OK).written));
  finish(filled_builder(ROWS, WIDTH, ROWS, &options), CARDINDEX_KIND_INDEX, 0, CARDINDEX_INVALID_ARGUMENT);
}

static void a_small_table_is_kept_whole_unless_rows_are_to_be_left_out(void) {
  for (size_t left_out = 0; left_out < 2; left_out++) {
    cardindex_build_options options = {.size = sizeof options, .examples = 512};
    options.preset = left_out ? CARDINDEX_PRESET_NO_ROW_SAMPLE : CARDINDEX_PRESET_TUNED;
    file model = finish(filled_builder(ROWS, WIDTH, ROWS, &options), CARDINDEX_KIND_MODEL, 0, CARDINDEX_OK).written;
    cardindex_model_info info = describe(open_model(model));
    CHECK(info.sample_rows == (left_out ? 0 : ROWS) && (info.sample_bytes == 0) == left_out);
  }
}

static void a_layout_is_kept_and_a_bad_one_changes_nothing(void) {
  const cardindex_field fields[] = {{"x", 1, CARDINDEX_TYPE_INT, 0}, {"y", 1, CARDINDEX_TYPE_INT, 0}};
  const int64_t values[] = {1, 2, 3};
  const cardindex_batch batch = {CARDINDEX_TYPE_INT, values, NULL, NULL}, batches[] = {batch, batch};
  file models[3];
  for (size_t way = 0; way < 3; way++) {
    cardindex_builder *builder;
    GIVES(CARDINDEX_OK, cardindex_builder_new(fields, 2, &quick, &builder, &error));
    GIVES(CARDINDEX_OK, cardindex_builder_push(builder, batches, 2, NULL, 3, &error));
    GIVES(CARDINDEX_OK, way == 2 ? cardindex_builder_add_to_workload(builder, "y = 2", 5, &error)
                                 : cardindex_builder_include(builder, "x", 1, &error));
    if (way == 1) {
      GIVES(CARDINDEX_INVALID_ARGUMENT, cardindex_builder_include(builder, "y", 1, &error));
      GIVES(CARDINDEX_NO_SUCH_COLUMN, cardindex_builder_include(builder, "z", 1, &error));
      GIVES(CARDINDEX_NO_SUCH_COLUMN, cardindex_builder_add_to_workload(builder, "z = 1", 5, &error));
      GIVES(CARDINDEX_INVALID_ARGUMENT, cardindex_builder_add_to_workload(builder, "y = ?", 5, &error));
    }
    models[way] = finish(builder, CARDINDEX_KIND_MODEL, 0, CARDINDEX_OK).written;
  }
  CHECK(same(models[0], models[1]) && describe(open_model(models[0])).key_bits == 2);
  CHECK(describe(open_model(models[2])).key_bits == 4);
}

static void a_write_that_fails_at_any_call_leaves_no_valid_file(void) {
  int calls = finish(filled_builder(ROWS, WIDTH, ROWS, &quick), CARDINDEX_KIND_INDEX, 0, CARDINDEX_OK).calls;
  for (int call = 1; call <= calls; call++) {
    sink to = finish(filled_builder(ROWS, WIDTH, ROWS, &quick), CARDINDEX_KIND_INDEX, call, CARDINDEX_WRITE_FAILED);
    CHECK(to.calls == call && cardindex_index_size(to.written.bytes, to.written.length, NULL) == 0);
  }
  finish(filled_builder(ROWS, WIDTH, ROWS, &quick), CARDINDEX_KIND_MODEL, 1, CARDINDEX_WRITE_FAILED);
}

static int threads_running(void) {
  DIR *tasks = opendir("/proc/self/task");
  int count = 0;
  CHECK(tasks != NULL);
  for (const struct dirent *task; (task = readdir(tasks)) != NULL;) count += task->d_name[0] != '.';
  closedir(tasks);
  return count;
}

typedef struct {
  pthread_t caller;
  int calls, cancelling_call, most_threads;
  uint32_t stages;
} watcher;

static int32_t watch(void *context, cardindex_stage stage, uint64_t done, uint64_t total) {
  watcher *seen = context;
  CHECK(pthread_equal(pthread_self(), seen->caller) && done <= total);
  seen->stages |= 1u << stage;
  if (threads_running() > seen->most_threads) seen->most_threads = threads_running();
  return ++seen->calls == seen->cancelling_call;
}

static watcher watched_build(uint32_t threads, int cancelling_call, cardindex_status expected) {
  watcher seen = {pthread_self(), 0, cancelling_call, 0, 0};
  cardindex_build_options options = quick;
  options.threads = threads, options.progress = watch, options.progress_context = &seen;
  cardindex_builder *builder = filled_builder(cancelling_call > 0 ? ROWS + 1 : ROWS, WIDTH, ROWS, &options);
  GIVES(expected, cardindex_builder_write_file(builder, CARDINDEX_KIND_INDEX, "built", NULL));
  cardindex_builder_free(builder);
  return seen;
}

static void cancelling_at_any_report_keeps_the_old_file(void) {
  watcher whole = watched_build(1, 0, CARDINDEX_OK);
  file old = load("built");
  CHECK(whole.stages >> CARDINDEX_STAGE_COUNTING & whole.stages >> CARDINDEX_STAGE_WRITING & 1);
  for (int call = 1; call <= whole.calls; call++) {
    CHECK(watched_build(1, call, CARDINDEX_CANCELLED).calls == call && same(old, load("built")));
  }
}

static void one_thread_starts_no_other_and_many_report_on_the_callers(void) {
  CHECK(watched_build(1, 0, CARDINDEX_OK).most_threads == 1);
  CHECK(watched_build(3, 0, CARDINDEX_OK).most_threads > 1);
}

static cardindex_status new_status(cardindex_field field, cardindex_build_options options) {
  cardindex_builder *builder;
  options.size = sizeof options, options.threads = 1;
  cardindex_status status = cardindex_builder_new(&field, 1, &options, &builder, &error);
  CHECK((builder == NULL) == (status != CARDINDEX_OK));
  cardindex_builder_free(builder);
  return status;
}

static void a_bad_schema_or_option_is_refused(void) {
  const cardindex_field fields[] = {
      {"", 0, CARDINDEX_TYPE_INT, 0},       {"\xff", 1, CARDINDEX_TYPE_INT, 0},    {"x", 1, CARDINDEX_TYPE_NULL, 0},
      {"x", 1, CARDINDEX_TYPE_DECIMAL, 19}, {"x", 1, CARDINDEX_TYPE_TIMESTAMP, 2}, {"x", 1, 77, 0},
  };
  const cardindex_build_options options[] = {
      {.preset = 77}, {.weights = 77}, {.device = 77}, {.memory = 1}, {.links = 1}};
  for (size_t at = 0; at < LENGTH(fields); at++) GIVES(CARDINDEX_INVALID_ARGUMENT, new_status(fields[at], quick));
  for (size_t at = 0; at < LENGTH(options); at++)
    GIVES(CARDINDEX_INVALID_ARGUMENT, new_status(*table_fields, options[at]));
  cardindex_builder *builder;
  GIVES(CARDINDEX_INVALID_ARGUMENT, cardindex_builder_new(table_fields, 0, &quick, &builder, NULL));
  GIVES(CARDINDEX_NULL_POINTER, cardindex_builder_new(NULL, 1, &quick, &builder, NULL));
  GIVES(CARDINDEX_NULL_POINTER, cardindex_builder_new(table_fields, 1, &quick, NULL, NULL));
}

static void without_a_gpu_cuda_is_refused_and_auto_says_why_it_takes_the_cpu(void) {
  GIVES(CARDINDEX_DEVICE_FAILED, new_status(*table_fields, (cardindex_build_options){.device = CARDINDEX_DEVICE_CUDA}));
  CHECK(error.message[0] != 0);
  cardindex_builder *builder = filled_builder(0, 1, 1, &(cardindex_build_options){.size = sizeof quick, .threads = 1});
  const char *device = cardindex_builder_device(builder);
  CHECK(strstr(device, "CPU") != NULL && strstr(device, ", because ") != NULL && *cardindex_builder_device(NULL) == 0);
  cardindex_builder_free(builder);
}

static void a_refused_call_adds_nothing_and_ids_default_to_places(void) {
  const int64_t numbers[] = {5, 6, 7};
  const uint64_t offsets[] = {0, 1, 2}, falling[] = {2, 1, 2};
  const cardindex_batch ints = {CARDINDEX_TYPE_INT, numbers, NULL, NULL},
                        text = {CARDINDEX_TYPE_TEXT, "ab", offsets, NULL};
  const struct {
    cardindex_status status;
    cardindex_batch batches[2];
  } cases[] = {
      {CARDINDEX_TYPE_MISMATCH, {ints, ints}},
      {CARDINDEX_INVALID_ARGUMENT, {{77, numbers, NULL, NULL}, text}},
      {CARDINDEX_NULL_POINTER, {{CARDINDEX_TYPE_INT, NULL, NULL, NULL}, text}},
      {CARDINDEX_MISALIGNED, {{CARDINDEX_TYPE_INT, (const char *)numbers + 1, NULL, NULL}, text}},
      {CARDINDEX_NULL_POINTER, {ints, {CARDINDEX_TYPE_TEXT, "ab", NULL, NULL}}},
      {CARDINDEX_INVALID_ARGUMENT, {ints, {CARDINDEX_TYPE_TEXT, "ab", falling, NULL}}},
      {CARDINDEX_OK, {ints, text}},
  };
  cardindex_builder *builder = filled_builder(0, 2, 1, &quick);
  CHECK(*cardindex_builder_last_error(builder) == 0 && *cardindex_builder_last_error(NULL) == 0);
  for (size_t at = 0; at < LENGTH(cases); at++) {
    GIVES(cases[at].status, cardindex_builder_push(builder, cases[at].batches, 2, NULL, 2, NULL));
  }
  GIVES(CARDINDEX_INVALID_ARGUMENT, cardindex_builder_push(builder, &ints, 1, NULL, 2, NULL));
  GIVES(CARDINDEX_NULL_POINTER, cardindex_builder_push(NULL, &ints, 1, NULL, 2, NULL));
  GIVES(CARDINDEX_NULL_POINTER, cardindex_builder_write(builder, CARDINDEX_KIND_INDEX, NULL, NULL, NULL));
  GIVES(CARDINDEX_NULL_POINTER, cardindex_builder_write_file(builder, CARDINDEX_KIND_INDEX, NULL, NULL));
  GIVES(CARDINDEX_INVALID_ARGUMENT, cardindex_builder_write_file(builder, 77, "built", NULL));

  const cardindex_index *index = open_index(finish(builder, CARDINDEX_KIND_INDEX, 0, CARDINDEX_OK).written, NULL);
  const cardindex_value row[] = {cardindex_int(6), cardindex_text("b", 1)};
  size_t count, size = cardindex_index_lookup_size(index);
  uint64_t id;
  OK(cardindex_index_lookup(index, row, 2, block(size), size, &id, 1, &count, NULL));
  CHECK(describe(cardindex_index_model(index)).rows == 2 && count == 1 && id == 1);
}

static void a_long_message_is_cut_between_characters_and_kept_whole_in_the_builder(void) {
  // The two paths put the cut on each side of a two-byte character.
  for (int shift = 0; shift < 2; shift++) {
    char path[400] = "absent/";
    if (shift) strcat(path, "x");
    for (int letter = 0; letter < 120; letter++) strcat(path, "\xc3\xa9");
    cardindex_builder *builder = filled_builder(ROWS, WIDTH, ROWS, &quick);
    GIVES(CARDINDEX_WRITE_FAILED, cardindex_builder_write_file(builder, CARDINDEX_KIND_MODEL, path, &error));
    const char *whole = cardindex_builder_last_error(builder);
    size_t length = strlen(error.message);
    CHECK(strstr(whole, path) != NULL && strncmp(whole, error.message, length) == 0);
    CHECK(length >= sizeof error.message - 2 && error.message[length - 1] == '\xa9');
    cardindex_builder_free(builder);
  }
}

int main(void) {
  CHECK(setenv("CUDA_VISIBLE_DEVICES", "", 1) == 0);
  RUN(one_thread_starts_no_other_and_many_report_on_the_callers);
  RUN(a_callback_and_a_path_get_the_same_bytes_whatever_the_batches);
  RUN(options_shape_the_model);
  RUN(a_small_table_is_kept_whole_unless_rows_are_to_be_left_out);
  RUN(a_layout_is_kept_and_a_bad_one_changes_nothing);
  RUN(a_write_that_fails_at_any_call_leaves_no_valid_file);
  RUN(cancelling_at_any_report_keeps_the_old_file);
  RUN(a_bad_schema_or_option_is_refused);
  RUN(without_a_gpu_cuda_is_refused_and_auto_says_why_it_takes_the_cpu);
  RUN(a_refused_call_adds_nothing_and_ids_default_to_places);
  RUN(a_long_message_is_cut_between_characters_and_kept_whole_in_the_builder);
  free_blocks();
}
