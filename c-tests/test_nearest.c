// The nearest rows with no allocation, in memory and through a reader, against a measurement of every row.

#include <math.h>

#include "support/check.h"
#include "support/files.h"

enum { MOST = 60 };

static file whole;
static size_t rows;
static const size_t MEASURED[] = {DISTANCE, DELAY, PRICE};

// The square of a row's distance, or -1 where it has NULL.
static double measure(size_t row, const double *point) {
  double sum = 0;
  for (size_t at = 0; at < LENGTH(MEASURED); at++) {
    cardindex_value value = table_value(row, MEASURED[at]);
    if (value.type == CARDINDEX_TYPE_NULL) return -1;
    double own = value.type == CARDINDEX_TYPE_FLOAT ? value.real : (double)value.integer / (value.scale ? 100 : 1);
    sum += (own - point[at]) * (own - point[at]);
  }
  return sum;
}

static void check_values(const cardindex_index *index, const cardindex_neighbour *found) {
  uint64_t cells[COLUMNS];
  size_t size = cardindex_index_neighbour_cells_size(index), text = cardindex_index_value_size(index);
  OK(cardindex_index_neighbour_cells(index, found, block(size), size, cells, COLUMNS, NULL));
  for (size_t column = 0; column < COLUMNS; column++) {
    cardindex_value value;
    OK(cardindex_index_value(index, column, cells[column], block(text), text, &value, NULL));
    CHECK(value_compare(value, table_value(row_of_id(found->id), column)) == 0);
  }
}

static void check_search(const cardindex_index *index, uint64_t seed) {
  where clause;
  where_random(&clause, seed, rows, COLUMNS);
  const cardindex_query *query = where_query(&clause, cardindex_index_model(index), block(where_size(&clause)));
  double point[] = {(double)(mix(seed, 1) % 4000), (double)(mix(seed, 2) % 80), (double)(mix(seed, 3) % 300) + 0.125};
  cardindex_target target = {sizeof target, CARDINDEX_METRIC_EUCLIDEAN, 3, seed % 3 == 1, 150.1, MEASURED, point};
  size_t size = cardindex_index_nearest_size(index, query), capacity = 1 + mix(seed, 4) % MOST, count, nearer = 0;
  cardindex_neighbour *found = block(capacity * sizeof *found);
  OK(cardindex_index_nearest(index, query, &target, block(size), size, found, capacity, &count, NULL));
  for (size_t at = 0; at < count; at++) {
    size_t row = row_of_id(found[at].id);
    CHECK(where_holds(&clause, row) && fabs(found[at].distance * found[at].distance - measure(row, point)) < 1e-6);
    CHECK(at == 0 || found[at - 1].distance < found[at].distance ||
          (found[at - 1].distance == found[at].distance && found[at - 1].id < found[at].id));
  }
  // They are distinct and in order, so they are right if no other row comes before the last.
  double limit = count == capacity   ? measure(row_of_id(found[count - 1].id), point)
                 : target.has_radius ? 150.1 * 150.1
                                     : 1e300;
  for (size_t row = 0; row < rows; row++) {
    double own = where_holds(&clause, row) ? measure(row, point) : -1;
    nearer += own >= 0 && (own < limit || (own == limit && count > 0 && id_of_row(row) <= found[count - 1].id));
  }
  CHECK(nearer == count);
  if (count > 0) check_values(index, &found[count - 1]);
}

static void searches_equal_a_scan_in_memory_and_through_a_reader(void) {
  cardindex_open_options options = {.size = sizeof options, .read = read_file, .read_context = &whole};
  const cardindex_index *indexes[] = {open_index(whole, NULL), open_index(head_of(whole), &options)};
  for (uint64_t seed = 0; seed < 200; seed += stride()) check_search(indexes[seed % 2], seed);
}

static void each_bad_argument_is_refused(void) {
  const cardindex_index *index = open_index(whole, NULL);
  where all = {0};
  const cardindex_query *query = where_query(&all, cardindex_index_model(index), block(where_size(&all)));
  size_t size = cardindex_index_nearest_size(index, query), count, text[] = {ORIGIN}, absent[] = {COLUMNS};
  void *scratch = block(size);
  cardindex_neighbour found;
  double point[] = {91, 0};
  const cardindex_target good = {sizeof good, CARDINDEX_METRIC_EUCLIDEAN, 1, 0, 0, MEASURED, point};
  cardindex_target target = good;
#define SEARCH(target, size) cardindex_index_nearest(index, query, target, scratch, size, &found, 1, &count, NULL)
#define REFUSES(status, change) (target = good, change, GIVES(CARDINDEX_##status, SEARCH(&target, size)))
  GIVES(CARDINDEX_NULL_POINTER, SEARCH(NULL, size));
  GIVES(CARDINDEX_BUFFER_TOO_SMALL, SEARCH(&good, size - 1));
  REFUSES(NULL_POINTER, target.coordinates = NULL);
  REFUSES(INVALID_ARGUMENT, target.size = 0);
  REFUSES(INVALID_ARGUMENT, target.metric = 2);
  REFUSES(INVALID_ARGUMENT, target.count = 0);
  REFUSES(INVALID_ARGUMENT, target.has_radius = 2);
  REFUSES(INVALID_ARGUMENT, (target.has_radius = 1, target.radius = -1));
  REFUSES(INVALID_ARGUMENT, (target.metric = CARDINDEX_METRIC_HAVERSINE, target.count = 2));
  REFUSES(TYPE_MISMATCH, target.columns = text);
  REFUSES(NO_SUCH_COLUMN, target.columns = absent);

  uint64_t cells[COLUMNS];
  OK(SEARCH(&good, size));
  GIVES(CARDINDEX_BUFFER_TOO_SMALL, cardindex_index_neighbour_cells(index, &found, NULL, 0, cells, COLUMNS - 1, NULL));
  found.place = UINT64_MAX;
  GIVES(CARDINDEX_INVALID_ARGUMENT, cardindex_index_neighbour_cells(index, &found, NULL, 0, cells, COLUMNS, NULL));
}

int main(void) {
  whole = load("wide.cardindex");
  rows = describe(cardindex_index_model(open_index(whole, NULL))).rows;
  RUN(searches_equal_a_scan_in_memory_and_through_a_reader);
  RUN(each_bad_argument_is_refused);
  free_blocks();
}
