#include "scan.h"

// Batches start small and double, so that LIMIT and EXISTS pay for few rows that they do not use.
#define FIRST_BATCH 8

static void free_cursor(Scan *scan) {
  if (scan->owns_cursor) cardindex_cursor_free(scan->cursor);
  scan->owns_cursor = false;
}

static int open_table_cursor(Scan *scan, char **message) {
  const cardindex_snapshot *version = scan->snapshot->version;
  cardindex_error error;
  size_t none;
  free_cursor(scan);
  const cardindex_status status =
      scan->query ? cardindex_snapshot_select(version, scan->query, CARDINDEX_PLAN_AUTO, scan->ids, 0, &none,
                                              &scan->cursor, &error)
                  : cardindex_snapshot_get(version, scan->id, scan->ids, 0, &none, &scan->cursor, &error);
  scan->owns_cursor = status == CARDINDEX_OK;
  return check(status, &error, scan->snapshot->path, message);
}

static int open_cursor(Scan *scan, char **message) {
  if (scan->snapshot->version) return open_table_cursor(scan, message);
  const cardindex_index *index = scan->snapshot->index;
  Block *memory = &scan->memory;
  cardindex_error error;
  TRY(block_reserve(memory, cardindex_index_range_size(index, scan->query)));
  const cardindex_status status = cardindex_index_range(index, scan->query, CARDINDEX_PLAN_AUTO, memory->bytes,
                                                        memory->size, &scan->cursor, &error);
  return check(status, &error, scan->snapshot->path, message);
}

static int fetch(Scan *scan, size_t rows, char **message) {
  cardindex_error error;
  cardindex_status status;
  const size_t cells = rows * scan->snapshot->column_count;
  if (scan->with_cells && scan->owns_cursor) {
    TRY(block_reserve(&scan->cells, cells * sizeof(cardindex_value)));
    status =
        cardindex_cursor_next_values(scan->cursor, scan->ids, rows, scan->cells.bytes, cells, &scan->count, &error);
  } else if (scan->with_cells) {
    TRY(block_reserve(&scan->cells, cells * sizeof(uint64_t)));
    status = cardindex_cursor_next_rows(scan->cursor, scan->ids, rows, scan->cells.bytes, cells, &scan->count, &error);
  } else {
    status = cardindex_cursor_next(scan->cursor, scan->ids, rows, &scan->count, &error);
  }
  return check(status, &error, scan->snapshot->path, message);
}

int scan_start(Scan *scan, const Snapshot *snapshot, const cardindex_query *query, char **message) {
  scan->snapshot = snapshot;
  scan->query = query;
  scan->passed = scan->count = scan->at = 0;
  scan->capacity = FIRST_BATCH;
  TRY(open_cursor(scan, message));
  return fetch(scan, scan->capacity, message);
}

int scan_start_at_id(Scan *scan, const Snapshot *snapshot, uint64_t id, char **message) {
  scan->id = id;
  return scan_start(scan, snapshot, NULL, message);
}

void scan_stop(Scan *scan) {
  free_cursor(scan);
  scan->count = scan->at = 0;
}

int scan_next_batch(Scan *scan, char **message) {
  const bool was_last = scan->count < scan->capacity;
  scan->passed += scan->count;
  scan->count = scan->at = 0;
  if (was_last) return SQLITE_OK;
  if (scan->capacity < SCAN_BATCH) scan->capacity *= 2;
  return fetch(scan, scan->capacity, message);
}

// Fetches the current batch again with its cells. A query always gives its rows in the same order.
static int add_cells(Scan *scan, char **message) {
  TRY(open_cursor(scan, message));
  for (uint64_t left = scan->passed; left > 0;) {
    const size_t rows = left < SCAN_BATCH ? (size_t)left : SCAN_BATCH;
    TRY(fetch(scan, rows, message));
    left -= rows;
  }
  scan->with_cells = true;
  return fetch(scan, scan->capacity, message);
}

int scan_value(Scan *scan, size_t column, cardindex_value *value, char **message) {
  if (!scan->with_cells) TRY(add_cells(scan, message));
  const Snapshot *snapshot = scan->snapshot;
  const size_t at = scan->at * snapshot->column_count + column;
  if (scan->owns_cursor) {
    *value = ((const cardindex_value *)scan->cells.bytes)[at];
    return SQLITE_OK;
  }
  const uint64_t cell = ((const uint64_t *)scan->cells.bytes)[at];
  cardindex_error error;
  const cardindex_status status = cardindex_index_value(snapshot->index, column, cell, NULL, 0, value, &error);
  return check(status, &error, snapshot->path, message);
}

void scan_free(Scan *scan) {
  free_cursor(scan);
  block_free(&scan->memory);
  block_free(&scan->cells);
}
