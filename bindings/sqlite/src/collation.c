#include "collation.h"

#include <string.h>
#include <time.h>

#define DATE "0000-00-00"
#define CLOCK "00:00:00.000000000"
#define LENGTH(literal) (sizeof literal - 1)

// The last microsecond of 9999 marks "no end". As in the library, it is one moment however many nines follow.
#define NO_END "9999-12-31 23:59:59.999999"

// The text that is yet to be read.
typedef struct Reader {
  const char *next;
  size_t left;
} Reader;

// Reads text of the given shape, in which 0 stands for any digit. Where `copy` is given, the text goes there.
static bool take(Reader *reader, const char *shape, char *copy) {
  const size_t length = strlen(shape);
  if (reader->left < length) return false;
  for (size_t at = 0; at < length; at++) {
    const char byte = reader->next[at];
    if (shape[at] == '0' ? byte < '0' || byte > '9' : byte != shape[at]) return false;
  }
  if (copy) memcpy(copy, reader->next, length);
  reader->next += length;
  reader->left -= length;
  return true;
}

static int two_digits(const char *text) { return (text[0] - '0') * 10 + text[1] - '0'; }

// Reads HH:MM[:SS[.fraction]] over a CLOCK. A time between two nanoseconds gets a tenth digit.
static bool take_clock(Reader *reader, char *clock) {
  if (!take(reader, "00:00", clock)) return false;
  if (!take(reader, ":00", clock + 5) || !take(reader, ".0", clock + 8)) return true;
  char digit;
  for (size_t at = 10; take(reader, "0", &digit); at++) {
    if (at < LENGTH(CLOCK)) {
      clock[at] = digit;
    } else if (digit != '0') {
      clock[LENGTH(CLOCK)] = '5';
    }
  }
  return true;
}

// Reads Z, +HH, +HHMM or +HH:MM, perhaps after a space, as minutes east of UTC.
static bool take_zone(Reader *reader, int *minutes) {
  take(reader, " ", NULL);
  if (take(reader, "Z", NULL) || take(reader, "z", NULL)) return true;
  char hour[] = "+00", minute[] = ":00";
  if (!take(reader, "+00", hour) && !take(reader, "-00", hour)) return false;
  if (!take(reader, ":00", minute)) take(reader, "00", minute + 1);
  *minutes = (hour[0] == '-' ? -1 : 1) * (two_digits(hour + 1) * 60 + two_digits(minute + 1));
  return two_digits(hour + 1) < 24 && two_digits(minute + 1) < 60;
}

// Moves a key back by its zone's minutes. False if the calendar has no such day.
static bool move_to_utc(char *key, int minutes) {
  const int month = two_digits(key + 5) - 1;
  struct tm parts = {
      .tm_year = two_digits(key) * 100 + two_digits(key + 2) - 1900, .tm_mon = month, .tm_mday = two_digits(key + 8)};
  const time_t seconds = timegm(&parts) + (two_digits(key + 11) * 60 + two_digits(key + 14) - minutes) * 60;
  if (parts.tm_mon != month) return false;
  gmtime_r(&seconds, &parts);
  // Years of other than four digits would be out of order, so the first and last months get a day 0 and a day 32.
  int year = parts.tm_year + 1900;
  if (year < 0) year = parts.tm_mon = parts.tm_mday = 0;
  if (year > 9999) year = 9999, parts.tm_mon = 11, parts.tm_mday += 31;
  char moved[sizeof DATE " 00:00"];
  sqlite3_snprintf(sizeof moved, moved, "%04d-%02d-%02d %02d:%02d", year, parts.tm_mon + 1, parts.tm_mday,
                   parts.tm_hour, parts.tm_min);
  memcpy(key, moved, sizeof moved - 1);
  return true;
}

static bool is_word(cardindex_value text, const char *word) {
  return text.length == strlen(word) && sqlite3_strnicmp(text.text, word, (int)text.length) == 0;
}

cardindex_value time_key(cardindex_value text, TimeText *room) {
  if (is_word(text, "infinity") || is_word(text, "+infinity")) return cardindex_text("infinity", LENGTH("infinity"));
  if (is_word(text, "-infinity")) return cardindex_text("-infinity", LENGTH("-infinity"));

  *room = (TimeText){DATE " " CLOCK};
  char *key = room->bytes, *clock = key + LENGTH(DATE " ");
  Reader reader = {text.text, text.length};
  if (!take(&reader, DATE, key)) {
    return take_clock(&reader, clock) && !reader.left ? cardindex_text(clock, strlen(clock)) : text;
  }
  int minutes = 0;
  if (take(&reader, " ", NULL) || take(&reader, "T", NULL) || take(&reader, "t", NULL)) {
    if (!take_clock(&reader, clock) || (reader.left && !take_zone(&reader, &minutes))) return text;
  }
  if (reader.left || (minutes && !move_to_utc(key, minutes))) return text;
  if (memcmp(key, NO_END, LENGTH(NO_END)) == 0) *room = (TimeText){NO_END "000"};
  return cardindex_text(key, strlen(key));
}

int compare_bytes(cardindex_value left, cardindex_value right) {
  const size_t shared = left.length < right.length ? left.length : right.length;
  const int order = shared ? memcmp(left.text, right.text, shared) : 0;
  return order ? order : (left.length > right.length) - (left.length < right.length);
}

int compare_times(void *unused, int left_length, const void *left, int right_length, const void *right) {
  (void)unused;
  TimeText left_room, right_room;
  return compare_bytes(time_key(cardindex_text(left, (size_t)left_length), &left_room),
                       time_key(cardindex_text(right, (size_t)right_length), &right_room));
}
