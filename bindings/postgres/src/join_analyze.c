#include "postgres.h"

#include "join_analyze.h"

#include "access.h"
#include "access/relation.h"
#include "analyze.h"
#include "catalog/pg_inherits.h"
#include "keys.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/timestamp.h"

List *join_analyze_tables(Oid relid) {
  return get_rel_relkind(relid) == RELKIND_PARTITIONED_TABLE ? find_all_inheritors(relid, NoLock, NULL)
                                                             : list_make1_oid(relid);
}

static List *supported_columns(Relation table) {
  List *names = NIL;
  for (int at = 0; at < RelationGetNumberOfAttributes(table); at++) {
    Form_pg_attribute attribute = TupleDescAttr(RelationGetDescr(table), at);
    if (analyze_supports_column(attribute)) names = lappend(names, NameStr(attribute->attname));
  }
  return names;
}

// The columns that filters may name.
static List *filter_columns(Relation table, List *before) {
  ListCell *cell;
  foreach (cell, before)
    if (((StoredModel *)lfirst(cell))->relid == RelationGetRelid(table)) return stored_name_list(lfirst(cell));
  const StoredModel *own = store_read(TABLE_STORE, RelationGetRelid(table));
  return own ? stored_name_list(own) : supported_columns(table);
}

static List *choose_columns(Relation table, List *domains, List *before) {
  List *names = keys_columns(domains, RelationGetRelid(table));
  ListCell *cell;
  foreach (cell, filter_columns(table, before))
    if (keys_find_name(names, lfirst(cell)) < 0) names = lappend(names, lfirst(cell));
  return list_truncate(names, CARDINDEX_MAX_COLUMNS);
}

static void add_keys(StoredModel *stored, List *domains) {
  ListCell *cell, *inner;
  foreach (cell, domains)
    foreach (inner, (List *)lfirst(cell)) {
      const Key *key = lfirst(inner);
      if (key->relid != stored->relid) continue;
      StoredKey *own = palloc(sizeof *own);
      *own = (StoredKey){.domain = foreach_current_index(cell), .width = list_length(key->names)};
      for (int at = 0; at < own->width; at++) own->places[at] = stored_column(stored, list_nth(key->names, at));
      stored->keys = lappend(stored->keys, own);
    }
}

static List *open_sources(Oid relid) {
  List *sources = NIL;
  ListCell *cell;
  foreach (cell, join_analyze_tables(relid)) {
    Relation table = access_open_owned(lfirst_oid(cell));
    analyze_require_supported(table);
    if (RELKIND_HAS_MODEL(table->rd_rel->relkind))
      sources = lappend(sources, table);
    else
      relation_close(table, NoLock);
  }
  return sources;
}

static Member *open_member(Oid relid, List *domains, List *before) {
  Member *member = palloc0(sizeof *member);
  member->sources = open_sources(relid);
  member->table = relation_open(relid, NoLock);
  StoredModel *stored = &member->stored;
  *stored = (StoredModel){.store = JOIN_STORE, .relid = relid, .baseline = baseline_take(member->table)};
  analyze_set_columns(stored, member->columns, member->table, choose_columns(member->table, domains, before));
  add_keys(stored, domains);
  return member;
}

static void close_member(const Member *member) {
  ListCell *cell;
  foreach (cell, member->sources) relation_close(lfirst(cell), NoLock);
  relation_close(member->table, NoLock);
}

static int64 analyze_connected(List *domains, List *before, GiveWay give_way) {
  List *relids = keys_tables(domains), *members = NIL;
  TimestampTz now = GetCurrentTimestamp();
  ListCell *cell;
  foreach (cell, relids) {
    Member *member = open_member(lfirst_oid(cell), domains, before);
    member->stored.first_table = linitial_oid(relids);
    member->stored.place = foreach_current_index(cell);
    member->stored.trained_at = now;
    member->stored.blob = cstring_to_text("");
    members = lappend(members, member);
  }
  int64 rows = train_joins(members, list_length(domains), give_way, &((Member *)linitial(members))->stored.blob);
  foreach (cell, relids) store_delete(JOIN_STORE, lfirst_oid(cell));
  foreach (cell, members) {
    const Member *member = lfirst(cell);
    store_write(&member->stored);
    close_member(member);
  }
  return rows;
}

static bool has_any(List *domain, List *relids) {
  ListCell *cell;
  foreach (cell, domain)
    if (list_member_oid(relids, ((Key *)lfirst(cell))->relid)) return true;
  return false;
}

// Takes the first domain out of a list, with all that tables connect it to.
static List *take_connected(List **domains) {
  List *connected = list_make1(linitial(*domains));
  *domains = list_delete_first(*domains);
  for (int reached = 0; reached < list_length(connected); reached++) {
    List *relids = keys_tables(list_make1(list_nth(connected, reached)));
    ListCell *cell;
    foreach (cell, *domains) {
      if (!has_any(lfirst(cell), relids)) continue;
      connected = lappend(connected, lfirst(cell));
      *domains = foreach_delete_current(*domains, cell);
    }
  }
  return connected;
}

int64 join_analyze(List *domains, List *before, GiveWay give_way) {
  ListCell *cell;
  foreach (cell, before) store_delete(JOIN_STORE, ((StoredModel *)lfirst(cell))->relid);
  int64 rows = 0;
  for (List *rest = list_copy(domains); rest;) {
    List *connected = take_connected(&rest);
    MemoryContext memory = AllocSetContextCreate(CurrentMemoryContext, "cardindex training", ALLOCSET_DEFAULT_SIZES);
    MemoryContext caller = MemoryContextSwitchTo(memory);
    rows += analyze_connected(connected, before, give_way);
    MemoryContextSwitchTo(caller);
    MemoryContextDelete(memory);
  }
  return rows;
}
