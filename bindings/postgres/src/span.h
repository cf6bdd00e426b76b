// A figure that is known only within limits, and the estimate of it that can do no harm.

#pragma once

typedef struct Span {
  double least;
  double expected;
  double most;
} Span;

// The figure nearest to the expected one whose q-error is no worse than the stock estimate's, wherever in the span the
// truth lies. With stock 10 and at least 100 rows, that is any figure up to 1,000.
double span_estimate(Span span, double stock);
