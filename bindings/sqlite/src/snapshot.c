#include "snapshot.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

static bool same_file(const struct stat *a, const struct stat *b) {
  return a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

// Closing any descriptor of a database drops the process's locks on it, so one is never opened here.
static bool is_database(sqlite3 *db, const struct stat *file) {
  const char *schema;
  for (int at = 0; (schema = sqlite3_db_name(db, at)); at++) {
    const char *path = sqlite3_db_filename(db, schema);
    struct stat database;
    if (path && stat(path, &database) == 0 && same_file(file, &database)) return true;
  }
  return false;
}

static int system_failure(const char *path, char **message) {
  return fail(message, SQLITE_CANTOPEN, "%s: %s", path, strerror(errno));
}

static int map(Snapshot *snapshot, sqlite3 *db, char **message) {
  const char *path = snapshot->path;
  struct stat *file = &snapshot->file;
  if (stat(path, file) != 0) return system_failure(path, message);
  if (!S_ISREG(file->st_mode)) return fail(message, SQLITE_CANTOPEN, "%s: not a regular file", path);
  if (is_database(db, file)) return fail(message, SQLITE_ERROR, "%s: a database, not an index", path);
  if (file->st_size == 0) return fail(message, SQLITE_ERROR, "%s: the file is empty", path);

  const int descriptor = open(path, O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) return system_failure(path, message);
  void *mapping = MAP_FAILED;
  // A build may have replaced the file since `stat`.
  if (fstat(descriptor, file) == 0) mapping = mmap(NULL, (size_t)file->st_size, PROT_READ, MAP_SHARED, descriptor, 0);
  const int code = mapping == MAP_FAILED ? system_failure(path, message) : SQLITE_OK;
  close(descriptor);
  if (code == SQLITE_OK) snapshot->mapping = mapping;
  return code;
}

int snapshot_check_years(const Snapshot *snapshot, const Column *column, cardindex_value stored, char **message) {
  if (column_can_show(column, stored)) return SQLITE_OK;
  return fail(message, SQLITE_ERROR, "%s: column %.*s goes beyond SQLite's years, 0000 to 9999", snapshot->path,
              (int)column->name_length, column->name);
}

static int read_head(Snapshot *snapshot, char **message) {
  const char *path = snapshot->path;
  const size_t length = (size_t)snapshot->file.st_size;
  Block *memory = &snapshot->memory;
  cardindex_error error;
  TRY(block_reserve(memory, cardindex_index_size(snapshot->mapping, length, NULL)));
  TRY(check(
      cardindex_index_open(snapshot->mapping, length, NULL, memory->bytes, memory->size, &snapshot->index, &error),
      &error, path, message));

  const cardindex_model *model = cardindex_index_model(snapshot->index);
  cardindex_model_info info = {.size = sizeof info};
  TRY(check(cardindex_model_describe(model, &info, &error), &error, path, message));
  snapshot->rows = info.rows;
  snapshot->column_count = info.columns;
  for (size_t at = 0; at < info.columns; at++) {
    Column *column = &snapshot->columns[at];
    column->size = sizeof *column;
    TRY(check(cardindex_model_column(model, at, column, &error), &error, path, message));
    if (column->annotation == CARDINDEX_ANNOTATION_OPEN_ENDED) continue;
    TRY(snapshot_check_years(snapshot, column, column->least, message));
    TRY(snapshot_check_years(snapshot, column, column->greatest, message));
  }
  return SQLITE_OK;
}

int snapshot_open(Snapshot *snapshot, sqlite3 *db, const char *path, char **message) {
  *snapshot = (Snapshot){.path = path, .first_column = 1};
  int code = map(snapshot, db, message);
  if (code == SQLITE_OK) code = read_head(snapshot, message);
  if (code != SQLITE_OK) snapshot_close(snapshot);
  return code;
}

void snapshot_define(Snapshot *snapshot, const char *name, const Definition *definition) {
  *snapshot = (Snapshot){.path = name,
                         .definition = definition,
                         .first_column = definition->has_key,
                         .column_count = definition->count,
                         .repeats_ids = FACT_FALSE};
  for (size_t at = 0; at < definition->count; at++) {
    const cardindex_field *field = &definition->fields[at];
    snapshot->columns[at] =
        (Column){.type = field->type, .name = field->name, .name_length = field->name_length, .leaves = 1};
    // A survey would last only until the next change, and to assume numerals loses no row.
    snapshot->holds_numerals[at] = FACT_TRUE;
  }
}

void snapshot_hold(Snapshot *snapshot, cardindex_snapshot *version) {
  cardindex_snapshot_free(snapshot->version);
  snapshot->version = version;
}

void snapshot_close(Snapshot *snapshot) {
  snapshot_hold(snapshot, NULL);
  if (snapshot->mapping) munmap(snapshot->mapping, (size_t)snapshot->file.st_size);
  block_free(&snapshot->memory);
  *snapshot = (Snapshot){0};
}

bool snapshot_is_current(const Snapshot *snapshot) {
  const struct stat *then = &snapshot->file;
  struct stat now;
  return snapshot->index && stat(snapshot->path, &now) == 0 && same_file(&now, then) && now.st_size == then->st_size &&
         now.st_mtim.tv_sec == then->st_mtim.tv_sec && now.st_mtim.tv_nsec == then->st_mtim.tv_nsec;
}

int snapshot_check_replaceable(sqlite3 *db, const char *path, char **message) {
  Snapshot old = {.path = path};
  if (stat(path, &old.file) != 0) return errno == ENOENT ? SQLITE_OK : system_failure(path, message);
  if (S_ISREG(old.file.st_mode) && old.file.st_size == 0 && !is_database(db, &old.file)) return SQLITE_OK;
  TRY(map(&old, db, message));
  uint64_t head_length;
  const cardindex_status status =
      cardindex_index_head_length(old.mapping, (size_t)old.file.st_size, &head_length, NULL);
  snapshot_close(&old);
  if (status != CARDINDEX_NOT_CARDINDEX && status != CARDINDEX_NOT_AN_INDEX) return SQLITE_OK;
  return fail(message, SQLITE_ERROR, "%s: not an index, so it is not replaced", path);
}
