// Floats that were 32 or 16 bits wide, held in doubles. `annotation` is FLOAT32 or FLOAT16.
#ifndef NARROW_H
#define NARROW_H

#include "host.h"

// The nearest float of that width, which may be infinite.
double narrow_round(double real, cardindex_annotation annotation);

// The shortest decimal that rounds to `real`, a float of that width. It keeps the floats' order, since rounding does.
double narrow_shortest(double real, cardindex_annotation annotation);

#endif
