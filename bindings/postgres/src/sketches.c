#include "postgres.h"

#include "sketches.h"

#include <math.h>

#include "common/hashfn.h"
#include "port/pg_bitutils.h"

// The standard error is 1.04 / sqrt(REGISTERS), or 1.6%.
#define REGISTER_BITS 12
#define REGISTERS (1 << REGISTER_BITS)
// Each set costs time for every row. Beyond pairs, the sets of a size are counted only while all stay within this.
#define MOST_SETS 300
// Rows wait until there are this many, so that a sketch stays in the processor's cache while it takes them.
#define BLOCK_ROWS 1024
// 2^64 over the golden ratio.
#define MULTIPLIER UINT64CONST(0x9e3779b97f4a7c15)

typedef struct Sketch {
  uint32 columns;
  // For the rows without a NULL in the set, and for those with one. No combination is in both.
  uint8 registers[2][REGISTERS];
} Sketch;

struct Sketches {
  int column_count;
  int set_count;
  Sketch *sets;
  int64 rows;
  // The rows that wait: the set of each one's NULLs, and its values' hashes.
  int waiting;
  uint32 nulls[BLOCK_ROWS];
  uint64 hashes[CARDINDEX_MAX_COLUMNS][BLOCK_ROWS];
  // By size, the sums of the hashes for the last set of that size.
  uint64 sums[CARDINDEX_MAX_COLUMNS + 1][BLOCK_ROWS];
};

// The size of the largest sets that are all counted. `count` is the number of sets up to that size.
static int largest_size(int column_count, int *count) {
  int size = 0;
  *count = 0;
  for (int of_size = 1; size < column_count; size++) {
    of_size = of_size * (column_count - size) / (size + 1);
    if (size >= 2 && *count + of_size > MOST_SETS) break;
    *count += of_size;
  }
  return size;
}

// Adds, in ascending order, the sets that extend `columns` by up to `room` columns below the place `end`.
static void add_sets(Sketches *sketches, uint32 columns, int end, int room) {
  for (int place = 0; room > 0 && place < end; place++) {
    sketches->sets[sketches->set_count++].columns = columns | 1u << place;
    add_sets(sketches, columns | 1u << place, place, room - 1);
  }
}

Sketches *sketches_new(int column_count) {
  Sketches *sketches = palloc0(sizeof *sketches);
  int count, size = largest_size(column_count, &count);
  sketches->column_count = column_count;
  sketches->sets = palloc0((count + 1) * sizeof(Sketch));
  add_sets(sketches, 0, column_count, size);
  if (size < column_count) sketches->sets[sketches->set_count++].columns = PG_UINT32_MAX >> (32 - column_count);
  return sketches;
}

size_t sketches_size(const Sketches *sketches) { return sizeof *sketches + sketches->set_count * sizeof(Sketch); }

static uint64 mix(uint64 bits) { return (bits ^ bits >> 32) * MULTIPLIER; }

// Each column has a seed of its own, as a sum would otherwise take (1, 2) for (2, 1).
static uint64 hash_value(const cardindex_value *value, int place) {
  uint64 seed = mix(mix(place + 1)), bits = value->integer;
  if (value->type == CARDINDEX_TYPE_NULL) return seed;
  if (value->type == CARDINDEX_TYPE_TEXT) {
    bits = hash_bytes_extended((const unsigned char *)value->text, value->length, 0);
  } else if (value->type == CARDINDEX_TYPE_FLOAT) {
    // The server holds all NaNs equal, and both zeros.
    double real = isnan(value->real) ? NAN : value->real == 0 ? 0 : value->real;
    memcpy(&bits, &real, sizeof bits);
  }
  return mix(mix(mix(bits ^ seed)));
}

// A set comes after the one that lacks its lowest column, so its sums are one addition away. The set of all the columns
// may have no such forerunner, and then it starts from further back.
static const uint64 *sum_hashes(Sketches *sketches, uint32 columns, int previous_size) {
  int size = pg_popcount32(columns);
  if (size > previous_size + 1) sum_hashes(sketches, columns & (columns - 1), 0);
  const uint64 *restrict before = sketches->sums[size - 1];
  const uint64 *restrict hashes = sketches->hashes[pg_rightmost_one_pos32(columns)];
  uint64 *restrict sums = sketches->sums[size];
  for (int row = 0; row < BLOCK_ROWS; row++) sums[row] = before[row] + hashes[row];
  return sums;
}

static void add_waiting_rows(Sketches *sketches) {
  int rows = sketches->waiting, previous_size = 0;
  for (int at = 0; at < sketches->set_count; at++) {
    Sketch *sketch = &sketches->sets[at];
    uint32 columns = sketch->columns;
    const uint64 *sums = sum_hashes(sketches, columns, previous_size);
    previous_size = pg_popcount32(columns);
    for (int row = 0; row < rows; row++) {
      uint64 hash = mix(sums[row]);
      uint8 *slot = &sketch->registers[(sketches->nulls[row] & columns) != 0][hash >> (64 - REGISTER_BITS)];
      // A register has the place of the first 1 in the rest. Finding that is slow on some processors, and rarely
      // needed.
      uint64 rest = hash << REGISTER_BITS | REGISTERS / 2;
      if (unlikely(rest <= PG_UINT64_MAX >> *slot)) *slot = 64 - pg_leftmost_one_pos64(rest);
    }
  }
  sketches->rows += rows;
  sketches->waiting = 0;
}

void sketches_add(Sketches *sketches, const cardindex_value *row) {
  uint32 nulls = 0;
  for (int place = 0; place < sketches->column_count; place++) {
    sketches->hashes[place][sketches->waiting] = hash_value(&row[place], place);
    nulls |= (uint32)(row[place].type == CARDINDEX_TYPE_NULL) << place;
  }
  sketches->nulls[sketches->waiting] = nulls;
  if (++sketches->waiting == BLOCK_ROWS) add_waiting_rows(sketches);
}

// Ertl's estimator. A series in the share of empty registers stands in for those, so small counts need no other method.
static int64 count_distinct(const uint8 *registers) {
  double sum = 0, empty = 0;
  for (int at = 0; at < REGISTERS; at++) {
    if (registers[at])
      sum += 1.0 / (UINT64CONST(1) << registers[at]);
    else
      empty++;
  }
  if (empty == REGISTERS) return 0;
  sum += empty;
  double power = empty / REGISTERS;
  for (int64 weight = REGISTERS; power > 0; weight *= 2) {
    power *= power;
    sum += power * weight;
  }
  return llrint((double)REGISTERS * REGISTERS / (2 * M_LN2 * sum));
}

Combinations sketches_finish(Sketches *sketches) {
  add_waiting_rows(sketches);
  Combinations combinations = {sketches->set_count, palloc(sketches->set_count * sizeof(SetCount))};
  for (int at = 0; at < sketches->set_count; at++) {
    const Sketch *sketch = &sketches->sets[at];
    int64 without_nulls = count_distinct(sketch->registers[0]);
    int64 with_nulls = without_nulls + count_distinct(sketch->registers[1]);
    combinations.sets[at] =
        (SetCount){sketch->columns, Min(with_nulls, sketches->rows), Min(without_nulls, sketches->rows)};
  }
  return combinations;
}
