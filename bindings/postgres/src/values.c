#include "postgres.h"

#include "values.h"

#include <sys/socket.h>

#include "catalog/pg_type.h"
#include "common/int.h"
#include "utils/builtins.h"
#include "utils/date.h"
#include "utils/inet.h"
#include "utils/lsyscache.h"
#include "utils/timestamp.h"
#include "utils/typcache.h"
#include "utils/uuid.h"
#include "versions.h"

#define DECIMAL_DIGITS 18
#define MICROSECOND_DIGITS 6
// From the library's epoch to the server's.
#define EPOCH_DAYS (POSTGRES_EPOCH_JDATE - UNIX_EPOCH_JDATE)

// A numeric is a decimal where its declaration makes every value fit one, and else the nearest double.
static ColumnType numeric_column(int32 typmod) {
  // The scale has 11 bits with a sign, so a negative one reads here as too large.
  int precision = (typmod - VARHDRSZ) >> 16, scale = (typmod - VARHDRSZ) & 0x7ff;
  if (typmod < VARHDRSZ || precision > DECIMAL_DIGITS || scale > DECIMAL_DIGITS)
    return (ColumnType){.base = NUMERICOID, .type = CARDINDEX_TYPE_FLOAT};
  return (ColumnType){.base = NUMERICOID, .type = CARDINDEX_TYPE_DECIMAL, .scale = scale};
}

bool value_column_type(Oid type, int32 typmod, ColumnType *column) {
  *column = (ColumnType){.base = getBaseTypeAndTypmod(type, &typmod)};
  switch (column->base) {
    case INT2OID:
    case INT4OID:
    case INT8OID:
    case TIMEOID:
    case INTERVALOID:
      column->type = CARDINDEX_TYPE_INT;
      return true;
    case FLOAT4OID:
    case FLOAT8OID:
      column->type = CARDINDEX_TYPE_FLOAT;
      return true;
    case NUMERICOID:
      *column = numeric_column(typmod);
      return true;
    case DATEOID:
      column->type = CARDINDEX_TYPE_DATE;
      return true;
    case TIMESTAMPOID:
    case TIMESTAMPTZOID:
      column->type = CARDINDEX_TYPE_TIMESTAMP;
      column->scale = MICROSECOND_DIGITS;
      return true;
    case BOOLOID:
      column->type = CARDINDEX_TYPE_BOOL;
      return true;
    case TEXTOID:
    case VARCHAROID:
    case BPCHAROID:
    case UUIDOID:
    case INETOID:
    case CIDROID:
      column->type = CARDINDEX_TYPE_TEXT;
      return true;
    default:
      column->type = CARDINDEX_TYPE_INT;
      column->is_enum = type_is_enum(column->base);
      return column->is_enum;
  }
}

// One type stands for all that compare alike. An instant equals another date or clock time in each time zone, and
// char(n) ignores the trailing blanks that text does not, so those two stand alone.
static Oid equality_family(Oid base) {
  switch (base) {
    case INT2OID:
    case INT4OID:
    case INT8OID:
    case FLOAT4OID:
    case FLOAT8OID:
      return NUMERICOID;
    case DATEOID:
      return TIMESTAMPOID;
    case VARCHAROID:
      return TEXTOID;
    case CIDROID:
      return INETOID;
    default:
      return base;
  }
}

bool value_types_can_join(const ColumnType *a, const ColumnType *b) {
  return equality_family(a->base) == equality_family(b->base);
}

// Rounds a numeric down to units of 10^-scale. It reads the text form, which is the one public way that cannot
// overflow. What is too large for 64 bits goes to their ends, with NaN above infinity: a decimal leaves them free.
static Fit numeric_units(const ColumnType *column, Datum numeric, int64 *units) {
  const char *at = DatumGetCString(DirectFunctionCall1(numeric_out, numeric));
  bool negative = *at == '-', is_nan = *at == 'N';
  at += negative;
  bool overflow = is_nan || *at == 'I';
  int64 magnitude = 0;
  for (size_t digits = strcspn(at, ".") + column->scale; digits > 0 && !overflow; digits--) {
    at += *at == '.';
    int digit = *at ? *at++ - '0' : 0;
    overflow = pg_mul_s64_overflow(magnitude, 10, &magnitude) || pg_add_s64_overflow(magnitude, digit, &magnitude);
  }
  if (overflow) {
    *units = negative ? PG_INT64_MIN : PG_INT64_MAX - !is_nan;
    return column->type == CARDINDEX_TYPE_DECIMAL ? FIT_EXACT : FIT_UNKNOWN;
  }
  bool has_rest = at[strspn(at, ".0")] != '\0';
  *units = negative ? -magnitude - has_rest : magnitude;
  return has_rest ? FIT_ABOVE : FIT_EXACT;
}

static Fit convert_number(const ColumnType *column, Oid type, Datum datum, cardindex_value *value) {
  bool to_float = column->type == CARDINDEX_TYPE_FLOAT;
  switch (type) {
    case INT2OID:
    case INT4OID:
    case INT8OID:
      value->integer = type == INT2OID   ? DatumGetInt16(datum)
                       : type == INT4OID ? DatumGetInt32(datum)
                                         : DatumGetInt64(datum);
      return column->type == CARDINDEX_TYPE_INT ? FIT_EXACT : FIT_UNKNOWN;
    case FLOAT4OID:
    case FLOAT8OID:
      value->real = type == FLOAT4OID ? DatumGetFloat4(datum) : DatumGetFloat8(datum);
      if (to_float) return FIT_EXACT;
      return numeric_units(column, DirectFunctionCall1(float8_numeric, Float8GetDatum(value->real)), &value->integer);
    case NUMERICOID:
      if (!to_float) return numeric_units(column, datum, &value->integer);
      value->real = DatumGetFloat8(DirectFunctionCall1(numeric_float8_no_overflow, datum));
      return FIT_EXACT;
    default:
      return FIT_UNKNOWN;
  }
}

// Gives a time as the column sees it: as an instant, or on the session's clock.
static bool column_time(const ColumnType *column, Oid type, Datum datum, Timestamp *time) {
  bool is_instant = column->base == TIMESTAMPTZOID;
  int overflow = 0;
  switch (type) {
    case DATEOID:
      *time =
          (is_instant ? date2timestamptz_opt_overflow : date2timestamp_opt_overflow)(DatumGetDateADT(datum), &overflow);
      return !overflow;
    case TIMESTAMPOID:
      *time = DatumGetTimestamp(datum);
      if (is_instant) *time = timestamp2timestamptz_opt_overflow(*time, &overflow);
      return !overflow;
    case TIMESTAMPTZOID:
      *time = DatumGetTimestampTz(datum);
      if (is_instant || TIMESTAMP_NOT_FINITE(*time)) return true;
      // No zone is more than a week from UTC, so within these limits the conversion cannot fail.
      if (!IS_VALID_TIMESTAMP(*time - 8 * USECS_PER_DAY) || !IS_VALID_TIMESTAMP(*time + 8 * USECS_PER_DAY))
        return false;
      *time = DatumGetTimestamp(DirectFunctionCall1(timestamptz_timestamp, datum));
      return true;
    default:
      return false;
  }
}

static Fit convert_date(const ColumnType *column, Oid type, Datum datum, int64 *days) {
  Timestamp time;
  if (type == DATEOID) {
    DateADT date = DatumGetDateADT(datum);
    *days = DATE_NOT_FINITE(date) ? date : date + EPOCH_DAYS;
    return FIT_EXACT;
  }
  if (!column_time(column, type, datum, &time)) return FIT_UNKNOWN;
  if (TIMESTAMP_NOT_FINITE(time)) {
    *days = time < 0 ? DATEVAL_NOBEGIN : DATEVAL_NOEND;
    return FIT_EXACT;
  }
  *days = time / USECS_PER_DAY - (time % USECS_PER_DAY < 0) + EPOCH_DAYS;
  return time % USECS_PER_DAY ? FIT_ABOVE : FIT_EXACT;
}

static Fit convert_timestamp(const ColumnType *column, Oid type, Datum datum, int64 *ticks) {
  if (!column_time(column, type, datum, ticks)) return FIT_UNKNOWN;
  // The server's last thirty years do not fit after the library's epoch, and share the tick below infinity.
  if (!TIMESTAMP_NOT_FINITE(*ticks) && pg_add_s64_overflow(*ticks, EPOCH_DAYS * USECS_PER_DAY, ticks))
    *ticks = DT_NOEND - 1;
  return FIT_EXACT;
}

static Fit convert_text(const ColumnType *column, Oid type, Datum datum, cardindex_value *value) {
  // A comparison of char(n) ignores trailing blanks, and one of text does not.
  if ((type == BPCHAROID) != (column->base == BPCHAROID)) return FIT_UNKNOWN;
  if (type == NAMEOID) {
    *value = cardindex_text(NameStr(*DatumGetName(datum)), strlen(NameStr(*DatumGetName(datum))));
    return FIT_EXACT;
  }
  if (type != TEXTOID && type != VARCHAROID && type != BPCHAROID) return FIT_UNKNOWN;
  text *string = (text *)DatumGetPointer(datum);
  if (VARATT_IS_EXTERNAL(string) || VARATT_IS_COMPRESSED(string))
    string = pg_detoast_datum_slice(string, 0, TEXT_LIMIT);
  int length = Min(VARSIZE_ANY_EXHDR(string), TEXT_LIMIT);
  *value = cardindex_text(VARDATA_ANY(string), type == BPCHAROID ? bpchartruelen(VARDATA_ANY(string), length) : length);
  return FIT_EXACT;
}

// The server compares intervals by their length, at 30 days a month. Those past 292,000 years share the two ends.
static int64 interval_ticks(const Interval *interval) {
  int64 days = (int64)interval->month * DAYS_PER_MONTH + interval->day + interval->time / USECS_PER_DAY, ticks;
  if (pg_mul_s64_overflow(days, USECS_PER_DAY, &ticks) ||
      pg_add_s64_overflow(ticks, interval->time % USECS_PER_DAY, &ticks))
    return days < 0 ? PG_INT64_MIN : PG_INT64_MAX;
  return ticks;
}

// A label that was added after training lies between two that the model knows, or below the first at -1.
static Fit convert_label(const ColumnType *column, Oid label, int64 *place) {
  ListCell *cell;
  foreach (cell, column->labels) {
    *place = foreach_current_index(cell);
    if (lfirst_oid(cell) == label) return FIT_EXACT;
  }
  TypeCacheEntry *order = lookup_type_cache(column->base, 0);
  *place = -1;
  foreach (cell, column->labels) *place += compare_values_of_enum(order, lfirst_oid(cell), label) < 0;
  return FIT_ABOVE;
}

// Bytes that sort as the server sorts addresses: by family, network, prefix length and then the whole address. The
// network's host bits are taken from `fill`. Without `has_host`, the key is below all that have that prefix length.
static cardindex_value address_key(const inet *address, uint8 fill, uint8 prefix_length, bool has_host) {
  int size = ip_addrsize(address);
  uint8 *key = palloc(2 * size + 2);
  key[0] = ip_family(address);
  for (int at = 0; at < size; at++) {
    uint8 host_mask = 0xff >> Max(0, Min(ip_bits(address) - 8 * at, 8));
    key[1 + at] = (ip_addr(address)[at] & ~host_mask) | (fill & host_mask);
  }
  key[1 + size] = prefix_length;
  memcpy(key + 2 + size, ip_addr(address), size);
  return cardindex_text((const char *)key, 2 + size + (has_host ? size : 0));
}

cardindex_range value_subnet(Datum network, bool strictly) {
  const inet *address = DatumGetInetPP(network);
  return (cardindex_range){CARDINDEX_OP_GE, CARDINDEX_OP_LT,
                           address_key(address, 0, ip_bits(address) + strictly, false),
                           address_key(address, 0xff, 0xff, false)};
}

// For the types that compare only with their own kind.
static Fit convert_own_kind(const ColumnType *column, Oid type, Datum datum, cardindex_value *value) {
  if (column->base == INETOID || column->base == CIDROID) {
    if (type != INETOID && type != CIDROID) return FIT_UNKNOWN;
    const inet *address = DatumGetInetPP(datum);
    *value = address_key(address, 0, ip_bits(address), true);
    return FIT_EXACT;
  }
  if (type != column->base) return FIT_UNKNOWN;
  switch (type) {
    case BOOLOID:
      value->integer = DatumGetBool(datum);
      return FIT_EXACT;
    case TIMEOID:
      value->integer = DatumGetTimeADT(datum);
      return FIT_EXACT;
    case INTERVALOID:
      value->integer = interval_ticks(DatumGetIntervalP(datum));
      return FIT_EXACT;
    case UUIDOID:
      *value = cardindex_text((const char *)DatumGetUUIDP(datum)->data, UUID_LEN);
      return FIT_EXACT;
    default:
      return convert_label(column, DatumGetObjectId(datum), &value->integer);
  }
}

Fit value_convert(const ColumnType *column, Oid type, Datum datum, cardindex_value *value) {
  *value = cardindex_scalar(column->type, 0, column->scale);
  switch (column->base) {
    case INT2OID:
    case INT4OID:
    case INT8OID:
    case FLOAT4OID:
    case FLOAT8OID:
    case NUMERICOID:
      return convert_number(column, type, datum, value);
    case DATEOID:
      return convert_date(column, type, datum, &value->integer);
    case TIMESTAMPOID:
    case TIMESTAMPTZOID:
      return convert_timestamp(column, type, datum, &value->integer);
    case TEXTOID:
    case VARCHAROID:
    case BPCHAROID:
      return convert_text(column, type, datum, value);
    default:
      return convert_own_kind(column, type, datum, value);
  }
}
