#include "postgres.h"

#include "baseline.h"

#include "access/htup_details.h"
#include "access/xact.h"
#include "access/xlog.h"
#include "catalog/pg_inherits.h"
#include "common/hashfn.h"
#include "miscadmin.h"
#include "storage/bufmgr.h"
#include "utils/rel.h"
#include "utils/syscache.h"

static int64 hash_facts(const void *facts, size_t size) { return (int64)(hash_bytes_extended(facts, size, 0) | 1); }

static int64 hash_file(const FormData_pg_class *table) {
  uint64 facts[] = {GetSystemIdentifier(), MyDatabaseId, table->relfilenode};
  return hash_facts(facts, sizeof facts);
}

int64 baseline_file(Relation table) { return hash_file(table->rd_rel); }

int64 baseline_measurement(Relation table) {
  double facts[] = {table->rd_rel->reltuples, table->rd_rel->relpages};
  return hash_facts(facts, sizeof facts);
}

// The order of the partitions does not count, since a restore may change it.
static void add_hash(int64 *sum, int64 hash) { *sum = (int64)((uint64)*sum + (uint64)hash); }

static void add_partition(Baseline *sum, const FormData_pg_class *partition) {
  Counters counters = counters_read(partition->oid);
  add_hash(&sum->counters.epoch, counters.epoch);
  sum->counters.changed += counters.changed;
  sum->counters.inserted += counters.inserted;
  sum->counters.deleted += counters.deleted;
  add_hash(&sum->file, hash_file(partition));
  add_hash(&sum->measurement, hash_facts(NameStr(partition->relname), strlen(NameStr(partition->relname))));
}

Baseline baseline_of_partitions(Oid relid, double *tuples) {
  Baseline sum = {0};
  *tuples = -1;
  ListCell *cell;
  foreach (cell, find_all_inheritors(relid, NoLock, NULL)) {
    HeapTuple row = SearchSysCache1(RELOID, ObjectIdGetDatum(lfirst_oid(cell)));
    if (!row) continue;
    const FormData_pg_class *partition = (Form_pg_class)GETSTRUCT(row);
    if (partition->relkind != RELKIND_PARTITIONED_TABLE) {
      add_partition(&sum, partition);
      if (partition->reltuples >= 0) *tuples = Max(*tuples, 0) + partition->reltuples;
    }
    ReleaseSysCache(row);
  }
  return sum;
}

Baseline baseline_take(Relation table) {
  if (table->rd_rel->relkind == RELKIND_PARTITIONED_TABLE) {
    double tuples;
    Baseline sum = baseline_of_partitions(RelationGetRelid(table), &tuples);
    sum.xid = GetTopTransactionId();
    return sum;
  }
  return (Baseline){RelationGetNumberOfBlocks(table), counters_read(RelationGetRelid(table)), baseline_file(table),
                    baseline_measurement(table), GetTopTransactionId()};
}
