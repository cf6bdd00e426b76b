#include "ranges.h"

#include <math.h>

#include "narrow.h"
#include "term.h"

#define ORDER(a, b) ((a) < (b) ? BELOW : (a) > (b) ? ABOVE : EQUAL)

int ranges_add(Ranges *ranges, cardindex_range range) {
  TRY(block_reserve(&ranges->list, (ranges->count + 1) * sizeof range));
  ((cardindex_range *)ranges->list.bytes)[ranges->count++] = range;
  return SQLITE_OK;
}

// The index sorts NaN above infinity, and SQLite sees it as NULL.
static int add_comparison(Ranges *ranges, const Column *column, uint32_t op, cardindex_value value) {
  const bool reaches_nan = column->type == CARDINDEX_TYPE_FLOAT && (op == CARDINDEX_OP_GT || op == CARDINDEX_OP_GE);
  return ranges_add(ranges, (cardindex_range){op, reaches_nan ? CARDINDEX_OP_LE : 0, value, cardindex_float(INFINITY)});
}

int ranges_add_null(Ranges *ranges, const Column *column) {
  if (column->type == CARDINDEX_TYPE_FLOAT) {
    TRY(ranges_add(ranges, (cardindex_range){.op = CARDINDEX_OP_GT, .value = cardindex_float(INFINITY)}));
  }
  return ranges_add(ranges, (cardindex_range){.op = CARDINDEX_OP_IS_NULL});
}

int ranges_add_values(Ranges *ranges, const Column *column) {
  const uint32_t op = column->type == CARDINDEX_TYPE_FLOAT ? CARDINDEX_OP_LE : CARDINDEX_OP_IS_NOT_NULL;
  return ranges_add(ranges, (cardindex_range){.op = op, .value = cardindex_float(INFINITY)});
}

// Without rounding the integer, which a double may be unable to hold.
static unsigned side_of_integer(int64_t integer, double real) {
  if ((double)integer != real) return ORDER((double)integer, real);
  return real >= 0x1p63 ? BELOW : ORDER(integer, (int64_t)real);
}

static unsigned side_of(cardindex_value shown, cardindex_value operand) {
  if (shown.type == CARDINDEX_TYPE_TEXT) {
    const int order = compare_bytes(shown, operand);
    return ORDER(order, 0);
  }
  if (shown.type == operand.type) {
    return shown.type == CARDINDEX_TYPE_INT ? ORDER(shown.integer, operand.integer) : ORDER(shown.real, operand.real);
  }
  if (shown.type == CARDINDEX_TYPE_INT) return side_of_integer(shown.integer, operand.real);
  const unsigned mirrored = side_of_integer(operand.integer, shown.real);
  return mirrored == EQUAL ? EQUAL : mirrored ^ (BELOW | ABOVE);
}

// What the shown values are compared with. If `is_key`, it is a `time_key`, and their keys are.
typedef struct Operand {
  cardindex_value value;
  bool is_key;
} Operand;

static unsigned side_of_stored(const Column *column, cardindex_value stored, Operand operand) {
  TimeText room, key_room;
  const cardindex_value shown = column_show(column, stored, &room);
  return side_of(operand.is_key ? time_key(shown, &key_room) : shown, operand.value);
}

// The stored value that is `steps` units above the column's least.
static cardindex_value stored_at(const Column *column, uint64_t steps) {
  return cardindex_scalar(column->type, (int64_t)((uint64_t)column->least.integer + steps), column->scale);
}

// The bound between the stored values that are shown below `side` of the operand and the rest: `GE` the first of the
// rest, or if there is none, `GT` the greatest.
static cardindex_range first_from(const Column *column, unsigned side, Operand operand) {
  if (side_of_stored(column, column->greatest, operand) < side) {
    return (cardindex_range){.op = CARDINDEX_OP_GT, .value = column->greatest};
  }
  uint64_t low = 0, high = (uint64_t)column->greatest.integer - (uint64_t)column->least.integer;
  while (low < high) {
    const uint64_t middle = low + (high - low) / 2;
    if (side_of_stored(column, stored_at(column, middle), operand) < side) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  return (cardindex_range){.op = CARDINDEX_OP_GE, .value = stored_at(column, low)};
}

// A search over what is shown agrees with SQLite whatever the rounding, and whether or not the text is a valid date.
static int add_converted(Ranges *ranges, const Column *column, unsigned sides, Operand operand) {
  if (column->least.type == CARDINDEX_TYPE_NULL) return SQLITE_OK;
  cardindex_range range = {.op = CARDINDEX_OP_GE, .value = column->least};
  if (!(sides & BELOW)) range = first_from(column, sides & EQUAL ? EQUAL : ABOVE, operand);
  if (!(sides & ABOVE)) {
    const cardindex_range beyond = first_from(column, sides & EQUAL ? ABOVE : EQUAL, operand);
    range.upper_op = beyond.op == CARDINDEX_OP_GE ? CARDINDEX_OP_LT : CARDINDEX_OP_LE;
    range.upper = beyond.value;
  }
  return ranges_add(ranges, range);
}

// Adds sides that adjoin, and so make one range.
static int add_run(Ranges *ranges, const Column *column, unsigned sides, Operand operand) {
  static const uint32_t OPS[] = {[BELOW] = CARDINDEX_OP_LT,
                                 [BELOW | EQUAL] = CARDINDEX_OP_LE,
                                 [EQUAL] = CARDINDEX_OP_EQ,
                                 [ABOVE] = CARDINDEX_OP_GT,
                                 [ABOVE | EQUAL] = CARDINDEX_OP_GE};
  if (column_is_converted(column)) return add_converted(ranges, column, sides, operand);
  return add_comparison(ranges, column, OPS[sides], operand.value);
}

static int add_runs(Ranges *ranges, const Column *column, unsigned sides, Operand operand) {
  if (sides != (BELOW | ABOVE)) return add_run(ranges, column, sides, operand);
  TRY(add_run(ranges, column, BELOW, operand));
  return add_run(ranges, column, ABOVE, operand);
}

// For an operand that parts the stored values as `pivot` does, but for the pivot itself, which is shown on `side` of
// it.
static int add_around(Ranges *ranges, const Column *column, unsigned sides, cardindex_value pivot, unsigned side) {
  sides = (sides & (BELOW | ABOVE)) | (sides & side ? EQUAL : 0);
  if (sides == (BELOW | EQUAL | ABOVE)) return ranges_add_values(ranges, column);
  return sides ? add_runs(ranges, column, sides, (Operand){pivot, false}) : SQLITE_OK;
}

int ranges_add_sides(Ranges *ranges, const Column *column, unsigned sides, cardindex_value operand) {
  const Operand plain = {operand, false};
  if (!column_is_narrow(column)) return add_runs(ranges, column, sides, plain);
  const double real = operand.type == CARDINDEX_TYPE_INT ? (double)operand.integer : operand.real;
  const cardindex_value pivot = cardindex_float(narrow_round(real, column->annotation));
  return add_around(ranges, column, sides, pivot, side_of_stored(column, pivot, plain));
}

int ranges_add_collated(Ranges *ranges, const Column *column, unsigned sides, cardindex_value key) {
  const Operand operand = {key, column_is_converted(column)};
  if (column->annotation != CARDINDEX_ANNOTATION_TIME_OF_DAY) return add_runs(ranges, column, sides, operand);
  // Stored times of day have one length, and each is the start of its own key.
  const size_t length = sizeof "00:00:00" - 1 + (column->annotation_scale ? column->annotation_scale + 1 : 0);
  const cardindex_value pivot = cardindex_text(key.text, key.length < length ? key.length : length);
  const unsigned side = key.length < length ? EQUAL : side_of_stored(column, pivot, (Operand){key, true});
  return add_around(ranges, column, sides, pivot, side);
}
