#include "postgres.h"

#include "refresh.h"

#include "access.h"
#include "access/relation.h"
#include "access/xact.h"
#include "analyze.h"
#include "catalog/partition.h"
#include "catalog/pg_inherits.h"
#include "drift.h"
#include "join_analyze.h"
#include "keys.h"
#include "storage/lmgr.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/resowner.h"

List *refresh_candidates(Store which) {
  if (which == JOIN_STORE) return store_list_models(which);
  List *relids = NIL;
  ListCell *cell;
  foreach (cell, store_list(which)) {
    Oid relid = lfirst_oid(cell);
    bool is_parent = get_rel_relkind(relid) == RELKIND_PARTITIONED_TABLE;
    relids = is_parent ? list_concat(relids, find_all_inheritors(relid, NoLock, NULL)) : lappend_oid(relids, relid);
  }
  list_sort(relids, list_oid_cmp);
  list_deduplicate_oid(relids);
  return relids;
}

static bool is_due(const Model *model, Relation table, const RefreshPolicy *policy) {
  if (model->problem && !model->is_empty) return true;
  Drift drift = drift_of_table(model, table);
  return drift.is_count_lost || drift.changed > policy->rows + policy->share * model->rows;
}

// What to train if the table is due: its own model again, or else what its nearest modelled ancestor asks for.
static const StoredModel *due_model(Relation table, const RefreshPolicy *policy) {
  const StoredModel *stored = store_read(TABLE_STORE, RelationGetRelid(table));
  bool is_parent = table->rd_rel->relkind == RELKIND_PARTITIONED_TABLE;
  if (stored) return !is_parent && is_due(model_open(stored, table), table, policy) ? stored : NULL;
  List *ancestors = table->rd_rel->relispartition ? get_partition_ancestors(RelationGetRelid(table)) : NIL;
  for (int at = 0; !stored && at < list_length(ancestors); at++)
    stored = store_read(TABLE_STORE, list_nth_oid(ancestors, at));
  return stored;
}

static bool lock_table(Oid relid, LOCKMODE mode, const RefreshPolicy *policy) {
  if (policy->waits) {
    LockRelationOid(relid, mode);
  } else if (!ConditionalLockRelationOid(relid, mode)) {
    if (policy->give_way) return false;
    ereport(ERROR, errcode(ERRCODE_LOCK_NOT_AVAILABLE), errmsg("another process has locked the table"));
  }
  return true;
}

// Locks the table, and opens it if it is still there, the user's, and of a kind that can be modelled.
static Relation open_owned(Oid relid, LOCKMODE mode, const RefreshPolicy *policy) {
  if (!get_rel_relkind(relid) || !access_is_owner(relid) || !lock_table(relid, mode, policy)) return NULL;
  Relation table = try_relation_open(relid, NoLock);
  if (!table || (analyze_supports(table) && access_is_owner(relid))) return table;
  relation_close(table, NoLock);
  return NULL;
}

// The lock for training would wait for VACUUM, and cancel an autovacuum. So only a table that is due gets it.
static bool refresh(Oid relid, const RefreshPolicy *policy) {
  Relation table = open_owned(relid, AccessShareLock, policy);
  if (!table) return false;
  const StoredModel *stored = due_model(table, policy);
  relation_close(table, NoLock);
  UnlockRelationOid(relid, AccessShareLock);
  if (!stored || !(table = open_owned(relid, ShareUpdateExclusiveLock, policy))) return false;

  stored = due_model(table, policy);
  if (stored) analyze_table(table, stored_name_list(stored), stored->model_bytes, policy->give_way);
  relation_close(table, NoLock);
  return stored != NULL;
}

static bool is_member_due(const StoredModel *member, const JoinBlob *blob, const RefreshPolicy *policy) {
  Relation table = open_owned(member->relid, AccessShareLock, policy);
  if (!table) return false;
  bool due = is_due(model_open_member(member, table, blob), table, policy);
  relation_close(table, NoLock);
  UnlockRelationOid(member->relid, AccessShareLock);
  return due;
}

static bool are_joins_due(List *members, const RefreshPolicy *policy) {
  ListCell *cell;
  foreach (cell, members) {
    Oid relid = ((StoredModel *)lfirst(cell))->relid;
    if (!get_rel_relkind(relid) || !access_is_owner(relid)) return false;
  }
  const JoinBlob *blob = members ? model_open_join_blob(linitial(members)) : NULL;
  foreach (cell, members)
    if (is_member_due(lfirst(cell), blob, policy)) return true;
  return false;
}

// To wait for one table while holding another could end someone's transaction in a deadlock.
static bool lock_members(List *members, RefreshPolicy policy) {
  ListCell *cell, *inner;
  foreach (cell, members)
    foreach (inner, join_analyze_tables(((StoredModel *)lfirst(cell))->relid)) {
      Relation table = open_owned(lfirst_oid(inner), ShareUpdateExclusiveLock, &policy);
      if (!table) return false;
      relation_close(table, NoLock);
      policy.waits = false;
    }
  return true;
}

static bool refresh_joins(Oid first_table, const RefreshPolicy *policy) {
  List *seen = store_read_members(first_table);
  if (!are_joins_due(seen, policy) || !lock_members(seen, *policy)) return false;
  // The model may have been dropped or replaced before it was locked, or a column renamed.
  List *members = store_read_members(first_table);
  if (!members || ((StoredModel *)linitial(members))->trained_at != ((StoredModel *)linitial(seen))->trained_at)
    return false;
  join_analyze(keys_of_members(members), members, policy->give_way);
  return true;
}

static void report_failure(Store which, Oid relid, ErrorData *error) {
  if (error->sqlerrcode == ERRCODE_QUERY_CANCELED) ReThrowError(error);
  const char *name = get_rel_name(relid);
  if (!name) return;
  ereport(error->sqlerrcode == ERRCODE_OBJECT_IN_USE ? LOG : WARNING, errcode(error->sqlerrcode),
          errmsg("the %s of \"%s\" was not refreshed: %s", which == JOIN_STORE ? "join model" : "model", name,
                 error->message));
}

bool refresh_table(Store which, Oid relid, const RefreshPolicy *policy) {
  MemoryContext caller = CurrentMemoryContext;
  MemoryContext memory = AllocSetContextCreate(caller, "cardindex refresh", ALLOCSET_DEFAULT_SIZES);
  ResourceOwner owner = CurrentResourceOwner;
  volatile bool trained = false;
  ErrorData *volatile error = NULL;
  BeginInternalSubTransaction(NULL);
  MemoryContextSwitchTo(memory);
  PG_TRY();
  {
    trained = which == JOIN_STORE ? refresh_joins(relid, policy) : refresh(relid, policy);
    ReleaseCurrentSubTransaction();
  }
  PG_CATCH();
  {
    MemoryContextSwitchTo(caller);
    error = CopyErrorData();
    FlushErrorState();
    RollbackAndReleaseCurrentSubTransaction();
  }
  PG_END_TRY();
  MemoryContextSwitchTo(caller);
  MemoryContextDelete(memory);
  CurrentResourceOwner = owner;
  if (error) report_failure(which, relid, error);
  return trained && !error;
}
