#include "build.h"

#include <string.h>

#include "layout.h"
#include "snapshot.h"
#include "source.h"

typedef struct Build {
  sqlite3 *db;
  Source source;
  cardindex_builder *builder;
  // Stepped while the library works, because only a statement hears of `sqlite3_interrupt` before SQLite 3.41.
  sqlite3_stmt *pulse;
  sqlite3_int64 rows;
} Build;

static int32_t is_interrupted(void *context, uint32_t stage, uint64_t done, uint64_t total) {
  (void)stage, (void)done, (void)total;
  sqlite3_stmt *pulse = context;
  const int code = sqlite3_step(pulse);
  sqlite3_reset(pulse);
  return code == SQLITE_INTERRUPT;
}

static int text_argument(sqlite3_value *value, const char *name, const char **text, char **message) {
  if (sqlite3_value_type(value) != SQLITE_TEXT) return fail(message, SQLITE_ERROR, "the %s must be text", name);
  *text = (const char *)sqlite3_value_text(value);
  if (!*text) return SQLITE_NOMEM;
  if (**text && strlen(*text) == (size_t)sqlite3_value_bytes(value)) return SQLITE_OK;
  return fail(message, SQLITE_ERROR, "the %s is empty or holds a NUL", name);
}

static const char *const PRESETS[] = {
    [CARDINDEX_PRESET_TUNED] = "tuned",
    [CARDINDEX_PRESET_PUBLISHED] = "published",
    [CARDINDEX_PRESET_UNTRAINED] = "untrained",
};

static const char *const DEVICES[] = {
    [CARDINDEX_DEVICE_AUTO] = "auto",
    [CARDINDEX_DEVICE_CPU] = "cpu",
    [CARDINDEX_DEVICE_CUDA] = "cuda",
};

// Finds the argument among three names.
static int choice_argument(sqlite3_value *value, const char *what, const char *const names[static 3], uint32_t *choice,
                           char **message) {
  const char *name = NULL;
  TRY(text_argument(value, what, &name, message));
  for (*choice = 0; *choice < 3; ++*choice) {
    if (sqlite3_stricmp(name, names[*choice]) == 0) return SQLITE_OK;
  }
  return fail(message, SQLITE_ERROR, "the %s is %Q, %Q or %Q, not %Q", what, names[0], names[1], names[2], name);
}

static int check_builder(const Build *build, cardindex_status status, char **message) {
  if (status == CARDINDEX_OK) return SQLITE_OK;
  const int code = status == CARDINDEX_CANCELLED ? SQLITE_INTERRUPT : SQLITE_ERROR;
  return fail(message, code, "%s", cardindex_builder_last_error(build->builder));
}

// An optional argument may be NULL, so that a later one can be given.
static bool is_given(int argc, sqlite3_value **argv, int number) {
  return number < argc && sqlite3_value_type(argv[number]) != SQLITE_NULL;
}

static int run(Build *build, int argc, sqlite3_value **argv, char **message) {
  const char *path = NULL, *sql = NULL, *included = "", *workload = "";
  cardindex_build_options options = {.size = sizeof options, .progress = is_interrupted};
  TRY(text_argument(argv[0], "path", &path, message));
  TRY(text_argument(argv[1], "query", &sql, message));
  if (is_given(argc, argv, 2)) TRY(choice_argument(argv[2], "preset", PRESETS, &options.preset, message));
  if (is_given(argc, argv, 3)) TRY(choice_argument(argv[3], "device", DEVICES, &options.device, message));
  if (is_given(argc, argv, 4)) TRY(text_argument(argv[4], "list of included columns", &included, message));
  if (is_given(argc, argv, 5)) TRY(text_argument(argv[5], "workload", &workload, message));
  TRY(snapshot_check_replaceable(build->db, path, message));
  TRY(sqlite3_prepare_v2(build->db, "SELECT 1", -1, &build->pulse, NULL));
  options.progress_context = build->pulse;

  Source *source = &build->source;
  cardindex_error error;
  TRY(source_open(source, build->db, sql, message));
  const size_t columns = source->column_count;
  TRY(check(cardindex_builder_new(source->fields, columns, &options, &build->builder, &error), &error, path, message));
  TRY(layout_include(build->builder, included, message));
  TRY(layout_add_workload(build->builder, workload, message));
  while (!source->is_done) {
    TRY(source_read(source, message));
    if (source->rows == 0) break;
    const cardindex_status status =
        cardindex_builder_push(build->builder, source->batches, columns, source->ids.bytes, source->rows, NULL);
    TRY(check_builder(build, status, message));
    build->rows += (sqlite3_int64)source->rows;
  }
  return check_builder(build, cardindex_builder_write_file(build->builder, CARDINDEX_KIND_INDEX, path, NULL), message);
}

void build_function(sqlite3_context *context, int argc, sqlite3_value **argv) {
  Build build = {.db = sqlite3_context_db_handle(context)};
  char *message = NULL;
  const int code = run(&build, argc, argv, &message);
  cardindex_builder_free(build.builder);
  source_close(&build.source);
  sqlite3_finalize(build.pulse);
  if (code == SQLITE_OK) {
    sqlite3_result_int64(context, build.rows);
  } else {
    if (message) sqlite3_result_error(context, message, -1);
    sqlite3_result_error_code(context, code);
  }
  sqlite3_free(message);
}
