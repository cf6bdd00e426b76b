#include "handle.h"

#include <limits.h>
#include <string.h>

static void discard_batch(Handle *handle) {
  cardindex_write_batch_free(handle->batch);
  handle->batch = NULL;
}

static void close_table(Handle *handle) {
  // A shadow table's statement that meets a full disk rolls back from within the library's call.
  handle->must_close = handle->is_busy;
  if (handle->is_busy) return;
  discard_batch(handle);
  cardindex_table_free(handle->table);
  handle->table = NULL;
}

void handles_free(void *handles) {
  Handles *all = handles;
  all->is_orphaned = true;
  if (!all->first) sqlite3_free(all);
}

int handle_acquire(Handles *all, sqlite3 *db, const char *schema, const char *name, Handle **handle) {
  for (Handle *old = all->first; old; old = old->next) {
    if (sqlite3_stricmp(old->store.schema, schema) != 0 || sqlite3_stricmp(old->store.name, name) != 0) continue;
    // The name may now be another table's, as after a backup into this database.
    if (!old->batch) close_table(old);
    old->users++;
    *handle = old;
    return SQLITE_OK;
  }
  Handle *new = sqlite3_malloc(sizeof *new);
  if (!new) return SQLITE_NOMEM;
  *new = (Handle){.all = all, .next = all->first, .users = 1};
  new->store = (Store){.db = db, .schema = sqlite3_mprintf("%s", schema), .name = sqlite3_mprintf("%s", name)};
  *handle = all->first = new;
  return new->store.schema &&new->store.name ? SQLITE_OK : SQLITE_NOMEM;
}

void handle_release(Handle *handle) {
  if (!handle || --handle->users) return;
  Handle **link = &handle->all->first;
  while (*link != handle) link = &(*link)->next;
  *link = handle->next;
  if (handle->all->is_orphaned) handles_free(handle->all);
  close_table(handle);
  store_free(&handle->store);
  sqlite3_free(handle);
}

// A call of the library that may use the store.
typedef struct Call {
  Handle *handle;
  sqlite3_int64 last_insert;
  cardindex_error error;
} Call;

static int enter(Call *call, Handle *handle, char **message) {
  call->handle = handle;
  call->last_insert = sqlite3_last_insert_rowid(handle->store.db);
  if (handle->is_busy) return fail(message, SQLITE_LOCKED, "%s: used from its own shadow table", handle->store.name);
  handle->is_busy = true;
  return SQLITE_OK;
}

static int leave(const Call *call, cardindex_status status, char **message) {
  Handle *handle = call->handle;
  handle->is_busy = false;
  if (handle->must_close) close_table(handle);
  sqlite3_set_last_insert_rowid(handle->store.db, call->last_insert);
  return store_check(&handle->store, status, &call->error, message);
}

// The same for a call that commits. After a failure nobody knows what the store has.
static int leave_commit(const Call *call, cardindex_status status, char **message) {
  Handle *handle = call->handle;
  const int code = leave(call, status, message);
  if (code != SQLITE_OK) close_table(handle);
  if (handle->transaction.has_begun) {
    handle->transaction.write_depth = INT_MAX;
    handle->transaction.has_failed |= code != SQLITE_OK;
  }
  return code;
}

// A network would serve estimates alone, and SQLite's planner takes them from pages.
static const cardindex_build_options BUILD = {
    .size = sizeof BUILD, .preset = CARDINDEX_PRESET_UNTRAINED, .device = CARDINDEX_DEVICE_CPU, .threads = 1};

// Opens the library's table, or makes it with the `columns` of a builder.
static cardindex_status open_table(Call *call, cardindex_builder *columns) {
  Handle *handle = call->handle;
  const cardindex_store store = store_callbacks(&handle->store);
  const cardindex_table_options options = {.size = sizeof options, .build = &BUILD, .store = &store};
  const char *name = handle->store.name;
  return columns ? cardindex_table_create_from(name, columns, &options, &handle->table, &call->error)
                 : cardindex_table_open(name, &options, &handle->table, &call->error);
}

static int check_not_failed(const Handle *handle, char **message) {
  if (!handle->transaction.has_failed) return SQLITE_OK;
  return fail(message, SQLITE_ERROR, "%s: a write has failed, so the transaction must be rolled back",
              handle->store.name);
}

static int catch_up(Handle *handle, char **message) {
  TRY(check_not_failed(handle, message));
  // A batch means that this connection has the write lock.
  if (handle->batch && !handle->is_busy) return SQLITE_OK;
  sqlite3_int64 data_version;
  TRY(store_data_version(&handle->store, &data_version, message));
  if (handle->table && !handle->is_busy && data_version == handle->data_version) return SQLITE_OK;
  Call call;
  TRY(enter(&call, handle, message));
  const cardindex_status status =
      handle->table ? cardindex_table_refresh(handle->table, &call.error) : open_table(&call, NULL);
  const int code = leave(&call, status, message);
  if (code != SQLITE_OK) close_table(handle);
  handle->data_version = data_version;
  return code;
}

// Commits the batch to the store.
static int flush(Handle *handle, bool keeps_changes, char **message) {
  if (!handle->batch) return SQLITE_OK;
  const sqlite3_int64 changes = sqlite3_changes64(handle->store.db);
  Call call;
  TRY(enter(&call, handle, message));
  const cardindex_status status = cardindex_write_batch_commit(handle->batch, &call.error);
  discard_batch(handle);
  TRY(leave_commit(&call, status, message));
  const int code = keeps_changes ? store_restore_changes(&handle->store, changes, message) : SQLITE_OK;
  sqlite3_set_last_insert_rowid(handle->store.db, call.last_insert);
  return code;
}

static int create(Handle *handle, cardindex_builder *columns, char **message) {
  close_table(handle);
  const sqlite3_int64 changes = sqlite3_changes64(handle->store.db);
  TRY(store_create(&handle->store, message));
  TRY(store_data_version(&handle->store, &handle->data_version, message));
  Call call;
  TRY(enter(&call, handle, message));
  TRY(leave(&call, open_table(&call, columns), message));
  const int code = store_restore_changes(&handle->store, changes, message);
  sqlite3_set_last_insert_rowid(handle->store.db, call.last_insert);
  TRY(code);
  // SQLite puts a new table in the transaction with no call of xBegin.
  handle_begin(handle);
  handle->transaction.misses_savepoints = true;
  handle->transaction.write_depth = INT_MAX;
  return SQLITE_OK;
}

int handle_create(Handle *handle, const Definition *definition, char **message) {
  cardindex_builder *columns;
  cardindex_error error;
  const cardindex_status status =
      cardindex_builder_new(definition->fields, definition->count, &BUILD, &columns, &error);
  TRY(check(status, &error, handle->store.name, message));
  int code = definition_lay_out(definition, columns, message);
  if (code == SQLITE_OK) code = create(handle, columns, message);
  cardindex_builder_free(columns);
  return code;
}

int handle_drop(Handle *handle, char **message) {
  TRY(check_not_failed(handle, message));
  TRY(store_drop(&handle->store, message));
  close_table(handle);
  return SQLITE_OK;
}

int handle_rename(Handle *handle, const char *name, char **message) {
  TRY(check_not_failed(handle, message));
  TRY(flush(handle, true, message));
  return store_rename(&handle->store, name, message);
}

cardindex_snapshot *handle_peek(Handle *handle) {
  cardindex_snapshot *version = NULL;
  if (handle->is_busy) return NULL;
  if (handle->batch) {
    cardindex_write_batch_snapshot(handle->batch, &version, NULL);
  } else if (handle->table) {
    cardindex_table_snapshot(handle->table, &version, NULL);
  }
  return version;
}

int handle_read(Handle *handle, cardindex_snapshot **version, char **message) {
  TRY(catch_up(handle, message));
  *version = handle_peek(handle);
  return *version ? SQLITE_OK : SQLITE_NOMEM;
}

int handle_prepare_change(Handle *handle, char **message) {
  if (handle->batch) return catch_up(handle, message);
  // Otherwise a rollback to a savepoint from before the table was made would leave the batch behind.
  if (handle->transaction.misses_savepoints) TRY(store_cycle_savepoint(&handle->store, message));
  handle->transaction.misses_savepoints = false;
  cardindex_snapshot *version;
  TRY(handle_read(handle, &version, message));
  cardindex_table_info info = {.size = sizeof info};
  cardindex_error error;
  cardindex_status status = cardindex_snapshot_describe(version, &info, &error);
  cardindex_snapshot_free(version);
  if (status == CARDINDEX_OK) status = cardindex_write_batch_new(handle->table, &handle->batch, &error);
  handle->greatest_rowid = !info.has_next_id               ? INT64_MAX
                           : info.next_id > id_of_rowid(0) ? rowid_of_id(info.next_id - 1)
                                                           : 0;
  return check(status, &error, handle->store.name, message);
}

int handle_change(Handle *handle, const uint64_t *deleted, size_t count, const cardindex_value *row, size_t columns,
                  sqlite3_int64 rowid, char **message) {
  cardindex_write_batch *batch = handle->batch;
  const uint64_t id = id_of_rowid(rowid);
  Call call;
  TRY(enter(&call, handle, message));
  cardindex_status status =
      count ? cardindex_write_batch_delete(batch, deleted, count, NULL, &call.error) : CARDINDEX_OK;
  const bool has_deleted = count && status == CARDINDEX_OK;
  if (row && status == CARDINDEX_OK)
    status = cardindex_write_batch_insert_row(batch, row, columns, &id, NULL, &call.error);
  const int code = leave(&call, status, message);
  // A statement of one row has no savepoint that would take half of its change back.
  if (code != SQLITE_OK && handle->batch && (has_deleted || status == CARDINDEX_OK))
    handle->transaction.has_failed = true;
  if (code == SQLITE_OK && row && rowid > handle->greatest_rowid) handle->greatest_rowid = rowid;
  return code;
}

int handle_compact(Handle *handle, char **message) {
  TRY(catch_up(handle, message));
  TRY(flush(handle, false, message));
  Call call;
  TRY(enter(&call, handle, message));
  return leave_commit(&call, cardindex_table_compact(handle->table, &call.error), message);
}

void handle_begin(Handle *handle) {
  handle->transaction.is_shared = handle->transaction.has_begun;
  handle->transaction.has_begun = true;
  handle->transaction.is_implicit = sqlite3_get_autocommit(handle->store.db);
}

int handle_savepoint(Handle *handle, int savepoint, char **message) {
  // A trigger on a shadow table has opened it, and it ends before the library's call does.
  if (handle->is_busy) return SQLITE_OK;
  TRY(flush(handle, true, message));
  handle_release_savepoint(handle, savepoint);
  return SQLITE_OK;
}

void handle_release_savepoint(Handle *handle, int savepoint) {
  int *depth = &handle->transaction.write_depth;
  if (*depth > savepoint + 1) *depth = savepoint + 1;
}

void handle_roll_back_to(Handle *handle, int savepoint) {
  if (handle->is_busy || handle->transaction.is_shared || handle->transaction.write_depth > savepoint + 1) {
    // The batch may hold changes from before the savepoint.
    handle->transaction.has_failed |= handle->is_busy;
    close_table(handle);
  } else {
    discard_batch(handle);
  }
  handle_release_savepoint(handle, savepoint);
  if (savepoint < 0) handle->transaction.has_failed = false;
}

int handle_sync(Handle *handle, char **message) {
  TRY(check_not_failed(handle, message));
  // A statement that commits by itself sets `changes()` afterwards.
  return flush(handle, !handle->transaction.is_implicit, message);
}

void handle_end(Handle *handle) { memset(&handle->transaction, 0, sizeof handle->transaction); }
