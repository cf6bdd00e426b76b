#include "postgres.h"

#include "keys.h"

#include "access.h"
#include "access/genam.h"
#include "access/htup_details.h"
#include "access/relation.h"
#include "access/table.h"
#include "analyze.h"
#include "catalog/namespace.h"
#include "catalog/pg_constraint.h"
#include "catalog/pg_inherits.h"
#include "lib/stringinfo.h"
#include "operators.h"
#include "parser/scansup.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/syscache.h"
#include "utils/varlena.h"

// The library's limit for one table.
#define MOST_KEYS 32

int keys_find_name(List *names, const char *name) {
  ListCell *cell;
  foreach (cell, names)
    if (strcmp(lfirst(cell), name) == 0) return foreach_current_index(cell);
  return -1;
}

List *keys_tables(List *domains) {
  List *relids = NIL;
  ListCell *cell, *inner;
  foreach (cell, domains)
    foreach (inner, (List *)lfirst(cell)) relids = lappend_oid(relids, ((Key *)lfirst(inner))->relid);
  list_sort(relids, list_oid_cmp);
  list_deduplicate_oid(relids);
  return relids;
}

static bool has_same_names(const Key *a, const Key *b) {
  ListCell *cell;
  foreach (cell, a->names)
    if (keys_find_name(b->names, lfirst(cell)) < 0) return false;
  return list_length(a->names) == list_length(b->names);
}

// Each key once, however many domains have it.
static List *keys_of_table(List *domains, Oid relid) {
  List *keys = NIL;
  ListCell *cell, *inner;
  foreach (cell, domains)
    foreach (inner, (List *)lfirst(cell)) {
      Key *key = lfirst(inner);
      bool is_new = key->relid == relid;
      for (int at = 0; is_new && at < list_length(keys); at++) is_new = !has_same_names(key, list_nth(keys, at));
      if (is_new) keys = lappend(keys, key);
    }
  return keys;
}

List *keys_columns(List *domains, Oid relid) {
  List *names = NIL;
  ListCell *cell, *inner;
  foreach (cell, keys_of_table(domains, relid))
    foreach (inner, ((Key *)lfirst(cell))->names)
      if (keys_find_name(names, lfirst(inner)) < 0) names = lappend(names, lfirst(inner));
  return names;
}

char *keys_format(List *domain) {
  StringInfo text = makeStringInfo();
  ListCell *cell, *inner;
  foreach (cell, domain) {
    const Key *key = lfirst(cell);
    const char *table = DatumGetCString(DirectFunctionCall1(regclassout, ObjectIdGetDatum(key->relid)));
    bool is_wide = list_length(key->names) > 1;
    appendStringInfo(text, "%s%s", text->len ? " = " : "", is_wide ? "(" : "");
    foreach (inner, key->names)
      appendStringInfo(text, "%s%s.%s", foreach_current_index(inner) ? ", " : "", table,
                       quote_identifier(lfirst(inner)));
    if (is_wide) appendStringInfoChar(text, ')');
  }
  return text->data;
}

// In the order of their OIDs, so that two sessions cannot each hold what the other waits for.
static void lock_tables(List *domains) {
  ListCell *cell;
  foreach (cell, keys_tables(domains)) {
    Relation table = access_open_owned(lfirst_oid(cell));
    analyze_require_supported(table);
    relation_close(table, NoLock);
  }
}

// Why a key's column cannot be joined by a model, or NULL.
static const char *column_problem(const Key *key, int at, ColumnType *type) {
  const char *name = list_nth(key->names, at);
  HeapTuple row = SearchSysCacheCopyAttName(key->relid, name);
  const FormData_pg_attribute *attribute = row ? (Form_pg_attribute)GETSTRUCT(row) : NULL;
  if (!attribute || attribute->attnum <= 0)
    ereport(ERROR, errcode(ERRCODE_UNDEFINED_COLUMN),
            errmsg("column \"%s\" of relation \"%s\" does not exist", name, get_rel_name(key->relid)));
  if (keys_find_name(key->names, name) < at) return psprintf("A key has column \"%s\" twice.", name);
  if (!analyze_supports_column(attribute)) return psprintf("A model cannot hold column \"%s\".", name);
  if (!collation_has_bytewise_equality(attribute->attcollation))
    return psprintf("Column \"%s\" has a nondeterministic collation.", name);
  value_column_type(attribute->atttypid, attribute->atttypmod, type);
  return NULL;
}

static bool has_foreign_partition(Oid relid) {
  ListCell *cell;
  foreach (cell, get_rel_relkind(relid) == RELKIND_PARTITIONED_TABLE ? find_all_inheritors(relid, NoLock, NULL) : NIL)
    if (get_rel_relkind(lfirst_oid(cell)) == RELKIND_FOREIGN_TABLE) return true;
  return false;
}

// Why the last of `domains` cannot be modelled beside the others, or NULL.
static const char *last_problem(List *domains) {
  List *domain = llast(domains);
  int width = list_length(((Key *)linitial(domain))->names);
  if (width > MOST_KEY_COLUMNS) return psprintf("A key can have at most %d columns.", MOST_KEY_COLUMNS);
  ColumnType first[MOST_KEY_COLUMNS];
  ListCell *cell;
  foreach (cell, domain) {
    const Key *key = lfirst(cell);
    if (list_length(key->names) != width) return "The keys have different numbers of columns.";
    for (int at = 0; at < width; at++) {
      ColumnType type;
      const char *problem = column_problem(key, at, &type);
      if (problem) return problem;
      if (foreach_current_index(cell) == 0) first[at] = type;
      if (!value_types_can_join(&first[at], &type))
        return psprintf("A model cannot compare %s with %s.", format_type_be(first[at].base),
                        format_type_be(type.base));
    }
    if (list_length(keys_of_table(domains, key->relid)) > MOST_KEYS ||
        list_length(keys_columns(domains, key->relid)) > CARDINDEX_MAX_COLUMNS)
      return psprintf("Table \"%s\" would have over %d keys, or columns in keys.", get_rel_name(key->relid), MOST_KEYS);
    if (has_foreign_partition(key->relid))
      return psprintf("Table \"%s\" has a foreign partition.", get_rel_name(key->relid));
  }
  return NULL;
}

// Those of the domains that can be modelled. The others are reported at `level`.
static List *lock_and_check(List *given, int level) {
  lock_tables(given);
  List *domains = NIL;
  ListCell *cell;
  foreach (cell, given) {
    domains = lappend(domains, lfirst(cell));
    const char *problem = last_problem(domains);
    if (!problem) continue;
    ereport(level, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
            errmsg("cannot model the join %s", keys_format(lfirst(cell))), errdetail_internal("%s", problem));
    domains = list_delete_last(domains);
  }
  return domains;
}

static void require_syntax(bool holds, const char *text) {
  if (!holds)
    ereport(ERROR, errcode(ERRCODE_SYNTAX_ERROR), errmsg("invalid key \"%s\"", text),
            errhint("Write a.x = b.y, or for several columns (a.x, a.y) = (b.x, b.y)."));
}

static char *trimmed(const char *start, const char *end) {
  while (start < end && scanner_isspace(*start)) start++;
  while (start < end && scanner_isspace(end[-1])) end--;
  return pnstrdup(start, end - start);
}

// The parts of a text between those separators that are outside of double quotes.
static List *split(const char *text, char separator) {
  List *parts = NIL;
  bool is_quoted = false;
  for (const char *at = text;; at++) {
    is_quoted ^= *at == '"';
    if (*at && (is_quoted || *at != separator)) continue;
    parts = lappend(parts, trimmed(text, at));
    if (!*at) return parts;
    text = at + 1;
  }
}

static Key *parse_key(const char *side, const char *text) {
  size_t length = strlen(side);
  bool is_row = length > 1 && side[0] == '(' && side[length - 1] == ')';
  List *columns = split(is_row ? pnstrdup(side + 1, length - 2) : side, ',');
  require_syntax(is_row || list_length(columns) == 1, text);
  Key *key = palloc0(sizeof *key);
  ListCell *cell;
  foreach (cell, columns) {
    List *names, *table = NIL;
    require_syntax(SplitIdentifierString(lfirst(cell), '.', &names) && list_length(names) >= 2, text);
    for (int at = 0; at < list_length(names) - 1; at++) table = lappend(table, makeString(list_nth(names, at)));
    Oid relid = RangeVarGetRelid(makeRangeVarFromNameList(table), NoLock, false);
    require_syntax(!key->names || relid == key->relid, text);
    *key = (Key){relid, lappend(key->names, llast(names))};
  }
  return key;
}

List *keys_parse(List *texts) {
  List *domains = NIL;
  ListCell *cell, *inner;
  foreach (cell, texts) {
    List *domain = NIL;
    foreach (inner, split(lfirst(cell), '=')) domain = lappend(domain, parse_key(lfirst(inner), lfirst(cell)));
    require_syntax(list_length(domain) >= 2, lfirst(cell));
    domains = lappend(domains, domain);
  }
  return lock_and_check(domains, ERROR);
}

static Key *key_of_attnums(Oid relid, const AttrNumber *attnums, int count) {
  Key *key = palloc0(sizeof *key);
  key->relid = relid;
  for (int at = 0; at < count; at++) key->names = lappend(key->names, get_attname(relid, attnums[at], false));
  return key;
}

static List *domain_of_constraint(HeapTuple row) {
  const FormData_pg_constraint *constraint = (Form_pg_constraint)GETSTRUCT(row);
  AttrNumber referring[INDEX_MAX_KEYS], referred[INDEX_MAX_KEYS];
  int count;
  DeconstructFkConstraintRow(row, &count, referring, referred, NULL, NULL, NULL, NULL, NULL);
  return list_make2(key_of_attnums(constraint->confrelid, referred, count),
                    key_of_attnums(constraint->conrelid, referring, count));
}

// A partition's copy of a constraint has a parent.
static bool is_declared_foreign_key(const FormData_pg_constraint *constraint) {
  return constraint->contype == CONSTRAINT_FOREIGN && !OidIsValid(constraint->conparentid) &&
         get_rel_persistence(constraint->conrelid) != RELPERSISTENCE_TEMP;
}

List *keys_of_constraints(void) {
  List *domains = NIL;
  Oid strangers = InvalidOid;
  Relation catalog = table_open(ConstraintRelationId, AccessShareLock);
  SysScanDesc scan = systable_beginscan(catalog, ConstraintOidIndexId, true, NULL, 0, NULL);
  for (HeapTuple row; (row = systable_getnext(scan));) {
    const FormData_pg_constraint *constraint = (Form_pg_constraint)GETSTRUCT(row);
    if (!is_declared_foreign_key(constraint)) continue;
    if (!access_is_owner(constraint->conrelid))
      strangers = constraint->conrelid;
    else if (!access_is_owner(constraint->confrelid))
      strangers = constraint->confrelid;
    else
      domains = lappend(domains, domain_of_constraint(row));
  }
  systable_endscan(scan);
  table_close(catalog, AccessShareLock);
  // To train nothing for want of ownership is an error, as it is for keys that are named.
  if (!domains && OidIsValid(strangers)) access_require_owner(strangers);
  return lock_and_check(domains, NOTICE);
}

static Key *key_of_member(const StoredModel *member, const StoredKey *stored) {
  Key *key = palloc0(sizeof *key);
  key->relid = member->relid;
  for (int at = 0; at < stored->width; at++)
    key->names = lappend(key->names, pstrdup(NameStr(member->names[stored->places[at]])));
  return key;
}

List *keys_of_members(List *members) {
  List *numbers = NIL, *domains = NIL;
  ListCell *cell, *inner;
  foreach (cell, members)
    foreach (inner, ((StoredModel *)lfirst(cell))->keys) {
      const StoredKey *key = lfirst(inner);
      int at = 0;
      while (at < list_length(numbers) && list_nth_int(numbers, at) != key->domain) at++;
      if (at == list_length(numbers)) {
        numbers = lappend_int(numbers, key->domain);
        domains = lappend(domains, NIL);
      }
      lfirst(list_nth_cell(domains, at)) = lappend(list_nth(domains, at), key_of_member(lfirst(cell), key));
    }
  // A restore may have left out a key's partners.
  foreach (cell, domains)
    if (list_length(lfirst(cell)) < 2) domains = foreach_delete_current(domains, cell);
  return domains;
}
