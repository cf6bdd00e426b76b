#include "narrow.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

double narrow_round(double real, cardindex_annotation annotation) {
  if (!isfinite(real)) return real;
  const bool is_half = annotation == CARDINDEX_ANNOTATION_FLOAT16;
  const int bits = is_half ? 11 : 24, least_step = is_half ? -24 : -149;
  int exponent;
  frexp(real, &exponent);
  const int step = exponent - bits > least_step ? exponent - bits : least_step;
  const double rounded = ldexp(nearbyint(ldexp(real, -step)), step);
  return fabs(rounded) > (is_half ? 65504 : FLT_MAX) ? copysign(INFINITY, real) : rounded;
}

// The double nearest to `digits` times ten to the `exponent`.
static double decimal(double digits, int exponent) {
  // These powers are exact, so the result is rounded once.
  static const double POWERS[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8,  1e9,  1e10, 1e11,
                                  1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
  if (abs(exponent) <= 22) return exponent < 0 ? digits / POWERS[-exponent] : digits * POWERS[exponent];
  char text[32];
  return strtod(sqlite3_snprintf(sizeof text, text, "%llde%d", (long long)digits, exponent), NULL);
}

double narrow_shortest(double real, cardindex_annotation annotation) {
  if (!isfinite(real) || real == 0) return real;
  const double size = fabs(real);
  const int leading = (int)floor(log10(size));
  for (int exponent = leading; exponent > leading - FLT_DECIMAL_DIG; exponent--) {
    const double digits = nearbyint(size * decimal(1, -exponent));
    double near = decimal(digits, exponent);
    // A power of two has more room above it than below.
    if (near < size && narrow_round(near, annotation) != size) near = decimal(digits + 1, exponent);
    if (narrow_round(near, annotation) == size) return copysign(near, real);
  }
  return real;
}
