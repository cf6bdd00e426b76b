#include "postgres.h"

#include "enums.h"

#include "access/htup_details.h"
#include "catalog/pg_enum.h"
#include "utils/catcache.h"
#include "utils/syscache.h"

static int by_declared_order(const ListCell *a, const ListCell *b) {
  float4 first = ((Form_pg_enum)lfirst(a))->enumsortorder, second = ((Form_pg_enum)lfirst(b))->enumsortorder;
  return (first > second) - (first < second);
}

List *enum_label_names(Oid type) {
  CatCList *rows = SearchSysCacheList1(ENUMTYPOIDNAME, ObjectIdGetDatum(type));
  List *labels = NIL;
  for (int at = 0; at < rows->n_members; at++) labels = lappend(labels, GETSTRUCT(&rows->members[at]->tuple));
  list_sort(labels, by_declared_order);
  ListCell *cell;
  foreach (cell, labels) lfirst(cell) = pstrdup(NameStr(((Form_pg_enum)lfirst(cell))->enumlabel));
  ReleaseCatCacheList(rows);
  return labels;
}

bool enum_bind_labels(ColumnType *column, List *names) {
  ListCell *cell;
  foreach (cell, names) {
    const char *name = lfirst(cell);
    if (strlen(name) >= NAMEDATALEN) return false;
    Oid label =
        GetSysCacheOid2(ENUMTYPOIDNAME, Anum_pg_enum_oid, ObjectIdGetDatum(column->base), CStringGetDatum(name));
    if (!OidIsValid(label)) return false;
    column->labels = lappend_oid(column->labels, label);
  }
  return true;
}
