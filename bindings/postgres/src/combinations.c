#include "postgres.h"

#include "combinations.h"

#include "port/pg_bitutils.h"

// Three standard errors of a sketch.
#define COUNT_TOLERANCE 0.05

static int compare_sets(const void *left, const void *right) {
  int64 first = ((const SetCount *)left)->columns, second = ((const SetCount *)right)->columns;
  return (first > second) - (first < second);
}

// 0 for a set that was not counted.
static double counted(const Combinations *combinations, uint32 columns, bool with_nulls) {
  if (!columns) return 1;
  SetCount key = {.columns = columns};
  const SetCount *set = bsearch(&key, combinations->sets, combinations->set_count, sizeof key, compare_sets);
  return set ? Max(with_nulls ? set->with_nulls : set->without_nulls, 1) : 0;
}

bool combinations_are_valid(const Combinations *combinations, int column_count) {
  int singles = 0;
  for (int at = 0; at < combinations->set_count; at++) {
    const SetCount *set = &combinations->sets[at];
    if (set->columns <= (at ? set[-1].columns : 0) || set->columns >> column_count || set->without_nulls < 0 ||
        set->with_nulls < set->without_nulls)
      return false;
    singles += pg_popcount64(set->columns) == 1;
  }
  return singles == column_count;
}

// Takes in one column at a time, as Prim's algorithm builds a Chow-Liu tree: the one that the columns so far say most
// about. It multiplies the count by the values that it has for each combination of those.
static Span chain_subsets(const Combinations *combinations, uint32 columns, bool with_nulls) {
  double product = 1, largest = 1;
  for (uint32 taken = 0; taken != columns;) {
    uint32 next = 0;
    double best_gain = -1, best_factor = 1;
    for (int at = 0; at < combinations->set_count; at++) {
      uint32 set = combinations->sets[at].columns, added = set & ~taken;
      if (set & ~columns || pg_popcount32(added) != 1) continue;
      double count = counted(combinations, set, with_nulls), known = counted(combinations, set & taken, with_nulls);
      if (known == 0) continue;
      double factor = Max(count / known, 1), gain = counted(combinations, added, with_nulls) / factor;
      largest = Max(largest, count);
      if (gain <= best_gain) continue;
      next = added;
      best_gain = gain;
      best_factor = factor;
    }
    taken |= next;
    product *= best_factor;
  }
  product = Max(product, largest);
  return (Span){largest, product, product};
}

Span combinations_count(const Combinations *combinations, uint32 columns, bool with_nulls, double rows) {
  double count = counted(combinations, columns, with_nulls);
  Span span = count > 0 ? (Span){count, count, count} : chain_subsets(combinations, columns, with_nulls);
  return (Span){Min(span.least, rows) * (1 - COUNT_TOLERANCE), Min(span.expected, rows),
                Min(span.most * (1 + COUNT_TOLERANCE), rows)};
}
