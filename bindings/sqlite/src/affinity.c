#include "affinity.h"

#include <math.h>

uint32_t affinity_of_declaration(const char *declared) {
  // In the order in which SQLite tries them.
  static const struct {
    const char *pattern;
    uint32_t type;
  } RULES[] = {
      {"%INT%", CARDINDEX_TYPE_INT},    {"%CHAR%", CARDINDEX_TYPE_TEXT},  {"%CLOB%", CARDINDEX_TYPE_TEXT},
      {"%TEXT%", CARDINDEX_TYPE_TEXT},  {"%BLOB%", CARDINDEX_TYPE_NULL},  {"%REAL%", CARDINDEX_TYPE_FLOAT},
      {"%FLOA%", CARDINDEX_TYPE_FLOAT}, {"%DOUB%", CARDINDEX_TYPE_FLOAT},
  };
  for (size_t at = 0; declared && at < sizeof RULES / sizeof *RULES; at++) {
    if (sqlite3_strlike(RULES[at].pattern, declared, 0) == 0) return RULES[at].type;
  }
  return CARDINDEX_TYPE_NULL;
}

static int store_number(uint32_t type, sqlite3_value *value, cardindex_value *stored) {
  const int found = sqlite3_value_numeric_type(value);
  if (found != SQLITE_INTEGER && found != SQLITE_FLOAT) return SQLITE_MISMATCH;
  if (found == SQLITE_INTEGER && type == CARDINDEX_TYPE_INT) {
    *stored = cardindex_int(sqlite3_value_int64(value));
    return SQLITE_OK;
  }
  const double real = sqlite3_value_double(value);
  if (type == CARDINDEX_TYPE_FLOAT) {
    // An ordinary column drops the sign of a zero.
    *stored = cardindex_float(real == 0 ? 0 : real);
    return SQLITE_OK;
  }
  if (fabs(real) >= 0x1p63 || (double)(int64_t)real != real) return SQLITE_MISMATCH;
  *stored = cardindex_int((int64_t)real);
  return SQLITE_OK;
}

int affinity_apply(uint32_t type, sqlite3_value *value, sqlite3_value **copy, cardindex_value *stored) {
  const int found = sqlite3_value_type(value);
  *copy = NULL;
  *stored = cardindex_null();
  if (found == SQLITE_NULL) return SQLITE_OK;
  if (found == SQLITE_BLOB) return SQLITE_MISMATCH;
  // Conversions change a value in place.
  if ((found == SQLITE_TEXT) != (type == CARDINDEX_TYPE_TEXT)) value = *copy = sqlite3_value_dup(value);
  if (!value) return SQLITE_NOMEM;
  if (type != CARDINDEX_TYPE_TEXT) return store_number(type, value, stored);
  const char *text = (const char *)sqlite3_value_text(value);
  if (!text) return SQLITE_NOMEM;
  *stored = cardindex_text(text, (size_t)sqlite3_value_bytes(value));
  return SQLITE_OK;
}

int affinity_rowid(sqlite3_value *value, sqlite3_int64 *rowid) {
  sqlite3_value *copy;
  cardindex_value stored;
  const int code = affinity_apply(CARDINDEX_TYPE_INT, value, &copy, &stored);
  sqlite3_value_free(copy);
  *rowid = stored.integer;
  return code == SQLITE_OK && stored.type == CARDINDEX_TYPE_NULL ? SQLITE_MISMATCH : code;
}
