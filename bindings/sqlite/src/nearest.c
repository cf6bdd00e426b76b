#include "nearest.h"

#include <math.h>

#define FIRST_ROWS 16
#define GROWTH 4

static void forget_row(Nearest *nearest) {
  cardindex_cursor_free(nearest->cursor);
  nearest->cursor = NULL;
  nearest->has_row = false;
}

static int search(Nearest *nearest, size_t rows, char **message) {
  const Snapshot *snapshot = nearest->snapshot;
  const cardindex_target *target = &nearest->target.given;
  TRY(block_reserve(&nearest->found, rows * sizeof(cardindex_neighbour)));
  cardindex_neighbour *found = nearest->found.bytes;
  cardindex_error error;
  const cardindex_status status =
      snapshot->index
          ? cardindex_nearest(snapshot->index, nearest->query, target, found, rows, &nearest->count, &error)
          : cardindex_snapshot_nearest(snapshot->version, nearest->query, target, found, rows, &nearest->count, &error);
  nearest->capacity = rows;
  return check(status, &error, snapshot->path, message);
}

int nearest_start(Nearest *nearest, const Snapshot *snapshot, const cardindex_query *query, sqlite3_value *point,
                  sqlite3_value *radius, char **message) {
  nearest_stop(nearest);
  const int type = radius ? sqlite3_value_type(radius) : SQLITE_BLOB;
  if (sqlite3_value_type(point) == SQLITE_NULL || type == SQLITE_NULL) return SQLITE_OK;
  TRY(target_read(&nearest->target, snapshot, point, message));
  if (type == SQLITE_INTEGER || type == SQLITE_FLOAT) {
    nearest->target.given.has_radius = true;
    nearest->target.given.radius = fmax(0, sqlite3_value_double(radius));
  }
  nearest->snapshot = snapshot;
  nearest->query = query;
  return search(nearest, FIRST_ROWS, message);
}

int nearest_next(Nearest *nearest, char **message) {
  forget_row(nearest);
  return ++nearest->at < nearest->capacity ? SQLITE_OK : search(nearest, GROWTH * nearest->capacity, message);
}

static cardindex_status read_row(Nearest *nearest, cardindex_error *error) {
  const Snapshot *snapshot = nearest->snapshot;
  const cardindex_neighbour *row = nearest_row(nearest);
  if (snapshot->index)
    return cardindex_index_neighbour_cells(snapshot->index, row, NULL, 0, nearest->cells, CARDINDEX_MAX_COLUMNS, error);
  uint64_t id;
  size_t count;
  forget_row(nearest);
  const cardindex_status status =
      cardindex_snapshot_select_neighbours(snapshot->version, row, 1, NULL, 0, &count, &nearest->cursor, error);
  if (status != CARDINDEX_OK) return status;
  return cardindex_cursor_next_values(nearest->cursor, &id, 1, nearest->values, CARDINDEX_MAX_COLUMNS, &count, error);
}

int nearest_value(Nearest *nearest, size_t column, cardindex_value *value, char **message) {
  const Snapshot *snapshot = nearest->snapshot;
  cardindex_error error;
  if (!nearest->has_row) TRY(check(read_row(nearest, &error), &error, snapshot->path, message));
  nearest->has_row = true;
  if (!snapshot->index) {
    *value = nearest->values[column];
    return SQLITE_OK;
  }
  const uint64_t cell = nearest->cells[column];
  return check(cardindex_index_value(snapshot->index, column, cell, NULL, 0, value, &error), &error, snapshot->path,
               message);
}

void nearest_stop(Nearest *nearest) {
  forget_row(nearest);
  nearest->count = nearest->at = 0;
}

void nearest_free(Nearest *nearest) {
  forget_row(nearest);
  block_free(&nearest->found);
}
