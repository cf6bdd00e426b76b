// Tables that take inserts and deletes, against an array of their rows.

#include <dirent.h>
#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "support/check.h"
#include "support/memory_store.h"

enum { IDS = 4096, MOST_ROWS = 150, PIECE = 50 };
static const char PATH[] = "changes.cardtable";
static const cardindex_field FIELDS[] = {{"x", 1, CARDINDEX_TYPE_INT, 0}, {"letter", 6, CARDINDEX_TYPE_TEXT, 0}};
static const cardindex_build_options BUILD = {
    .size = sizeof BUILD, .preset = CARDINDEX_PRESET_UNTRAINED, .device = CARDINDEX_DEVICE_CPU, .threads = 1};
static const cardindex_table_options QUICK = {.size = sizeof QUICK,
                                              .durability = CARDINDEX_DURABILITY_RELAXED,
                                              .wait_milliseconds = CARDINDEX_ZERO,
                                              .log_rows = 32,
                                              .build = &BUILD};

// Each id has one row at most. A letter of 0 is NULL.
typedef struct {
  bool is_live[IDS];
  int64_t x[IDS];
  char letter[IDS];
  uint64_t next_id;
} oracle;

static uint32_t below(uint32_t limit) {
  static uint64_t state = 1;
  state = state * 6364136223846793005u + 1442695040888963407u;
  return (uint32_t)(state >> 33) % limit;
}

static void remove_table(void) {
  DIR *folder = opendir(PATH);
  if (!folder) return;
  for (const struct dirent *entry; (entry = readdir(folder));) unlinkat(dirfd(folder), entry->d_name, 0);
  closedir(folder);
  CHECK(rmdir(PATH) == 0);
}

static cardindex_table *create(const cardindex_table_options *options) {
  cardindex_table *table;
  remove_table();
  OK(cardindex_table_create(PATH, FIELDS, 2, options, &table, NULL));
  return table;
}

static cardindex_write_batch *begin(const cardindex_table *table) {
  cardindex_write_batch *batch;
  OK(cardindex_write_batch_new(table, &batch, NULL));
  return batch;
}

static void commit(cardindex_write_batch *batch) {
  OK(cardindex_write_batch_commit(batch, NULL));
  cardindex_write_batch_free(batch);
}

static cardindex_snapshot *committed(const cardindex_table *table) {
  cardindex_snapshot *snapshot;
  OK(cardindex_table_snapshot(table, &snapshot, NULL));
  return snapshot;
}

static cardindex_snapshot *so_far(cardindex_write_batch *batch) {
  cardindex_snapshot *snapshot;
  OK(cardindex_write_batch_snapshot(batch, &snapshot, NULL));
  return snapshot;
}

static cardindex_query *x_below(const cardindex_snapshot *snapshot, int64_t limit) {
  cardindex_model *schema;
  cardindex_query *query;
  const cardindex_value value = cardindex_int(limit);
  OK(cardindex_snapshot_schema(snapshot, &schema, NULL));
  OK(cardindex_query_new(schema, &query, NULL));
  cardindex_model_free(schema);
  OK(cardindex_query_where_sql(query, "x < ?", 5, &value, 1, NULL));
  return query;
}

static uint64_t count_below(const oracle *rows, int64_t limit) {
  uint64_t count = 0;
  for (size_t id = 0; id < IDS; id++) count += rows->is_live[id] && rows->x[id] < limit;
  return count;
}

static cardindex_value letter_of(const oracle *rows, uint64_t id) {
  return rows->letter[id] ? cardindex_text(&rows->letter[id], 1) : cardindex_null();
}

// Frees a cursor, and gives the number of its rows, each of which must be the oracle's, and come once.
static uint64_t drain(cardindex_cursor *cursor, const oracle *rows, int64_t limit) {
  bool seen[IDS] = {0};
  uint64_t ids[PIECE], total = 0;
  cardindex_value values[PIECE][2];
  for (size_t count = PIECE; count == PIECE; total += count) {
    OK(cardindex_cursor_next_values(cursor, ids, PIECE, values[0], 2 * PIECE, &count, NULL));
    for (size_t at = 0; at < count; at++) {
      const uint64_t id = ids[at];
      const cardindex_value *row = values[at];
      CHECK(id < IDS && rows->is_live[id] && !seen[id] && row[0].integer == rows->x[id] && rows->x[id] < limit);
      CHECK(rows->letter[id] ? row[1].length == 1 && *row[1].text == rows->letter[id] : !row[1].type);
      seen[id] = true;
    }
  }
  cardindex_cursor_free(cursor);
  return total;
}

static void check_one_id(const cardindex_snapshot *snapshot, const oracle *rows, uint64_t id) {
  cardindex_cursor *cursor;
  size_t count, equal = 0;
  OK(cardindex_snapshot_get(snapshot, id, NULL, 0, &count, &cursor, NULL));
  CHECK(drain(cursor, rows, rows->x[id] + 1) == rows->is_live[id]);
  const cardindex_value row[] = {cardindex_int(rows->x[id]), letter_of(rows, id)};
  for (size_t other = 0; other < IDS; other++) {
    equal += rows->is_live[other] && rows->x[other] == rows->x[id] && rows->letter[other] == rows->letter[id];
  }
  OK(cardindex_snapshot_lookup(snapshot, row, 2, NULL, 0, &count, &cursor, NULL));
  CHECK(drain(cursor, rows, rows->x[id] + 1) == equal);
}

// Holds every kind of answer against the oracle, frees the snapshot, and describes it.
static cardindex_table_info check(cardindex_snapshot *snapshot, const oracle *rows) {
  cardindex_table_info info = {.size = sizeof info};
  OK(cardindex_snapshot_verify(snapshot, NULL));
  OK(cardindex_snapshot_describe(snapshot, &info, NULL));
  CHECK(info.rows == count_below(rows, INT64_MAX) && info.columns == 2);
  CHECK(info.has_next_id && info.next_id == rows->next_id);
  check_one_id(snapshot, rows, below((uint32_t)rows->next_id + 1));

  const int64_t limit = below(1200);
  const uint64_t truth = count_below(rows, limit);
  cardindex_query *query = x_below(snapshot, limit);
  cardindex_estimate estimate;
  cardindex_cursor *cursor;
  uint64_t matches;
  size_t count;
  OK(cardindex_snapshot_count(snapshot, query, CARDINDEX_PLAN_AUTO, &matches, NULL));
  OK(cardindex_snapshot_estimate(snapshot, query, NULL, &estimate, NULL));
  CHECK(matches == truth && estimate.lower <= truth && truth <= estimate.upper);
  OK(cardindex_snapshot_select(snapshot, query, below(3), NULL, 0, &count, &cursor, NULL));
  // The cursor keeps what it needs.
  cardindex_query_free(query);
  cardindex_snapshot_free(snapshot);
  CHECK(drain(cursor, rows, limit) == truth);
  return info;
}

// Rows with ids that follow on from `first`, as the library takes them.
typedef struct {
  uint64_t ids[MOST_ROWS], offsets[MOST_ROWS + 1];
  uint8_t nulls[MOST_ROWS];
  cardindex_batch columns[2];
} new_rows;

static void invent(new_rows *made, oracle *rows, uint64_t first, size_t count) {
  CHECK(first + count < IDS);
  made->offsets[0] = 0;
  for (size_t at = 0; at < count; at++) {
    const uint64_t id = made->ids[at] = first + at;
    rows->is_live[id] = true;
    rows->x[id] = below(1000);
    made->nulls[at] = below(8) == 0;
    rows->letter[id] = made->nulls[at] ? 0 : (char)('a' + below(26));
    made->offsets[at + 1] = at + 1;
    if (id >= rows->next_id) rows->next_id = id + 1;
  }
  made->columns[0] = (cardindex_batch){CARDINDEX_TYPE_INT, &rows->x[first], NULL, NULL};
  made->columns[1] = (cardindex_batch){CARDINDEX_TYPE_TEXT, &rows->letter[first], made->offsets, made->nulls};
}

static void insert(cardindex_write_batch *batch, oracle *rows, size_t count) {
  new_rows made;
  invent(&made, rows, rows->next_id, count);
  OK(cardindex_write_batch_insert(batch, made.columns, 2, below(2) ? made.ids : NULL, count, NULL));
}

static void change(cardindex_write_batch *batch, oracle *rows) {
  new_rows made;
  uint64_t id = below((uint32_t)rows->next_id + 1), outcome;
  switch (below(5)) {
    case 0:
      insert(batch, rows, below(MOST_ROWS));
      break;
    case 1: {
      const uint64_t gap = below(3);
      invent(&made, rows, id = rows->next_id + gap, 1);
      const cardindex_value row[] = {cardindex_int(rows->x[id]), letter_of(rows, id)};
      OK(cardindex_write_batch_insert_row(batch, row, 2, gap ? &id : NULL, &outcome, NULL));
      CHECK(outcome == id);
      break;
    }
    case 2:
      invent(&made, rows, id, 5);
      OK(cardindex_write_batch_replace(batch, made.columns, 2, made.ids, 5, NULL));
      break;
    case 3:
      OK(cardindex_write_batch_delete(batch, (uint64_t[]){id, id, IDS}, 3, &outcome, NULL));
      CHECK(outcome == rows->is_live[id]);
      rows->is_live[id] = false;
      break;
    default: {
      const int64_t limit = below(200);
      cardindex_snapshot *snapshot = so_far(batch);
      cardindex_query *query = x_below(snapshot, limit);
      cardindex_snapshot_free(snapshot);
      OK(cardindex_write_batch_delete_where(batch, query, &outcome, NULL));
      cardindex_query_free(query);
      CHECK(outcome == count_below(rows, limit));
      for (id = 0; id < IDS; id++) rows->is_live[id] &= rows->x[id] >= limit;
    }
  }
}

static void run_random_batches(const cardindex_table_options *options) {
  cardindex_table *table = create(options);
  oracle rows = {0};
  for (int round = 0; round < 20; round++) {
    cardindex_snapshot *before = committed(table);
    cardindex_write_batch *batch = begin(table);
    oracle changed = rows;
    for (int step = 0; step < 4; step++) change(batch, &changed);
    check(so_far(batch), &changed);
    const bool commits = below(4) != 0;
    if (commits) OK(cardindex_write_batch_commit(batch, NULL));
    cardindex_write_batch_free(batch);
    check(before, &rows);
    if (commits) rows = changed;
    if (round % 7 == 6) {
      cardindex_table_free(table);
      OK(cardindex_table_open(PATH, options, &table, NULL));
    }
    check(committed(table), &rows);
  }
  OK(cardindex_table_sync(table, NULL));
  OK(cardindex_table_flush(table, NULL));
  OK(cardindex_table_merge(table, NULL));
  CHECK(check(committed(table), &rows).log_rows == 0);
  OK(cardindex_table_compact(table, NULL));
  cardindex_snapshot *last = committed(table);
  cardindex_table_free(table);
  const cardindex_table_info info = check(last, &rows);
  CHECK(info.parts == 1 && info.deleted_rows == 0 && info.part_bytes > 0);
}

static void random_batches_agree_with_an_array_under_each_kind_of_merge(void) {
  cardindex_table_options options = QUICK;
  for (; options.merges <= CARDINDEX_MERGES_MANUAL; options.merges++) run_random_batches(&options);
}

static void savepoints_nest_and_undo_even_whole_parts(void) {
  cardindex_table *table = create(&QUICK);
  cardindex_write_batch *batch = begin(table);
  oracle rows = {0}, marked[4];
  for (size_t depth = 0, number; depth < LENGTH(marked); depth++) {
    OK(cardindex_write_batch_savepoint(batch, &number, NULL));
    CHECK(number == depth);
    marked[depth] = rows;
    // The most rows are too many for the log.
    insert(batch, &rows, depth % 2 ? MOST_ROWS : 10);
    for (int step = 0; step < 3; step++) change(batch, &rows);
  }
  OK(cardindex_write_batch_release(batch, 3, NULL));
  GIVES(CARDINDEX_INVALID_ARGUMENT, cardindex_write_batch_roll_back_to(batch, 3, NULL));
  check(so_far(batch), &rows);
  const size_t targets[] = {2, 2, 1};
  for (size_t at = 0; at < LENGTH(targets); at++) {
    OK(cardindex_write_batch_roll_back_to(batch, targets[at], NULL));
    rows = marked[targets[at]];
    check(so_far(batch), &rows);
    insert(batch, &rows, 3);
  }
  GIVES(CARDINDEX_INVALID_ARGUMENT, cardindex_write_batch_roll_back_to(batch, 2, NULL));
  commit(batch);
  cardindex_snapshot *snapshot;
  OK(cardindex_snapshot_open(PATH, &snapshot, NULL));
  check(snapshot, &rows);
  cardindex_table_free(table);
}

static void a_store_takes_the_place_of_the_folder(void) {
  memory_store memory = {0};
  const cardindex_store store = memory_store_callbacks(&memory);
  cardindex_table_options options = QUICK;
  options.store = &store;
  run_random_batches(&options);
  CHECK(memory.files && access(PATH, F_OK) != 0);
  memory_store_clear(&memory);
}

static void a_refresh_shows_commits_but_not_one_that_the_store_refused(void) {
  memory_store memory = {0};
  const cardindex_store store = memory_store_callbacks(&memory);
  cardindex_table_options options = QUICK;
  options.store = &store;
  cardindex_table *writer = create(&options), *reader;
  OK(cardindex_table_open(PATH, &options, &reader, NULL));
  oracle rows = {0};
  for (int round = 0; round < 8; round++) {
    oracle changed = rows;
    cardindex_write_batch *batch = begin(writer);
    insert(batch, &changed, 12);
    memory.write_failure = round % 4 == 1 ? ENOSPC : 0;
    GIVES(memory.write_failure ? CARDINDEX_WRITE_FAILED : CARDINDEX_OK, cardindex_write_batch_commit(batch, NULL));
    cardindex_write_batch_free(batch);
    check(committed(reader), &rows);
    if (!memory.write_failure) rows = changed;
    OK(cardindex_table_refresh(reader, NULL));
    check(committed(reader), &rows);
    check(committed(writer), &rows);
  }
  cardindex_table_free(reader);
  cardindex_table_free(writer);
  memory_store_clear(&memory);
}

static void a_table_starts_from_a_builder_or_an_index(void) {
  oracle rows = {0};
  new_rows made;
  invent(&made, &rows, 40, 100);
  for (int from_index = 0; from_index < 2; from_index++) {
    cardindex_builder *builder;
    cardindex_table *table;
    remove_table();
    OK(cardindex_builder_new(FIELDS, 2, &BUILD, &builder, NULL));
    OK(cardindex_builder_push(builder, made.columns, 2, made.ids, 100, NULL));
    if (from_index) {
      cardindex_index *index;
      OK(cardindex_builder_write_file(builder, CARDINDEX_KIND_INDEX, "changes.cardindex", NULL));
      OK(cardindex_index_new_from_file("changes.cardindex", NULL, &index, NULL));
      OK(cardindex_table_create_from_index(PATH, index, &QUICK, &table, NULL));
      cardindex_index_free(index);
    } else {
      OK(cardindex_table_create_from(PATH, builder, &QUICK, &table, NULL));
    }
    CHECK(check(committed(table), &rows).parts == 1);
    cardindex_table_free(table);
    GIVES(CARDINDEX_INVALID_ARGUMENT, cardindex_table_create_from(PATH, builder, &QUICK, &table, NULL));
    cardindex_builder_free(builder);
  }
}

static void the_lock_lasts_until_the_table_and_its_batch_are_freed(void) {
  cardindex_table *table = create(&QUICK), *second = table;
  cardindex_write_batch *batch = begin(table);
  oracle rows = {0};
  cardindex_table_free(table);
  GIVES(CARDINDEX_LOCKED, cardindex_table_open(PATH, &QUICK, &second, NULL));
  CHECK(!second);
  insert(batch, &rows, 5);
  commit(batch);
  OK(cardindex_table_open(PATH, &QUICK, &second, NULL));
  check(committed(second), &rows);
  cardindex_table_free(second);
}

static void bad_paths_and_options_are_refused(void) {
  cardindex_table *table;
  cardindex_snapshot *snapshot;
  remove_table();
  GIVES(CARDINDEX_READ_FAILED, cardindex_table_open(PATH, NULL, &table, NULL));
  CHECK(errno == ENOENT);
  GIVES(CARDINDEX_READ_FAILED, cardindex_snapshot_open(PATH, &snapshot, NULL));
  GIVES(CARDINDEX_NULL_POINTER, cardindex_snapshot_open(NULL, &snapshot, NULL));
  GIVES(CARDINDEX_NULL_POINTER, cardindex_table_create(NULL, FIELDS, 2, NULL, &table, NULL));
  GIVES(CARDINDEX_NULL_POINTER, cardindex_table_create(PATH, NULL, 2, NULL, &table, NULL));
  GIVES(CARDINDEX_NULL_POINTER, cardindex_table_create(PATH, FIELDS, 2, NULL, NULL, NULL));
  GIVES(CARDINDEX_NULL_POINTER, cardindex_table_create_from(PATH, NULL, NULL, &table, NULL));
  GIVES(CARDINDEX_NULL_POINTER, cardindex_table_create_from_index(PATH, NULL, NULL, &table, NULL));
  GIVES(CARDINDEX_INVALID_ARGUMENT, cardindex_table_create(PATH, FIELDS, 0, &QUICK, &table, NULL));

  memory_store memory = {0};
  cardindex_store whole = memory_store_callbacks(&memory), partial = whole, flagged = whole;
  partial.rename = NULL;
  flagged.flags = 1;
  const cardindex_table_options faulty[] = {
      {.size = 0},
      {.size = sizeof QUICK, .durability = 2},
      {.size = sizeof QUICK, .merges = 3},
      {.size = sizeof QUICK, .id_column = "\xff"},
      {.size = sizeof QUICK, .store = &partial},
      {.size = sizeof QUICK, .store = &flagged},
      {.size = sizeof QUICK, .store = &whole, .merges = CARDINDEX_MERGES_BACKGROUND},
  };
  for (size_t at = 0; at < LENGTH(faulty); at++) {
    GIVES(CARDINDEX_INVALID_ARGUMENT, cardindex_table_create(PATH, FIELDS, 2, &faulty[at], &table, NULL));
  }
  CHECK(!memory.files && access(PATH, F_OK) != 0);
  cardindex_table_free(create(&QUICK));
  GIVES(CARDINDEX_WRITE_FAILED, cardindex_table_create(PATH, FIELDS, 2, &QUICK, &table, NULL));
}

static void bad_changes_are_refused_and_the_batch_goes_on(void) {
  cardindex_table *table = create(&QUICK);
  cardindex_write_batch *batch = begin(table);
  oracle rows = {0}, unused = {0};
  new_rows made;
  insert(batch, &rows, 5);
  invent(&made, &unused, 0, 5);
  const cardindex_batch swapped[] = {made.columns[1], made.columns[0]};
  const cardindex_value inexact[] = {cardindex_float(1.5), cardindex_null()};
  GIVES(CARDINDEX_NULL_POINTER, cardindex_write_batch_insert(NULL, made.columns, 2, NULL, 5, NULL));
  GIVES(CARDINDEX_NULL_POINTER, cardindex_write_batch_insert(batch, NULL, 2, NULL, 5, NULL));
  GIVES(CARDINDEX_INVALID_ARGUMENT, cardindex_write_batch_insert(batch, made.columns, 1, NULL, 5, NULL));
  GIVES(CARDINDEX_TYPE_MISMATCH, cardindex_write_batch_replace(batch, swapped, 2, made.ids, 5, NULL));
  GIVES(CARDINDEX_NULL_POINTER, cardindex_write_batch_replace(batch, made.columns, 2, NULL, 5, NULL));
  GIVES(CARDINDEX_INVALID_ARGUMENT, cardindex_write_batch_insert_row(batch, inexact, 2, NULL, NULL, NULL));
  GIVES(CARDINDEX_INVALID_ARGUMENT, cardindex_write_batch_insert_row(batch, inexact, 1, NULL, NULL, NULL));
  GIVES(CARDINDEX_NULL_POINTER, cardindex_write_batch_delete(batch, NULL, 1, NULL, NULL));
  GIVES(CARDINDEX_MISALIGNED,
        cardindex_write_batch_delete(batch, made.ids, 1, (void *)((char *)made.offsets + 1), NULL));
  GIVES(CARDINDEX_NULL_POINTER, cardindex_write_batch_delete_where(batch, NULL, NULL, NULL));
  GIVES(CARDINDEX_NULL_POINTER, cardindex_write_batch_savepoint(batch, NULL, NULL));
  OK(cardindex_write_batch_commit(batch, NULL));

  cardindex_snapshot *snapshot;
  GIVES(CARDINDEX_INVALID_ARGUMENT, cardindex_write_batch_commit(batch, NULL));
  GIVES(CARDINDEX_INVALID_ARGUMENT, cardindex_write_batch_delete(batch, made.ids, 1, NULL, NULL));
  GIVES(CARDINDEX_INVALID_ARGUMENT, cardindex_write_batch_snapshot(batch, &snapshot, NULL));
  cardindex_write_batch_free(batch);
  check(committed(table), &rows);
  cardindex_table_free(table);
}

static void bad_reads_are_refused(void) {
  cardindex_table *table = create(&QUICK);
  cardindex_snapshot *snapshot = committed(table);
  cardindex_query *query = x_below(snapshot, 1), *placed;
  cardindex_model *schema;
  cardindex_cursor *cursor;
  cardindex_table_info unsized = {0};
  const cardindex_value row[] = {cardindex_text("a", 1), cardindex_null()};
  uint64_t matches, memory[256];
  size_t count;
  OK(cardindex_snapshot_schema(snapshot, &schema, NULL));
  OK(cardindex_query_init(schema, memory, sizeof memory, &placed, NULL));
  GIVES(CARDINDEX_INVALID_ARGUMENT, cardindex_snapshot_count(snapshot, placed, CARDINDEX_PLAN_AUTO, &matches, NULL));
  GIVES(CARDINDEX_INVALID_ARGUMENT, cardindex_snapshot_count(snapshot, query, 99, &matches, NULL));
  GIVES(CARDINDEX_INVALID_ARGUMENT, cardindex_snapshot_describe(snapshot, &unsized, NULL));
  GIVES(CARDINDEX_INVALID_ARGUMENT, cardindex_snapshot_lookup(snapshot, row, 1, NULL, 0, &count, &cursor, NULL));
  GIVES(CARDINDEX_TYPE_MISMATCH, cardindex_snapshot_lookup(snapshot, row, 2, NULL, 0, &count, &cursor, NULL));
  GIVES(CARDINDEX_NULL_POINTER, cardindex_snapshot_get(snapshot, 0, NULL, 1, &count, &cursor, NULL));
  GIVES(CARDINDEX_NULL_POINTER, cardindex_snapshot_estimate(snapshot, query, NULL, NULL, NULL));
  GIVES(CARDINDEX_NULL_POINTER, cardindex_snapshot_select_arrow(snapshot, query, NULL, NULL, NULL));
  GIVES(CARDINDEX_NULL_POINTER, cardindex_snapshot_verify(NULL, NULL));
  GIVES(CARDINDEX_NULL_POINTER, cardindex_table_flush(NULL, NULL));
  cardindex_model_free(schema);
  cardindex_query_free(query);
  cardindex_snapshot_free(snapshot);
  cardindex_table_free(table);
}

int main(void) {
  RUN(random_batches_agree_with_an_array_under_each_kind_of_merge);
  RUN(savepoints_nest_and_undo_even_whole_parts);
  RUN(a_store_takes_the_place_of_the_folder);
  RUN(a_refresh_shows_commits_but_not_one_that_the_store_refused);
  RUN(a_table_starts_from_a_builder_or_an_index);
  RUN(the_lock_lasts_until_the_table_and_its_batch_are_freed);
  RUN(bad_paths_and_options_are_refused);
  RUN(bad_changes_are_refused_and_the_batch_goes_on);
  RUN(bad_reads_are_refused);
  remove_table();
}
