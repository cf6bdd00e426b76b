#include "postgres.h"

#include "span.h"

double span_estimate(Span span, double stock) {
  double least = Max(span.least, 1), most = Max(span.most, 1);
  double expected = Max(least, Min(span.expected, most));
  stock = Max(stock, 1);
  if (stock < least) return Min(expected, least * least / stock);
  if (stock > most) return Max(expected, most * most / stock);
  return stock;
}
