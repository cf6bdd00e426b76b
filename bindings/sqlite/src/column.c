#include "column.h"

#include <math.h>
#include <string.h>
#include <time.h>

#include "narrow.h"

_Static_assert(sizeof(time_t) >= 8, "gmtime_r must reach the year 9999");

#define COLLATE " COLLATE "
#define SECONDS_A_DAY INT64_C(86400)
#define START_OF_YEAR_0 INT64_C(-62167219200)
#define START_OF_YEAR_10000 INT64_C(253402300800)

static bool is_time(uint32_t type) { return type == CARDINDEX_TYPE_DATE || type == CARDINDEX_TYPE_TIMESTAMP; }

bool column_is_text(const Column *column) { return column->type == CARDINDEX_TYPE_TEXT || is_time(column->type); }

bool column_is_converted(const Column *column) {
  const uint32_t type = column->type;
  return type != CARDINDEX_TYPE_INT && type != CARDINDEX_TYPE_FLOAT && type != CARDINDEX_TYPE_TEXT;
}

bool column_is_narrow(const Column *column) {
  return column->annotation == CARDINDEX_ANNOTATION_FLOAT32 || column->annotation == CARDINDEX_ANNOTATION_FLOAT16;
}

const char *column_collation(const Column *column) {
  if (is_time(column->type) || column->annotation == CARDINDEX_ANNOTATION_TIME_OF_DAY) return TIME_COLLATION;
  return column->annotation == CARDINDEX_ANNOTATION_UUID ? "NOCASE" : NULL;
}

static int64_t power_of_ten(uint32_t exponent) {
  int64_t power = 1;
  while (exponent--) power *= 10;
  return power;
}

// Whole seconds since 1970, rounded down.
static int64_t seconds_of(cardindex_value time) {
  if (time.type == CARDINDEX_TYPE_DATE) return time.integer * SECONDS_A_DAY;
  const int64_t second = power_of_ten(time.scale);
  return time.integer / second - (time.integer % second < 0);
}

// The text of a time that stands for an open end, or NULL. A type's extremes are the infinities even with no
// annotation, except in nanoseconds, where they are also ordinary times.
static const char *open_end(const Column *column, cardindex_value time) {
  const bool in_nanoseconds = time.scale == 9;
  if (in_nanoseconds && column->annotation != CARDINDEX_ANNOTATION_OPEN_ENDED) return NULL;
  const int64_t greatest = time.type == CARDINDEX_TYPE_DATE ? INT32_MAX : INT64_MAX;
  if (time.integer >= greatest) return "infinity";
  if (time.integer <= -greatest) return "-infinity";
  if (in_nanoseconds && time.integer == greatest - 1) return "9999-12-31 23:59:59.999999900";
  return in_nanoseconds && time.integer == 1 - greatest ? "0001-01-01 00:00:00.000000000" : NULL;
}

bool column_can_show(const Column *column, cardindex_value stored) {
  if (!is_time(stored.type) || open_end(column, stored)) return true;
  return seconds_of(stored) >= START_OF_YEAR_0 && seconds_of(stored) < START_OF_YEAR_10000;
}

static cardindex_value show_time(const Column *column, cardindex_value time, TimeText *room) {
  const char *end = open_end(column, time);
  if (end) return cardindex_text(end, strlen(end));
  // These two lie between the digits and the infinities.
  if (!column_can_show(column, time)) return cardindex_text(time.integer < 0 ? "." : ":", 1);
  const time_t seconds = seconds_of(time);
  struct tm parts = {0};
  gmtime_r(&seconds, &parts);
  *room = (TimeText){0};
  char *text = room->bytes;
  const int size = sizeof room->bytes, year = parts.tm_year + 1900, month = parts.tm_mon + 1;
  if (time.type == CARDINDEX_TYPE_DATE) {
    sqlite3_snprintf(size, text, "%04d-%02d-%02d", year, month, parts.tm_mday);
    return cardindex_text(text, strlen(text));
  }
  const int64_t second = power_of_ten(time.scale);
  const int fraction = (int)((time.integer % second + second) % second);
  sqlite3_snprintf(size, text, "%04d-%02d-%02d %02d:%02d:%02d.%0*d", year, month, parts.tm_mday, parts.tm_hour,
                   parts.tm_min, parts.tm_sec, (int)time.scale, fraction);
  return cardindex_text(text, time.scale ? strlen(text) : strcspn(text, "."));
}

cardindex_value column_show(const Column *column, cardindex_value stored, TimeText *room) {
  switch (stored.type) {
    case CARDINDEX_TYPE_BOOL:
      return cardindex_int(stored.integer);
    case CARDINDEX_TYPE_UINT:
      return stored.integer >= 0 ? cardindex_int(stored.integer) : cardindex_float((double)(uint64_t)stored.integer);
    case CARDINDEX_TYPE_FLOAT:
      if (isnan(stored.real)) return cardindex_null();
      return column_is_narrow(column) ? cardindex_float(narrow_shortest(stored.real, column->annotation)) : stored;
    case CARDINDEX_TYPE_DECIMAL:
      if (stored.scale == 0) return cardindex_int(stored.integer);
      return cardindex_float((double)stored.integer / (double)power_of_ten(stored.scale));
    case CARDINDEX_TYPE_DATE:
    case CARDINDEX_TYPE_TIMESTAMP:
      return show_time(column, stored, room);
    default:
      return stored;
  }
}

static const char *declared_type(const Column *column) {
  if (column_is_text(column)) return "TEXT";
  const bool has_fraction = column->type == CARDINDEX_TYPE_DECIMAL && column->scale > 0;
  return has_fraction || column->type == CARDINDEX_TYPE_FLOAT ? "REAL" : "INTEGER";
}

static bool is_taken(const char *name, char *const *names, size_t count) {
  for (size_t at = 0; at < count; at++) {
    if (sqlite3_stricmp(name, names[at]) == 0) return true;
  }
  return sqlite3_stricmp(name, "row_id") == 0;
}

// SQLite's names ignore case and the index's do not, so a name that is taken gets `_2`, `_3` and so on.
static char *unused_name(const Column *column, char *const *names, size_t count) {
  char *name = sqlite3_mprintf("%.*s", (int)column->name_length, column->name);
  for (int number = 2; name && is_taken(name, names, count); number++) {
    sqlite3_free(name);
    name = sqlite3_mprintf("%.*s_%d", (int)column->name_length, column->name, number);
  }
  return name;
}

char *columns_declare(const Column *columns, size_t count) {
  char *names[CARDINDEX_MAX_COLUMNS] = {0};
  char *sql = sqlite3_mprintf("CREATE TABLE x(row_id INTEGER");
  for (size_t at = 0; sql && at < count; at++) {
    const char *name = names[at] = unused_name(&columns[at], names, at);
    char *longer = name ? sqlite3_mprintf("%s, \"%w\" %s", sql, name, declared_type(&columns[at])) : NULL;
    sqlite3_free(sql);
    const char *collation = column_collation(&columns[at]);
    sql = longer && collation ? sqlite3_mprintf("%z" COLLATE "%s", longer, collation) : longer;
  }
  for (size_t at = 0; at < count; at++) sqlite3_free(names[at]);
  return sql ? sqlite3_mprintf("%z)", sql) : NULL;
}

static const char *skip_collation(const char *sql) {
  return strncmp(sql, COLLATE, strlen(COLLATE)) == 0 ? sql + strcspn(sql, ",)") : sql;
}

bool columns_match(const char *declaration, const char *other) {
  for (bool in_name = false;; declaration++, other++) {
    if (!in_name) declaration = skip_collation(declaration), other = skip_collation(other);
    if (*declaration != *other || !*other) return *declaration == *other;
    if (*other == '"') in_name = !in_name;
  }
}
