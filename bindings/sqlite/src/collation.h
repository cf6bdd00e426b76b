// The collation `cardindex_time`, under which two spellings of one time are equal.
//
// Texts compare as their keys do, byte by byte, so the order is total. The key of a time is its full spelling in UTC,
// `2020-02-29 12:00:00.250000000` or `12:00:00.250000000`. Any other text is its own key.
#ifndef COLLATION_H
#define COLLATION_H

#include "host.h"

#define TIME_COLLATION "cardindex_time"

// Room for a time as text.
typedef struct TimeText {
  char bytes[48];
} TimeText;

// The key of a TEXT: itself, or one that lies in `room`.
cardindex_value time_key(cardindex_value text, TimeText *room);

// The order of two TEXTs by their bytes: negative, 0 or positive.
int compare_bytes(cardindex_value left, cardindex_value right);

// The collation's function, for UTF-8.
int compare_times(void *unused, int left_length, const void *left, int right_length, const void *right);

#endif
