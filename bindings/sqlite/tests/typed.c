// Index files of the types that only the library and the command can build.
#include <cardindex.h>
#include <math.h>

#include "check.h"

#define ROWS 500
#define TIME "TEXT COLLATE cardindex_time"

// Each stored value beside the SQL for what is shown. The dates are SQLite's own reading of the numbers.
static const struct {
  const char *name, *declared;
  uint32_t type, scale;
  int64_t stored[6];
  const char *shown[6];
} COLUMNS[] = {
    {"a",
     "INTEGER",
     CARDINDEX_TYPE_UINT,
     0,
     {0, 5, INT64_MAX, INT64_MIN, -2, -1},
     {"0", "5", "9223372036854775807", "9223372036854775808", "18446744073709551614", "18446744073709551615"}},
    {"b",
     "REAL",
     CARDINDEX_TYPE_DECIMAL,
     2,
     {-150, 0, 10, 500, 550, INT64_MAX},
     {"-1.5", "0", "0.1", "5", "5.5", "92233720368547758.07"}},
    {"c",
     TIME,
     CARDINDEX_TYPE_DATE,
     0,
     {-719528, -1, 0, 18321, 18322, 2932896},
     {"'0000-01-01'", "date(-86400, 'unixepoch')", "'1970-01-01'", "date(18321 * 86400, 'unixepoch')", "'2020-03-01'",
      "'9999-12-31'"}},
    {"d",
     TIME,
     CARDINDEX_TYPE_TIMESTAMP,
     3,
     {-1001, -1, 0, 1582934400000, 1582977600007, 1582977600250},
     {"'1969-12-31 23:59:58.999'", "'1969-12-31 23:59:59.999'", "'1970-01-01 00:00:00.000'",
      "datetime(1582934400, 'unixepoch') || '.000'", "'2020-02-29 12:00:00.007'", "'2020-02-29 12:00:00.250'"}},
    {"e", "REAL", CARDINDEX_TYPE_FLOAT, 0, {0, 1, 2, 3, 4, 5}, {"NULL", "9e999", "-9e999", "0", "5", "0.1"}},
    {"f", "INTEGER", CARDINDEX_TYPE_BOOL, 0, {0, 1, 0, 1, 0, 1}, {"0", "1", "0", "1", "0", "1"}},
    {"g",
     TIME,
     CARDINDEX_TYPE_TIMESTAMP,
     0,
     {-1, 0, 59, 1582934400, 1582977600, 253402300799},
     {"datetime(-1, 'unixepoch')", "datetime(0, 'unixepoch')", "datetime(59, 'unixepoch')", "'2020-02-29 00:00:00'",
      "'2020-02-29 12:00:00'", "'9999-12-31 23:59:59'"}},
    {"h",
     "INTEGER",
     CARDINDEX_TYPE_DECIMAL,
     0,
     {INT64_MIN, -1, 0, 5, 9007199254740993, INT64_MAX},
     {"-9223372036854775808", "-1", "0", "5", "9007199254740993", "9223372036854775807"}},
};

static const double FLOATS[] = {NAN, INFINITY, -INFINITY, -0.0, 5, 0.1};

typedef union Element {
  int64_t integer;
  double real;
  int32_t days;
  uint8_t truth;
} Element;

static Element element(uint32_t type, int64_t stored) {
  if (type == CARDINDEX_TYPE_FLOAT) return (Element){.real = FLOATS[stored]};
  if (type == CARDINDEX_TYPE_DATE) return (Element){.days = (int32_t)stored};
  if (type == CARDINDEX_TYPE_BOOL) return (Element){.truth = (uint8_t)stored};
  return (Element){.integer = stored};
}

static cardindex_builder *new_builder(const cardindex_field *fields, size_t count) {
  const cardindex_build_options options = {.size = sizeof options, .preset = CARDINDEX_PRESET_UNTRAINED};
  cardindex_builder *builder;
  CHECK(cardindex_builder_new(fields, count, &options, &builder, NULL) == CARDINDEX_OK);
  return builder;
}

static void finish(cardindex_builder *builder, const char *path) {
  CHECK(cardindex_builder_write_file(builder, CARDINDEX_KIND_INDEX, path, NULL) == CARDINDEX_OK);
  cardindex_builder_free(builder);
}

void typed_table(sqlite3 *db, const char *path) {
  cardindex_field fields[COUNT(COLUMNS)];
  sql_run(db, "CREATE TABLE t(row_id INTEGER PRIMARY KEY)");
  for (size_t at = 0; at < COUNT(COLUMNS); at++) {
    fields[at] = (cardindex_field){COLUMNS[at].name, 1, COLUMNS[at].type, COLUMNS[at].scale};
    sql_run(db, "ALTER TABLE t ADD %s %s", COLUMNS[at].name, COLUMNS[at].declared);
  }
  cardindex_builder *builder = new_builder(fields, COUNT(COLUMNS));
  for (int row = 0; row < ROWS; row++) {
    Element values[COUNT(COLUMNS)];
    uint8_t nulls[COUNT(COLUMNS)];
    cardindex_batch batches[COUNT(COLUMNS)];
    char *insert = sqlite3_mprintf("INSERT INTO t VALUES (%d", row);
    for (size_t at = 0; at < COUNT(COLUMNS); at++) {
      const size_t choice = below(COUNT(COLUMNS[at].stored));
      values[at] = element(COLUMNS[at].type, COLUMNS[at].stored[choice]);
      nulls[at] = below(8) == 0;
      batches[at] = (cardindex_batch){COLUMNS[at].type, &values[at], NULL, &nulls[at]};
      insert = sqlite3_mprintf("%z, %s", insert, nulls[at] ? "NULL" : COLUMNS[at].shown[choice]);
    }
    sql_run(db, "%z)", insert);
    CHECK(cardindex_builder_push(builder, batches, COUNT(COLUMNS), NULL, 1, NULL) == CARDINDEX_OK);
  }
  finish(builder, path);
}

void build_dates(const char *path, const int32_t *days, size_t count) {
  const cardindex_field field = {"day", 3, CARDINDEX_TYPE_DATE, 0};
  const cardindex_batch batch = {.type = CARDINDEX_TYPE_DATE, .values = days};
  cardindex_builder *builder = new_builder(&field, 1);
  CHECK(cardindex_builder_push(builder, &batch, 1, NULL, count, NULL) == CARDINDEX_OK);
  finish(builder, path);
}
