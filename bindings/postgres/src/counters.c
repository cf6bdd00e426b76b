// Shared memory is read directly. The pgstat_fetch functions would give, and also fix, the figures that the user's
// transaction first saw in pg_stat_all_tables.

#include "postgres.h"

#include "counters.h"

#include "access/xlog.h"
#include "common/hashfn.h"
#include "miscadmin.h"
#include "pgstat.h"
#include "utils/fmgrprotos.h"
#include "utils/pgstat_internal.h"
#include "versions.h"

// Resetting a table's statistics counts as a reset of its database's.
static TimestampTz database_reset_time(void) {
  PgStat_EntryRef *entry = pgstat_get_entry_ref(PGSTAT_KIND_DATABASE, MyDatabaseId, InvalidOid, false, NULL);
  if (!entry) return 0;
  pgstat_lock_entry_shared(entry, false);
  TimestampTz time = ((const PgStatShared_Database *)entry->shared_stats)->stats.stat_reset_timestamp;
  pgstat_unlock_entry(entry);
  return time;
}

// A crash discards a database's statistics without a trace, but stamps those of the cluster.
static TimestampTz cluster_reset_time(void) {
  PgStatShared_Archiver *archiver = &pgStatLocal.shmem->archiver;
  LWLockAcquire(&archiver->lock, LW_SHARED);
  TimestampTz time = archiver->stats.stat_reset_timestamp;
  LWLockRelease(&archiver->lock);
  return time;
}

static int64 epoch_of(Oid relid) {
  uint64 facts[] = {GetSystemIdentifier(), MyDatabaseId, relid, database_reset_time(), cluster_reset_time()};
  return (int64)(hash_bytes_extended((const unsigned char *)facts, sizeof facts, 0) | 1);
}

static void add_counts(Counters *counters, int64 inserted, int64 updated, int64 deleted, int64 live) {
  counters->changed += inserted + updated + deleted;
  counters->inserted += inserted;
  counters->deleted += deleted;
  counters->live += live;
}

static int64 own_count(PGFunction counter, Oid relid) {
  return DatumGetInt64(DirectFunctionCall1(counter, ObjectIdGetDatum(relid)));
}

Counters counters_read(Oid relid) {
  Counters counters = {0};
  if (!pgstat_track_counts || RecoveryInProgress()) return counters;
  counters.epoch = epoch_of(relid);
  PgStat_EntryRef *entry = pgstat_get_entry_ref(PGSTAT_KIND_RELATION, MyDatabaseId, relid, false, NULL);
  if (!entry) return counters;

  pgstat_lock_entry_shared(entry, false);
  const PgStat_StatTabEntry *shared = &((const PgStatShared_Relation *)entry->shared_stats)->stats;
  add_counts(&counters, shared->tuples_inserted, shared->tuples_updated, shared->tuples_deleted, shared->LIVE_TUPLES);
  pgstat_unlock_entry(entry);

  const PgStat_TableStatus *own = entry->pending;
  if (!own) return counters;
  int64 live = own->PENDING_LIVE_TUPLES;
  for (const PgStat_TableXactStatus *open = own->trans; open; open = open->upper)
    live += open->tuples_inserted - open->tuples_deleted;
  add_counts(&counters, own_count(pg_stat_get_xact_tuples_inserted, relid),
             own_count(pg_stat_get_xact_tuples_updated, relid), own_count(pg_stat_get_xact_tuples_deleted, relid),
             live);
  return counters;
}
