#include "postgres.h"

#include "baseline.h"

#include "access/xact.h"
#include "access/xlog.h"
#include "common/hashfn.h"
#include "miscadmin.h"
#include "storage/bufmgr.h"
#include "utils/rel.h"

static int64 hash_facts(const void *facts, size_t size) { return (int64)(hash_bytes_extended(facts, size, 0) | 1); }

int64 baseline_file(Relation table) {
  uint64 facts[] = {GetSystemIdentifier(), MyDatabaseId, table->rd_rel->relfilenode};
  return hash_facts(facts, sizeof facts);
}

int64 baseline_measurement(Relation table) {
  double facts[] = {table->rd_rel->reltuples, table->rd_rel->relpages};
  return hash_facts(facts, sizeof facts);
}

Baseline baseline_take(Relation table) {
  return (Baseline){RelationGetNumberOfBlocks(table), counters_read(RelationGetRelid(table)), baseline_file(table),
                    baseline_measurement(table), GetTopTransactionId()};
}
