#include "postgres.h"

#include "operators.h"

#include "access/htup_details.h"
#include "access/transam.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_database.h"
#include "catalog/pg_opfamily.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "nodes/primnodes.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/pg_locale.h"
#include "utils/syscache.h"
#include "versions.h"

// The name of the C library's locale behind a collation, or NULL where it has another provider.
static const char *libc_locale(Oid collation) {
  bool is_default = collation == DEFAULT_COLLATION_OID, is_null = true;
  int catalog = is_default ? DATABASEOID : COLLOID;
  HeapTuple row = SearchSysCache1(catalog, ObjectIdGetDatum(is_default ? MyDatabaseId : collation));
  if (!row) return NULL;
  char provider = is_default ? ((Form_pg_database)GETSTRUCT(row))->datlocprovider
                             : ((Form_pg_collation)GETSTRUCT(row))->collprovider;
  Datum locale =
      SysCacheGetAttr(catalog, row, is_default ? Anum_pg_database_datcollate : Anum_pg_collation_collcollate, &is_null);
  const char *name = provider == COLLPROVIDER_LIBC && !is_null ? TextDatumGetCString(locale) : NULL;
  ReleaseSysCache(row);
  return name;
}

// C.UTF-8 sorts by code point, which in UTF-8 is by byte.
static bool has_bytewise_order(Oid collation) {
  if (!OidIsValid(collation) || COLLATION_IS_C(collation)) return true;
  const char *locale = libc_locale(collation);
  return locale && GetDatabaseEncoding() == PG_UTF8 &&
         (pg_strcasecmp(locale, "C.UTF-8") == 0 || pg_strcasecmp(locale, "C.utf8") == 0);
}

bool collation_has_bytewise_equality(Oid collation) {
  return !OidIsValid(collation) || get_collation_isdeterministic(collation);
}

static cardindex_op comparison_of(const OpIndexInterpretation *meaning, bool commuted) {
  switch (COMPARISON_OF(meaning)) {
    case COMPARE_EQ:
      return CARDINDEX_OP_EQ;
    case COMPARE_NE:
      return CARDINDEX_OP_NE;
    case COMPARE_LT:
      return commuted ? CARDINDEX_OP_GT : CARDINDEX_OP_LT;
    case COMPARE_LE:
      return commuted ? CARDINDEX_OP_GE : CARDINDEX_OP_LE;
    case COMPARE_GE:
      return commuted ? CARDINDEX_OP_LE : CARDINDEX_OP_GE;
    case COMPARE_GT:
      return commuted ? CARDINDEX_OP_LT : CARDINDEX_OP_GT;
    default:
      return 0;
  }
}

cardindex_op operator_comparison(Oid opno, Oid collation, bool commuted) {
  List *meanings = opno < FirstNormalObjectId ? get_op_index_interpretation(opno) : NIL;
  ListCell *cell;
  foreach (cell, meanings) {
    const OpIndexInterpretation *meaning = lfirst(cell);
    Oid family = meaning->opfamily_id;
    if (family >= FirstNormalObjectId) continue;
    cardindex_op op = comparison_of(meaning, commuted);
    if (op == CARDINDEX_OP_EQ || op == CARDINDEX_OP_NE) return collation_has_bytewise_equality(collation) ? op : 0;
    bool ignores_collation = family == TEXT_PATTERN_BTREE_FAM_OID || family == BPCHAR_PATTERN_BTREE_FAM_OID;
    return ignores_collation || has_bytewise_order(collation) ? op : 0;
  }
  return 0;
}

bool operator_cast_keeps_order(Oid function) {
  switch (function) {
    case F_INT4_INT2:
    case F_INT8_INT2:
    case F_INT8_INT4:
    case F_NUMERIC_INT2:
    case F_NUMERIC_INT4:
    case F_NUMERIC_INT8:
    case F_FLOAT8_INT2:
    case F_FLOAT8_INT4:
    case F_FLOAT8_INT8:
    case F_FLOAT8_FLOAT4:
    case F_FLOAT8_NUMERIC:
    case F_TIMESTAMP_DATE:
    case F_TIMESTAMPTZ_DATE:
    case F_TIMESTAMPTZ_TIMESTAMP:
      return true;
    default:
      return false;
  }
}

cardindex_op operator_like_pattern(cardindex_value *pattern) {
  const char *at = pattern->text, *end = at + pattern->length;
  char *literal = palloc(pattern->length);
  size_t length = 0;
  for (; at < end && *at != '%'; at++) {
    if (*at == '_' || (*at == '\\' && ++at == end)) return 0;
    literal[length++] = *at;
  }
  *pattern = cardindex_text(literal, length);
  return at == end ? CARDINDEX_OP_EQ : at + 1 == end ? CARDINDEX_OP_PREFIX : 0;
}
