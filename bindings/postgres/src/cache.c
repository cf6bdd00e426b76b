#include "postgres.h"

#include "cache.h"

#include "access/relation.h"
#include "utils/hsearch.h"
#include "utils/inval.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

// A model with the memory that it lives in. Its holders are its entry, and the memory contexts that it was lent to.
typedef struct SharedModel {
  const Model *model;
  MemoryContext memory;
  int holders;
} SharedModel;

typedef struct Entry {
  Oid relid;
  // NULL for a table with no usable model.
  SharedModel *shared;
} Entry;

static HTAB *entries;
static uint64 invalidations;

static void release(void *held) {
  SharedModel *shared = held;
  if (--shared->holders == 0) MemoryContextDelete(shared->memory);
}

static const Model *lend(SharedModel *shared) {
  if (!shared) return NULL;
  MemoryContextCallback *loan = palloc(sizeof *loan);
  *loan = (MemoryContextCallback){.func = release, .arg = shared};
  MemoryContextRegisterResetCallback(CurrentMemoryContext, loan);
  shared->holders++;
  return shared->model;
}

static void evict(const Entry *entry) {
  if (entry->shared) release(entry->shared);
  hash_search(entries, &entry->relid, HASH_REMOVE, NULL);
}

// Called whenever invalidations are read, also outside a transaction and during an abort, so it reads no catalog. An
// invalid `relid` stands for every table.
static void invalidate(Datum unused, Oid relid) {
  const Entry *entry;
  invalidations++;
  if (OidIsValid(relid) && relid != store_relid) {
    entry = hash_search(entries, &relid, HASH_FIND, NULL);
    if (entry) evict(entry);
  } else {
    HASH_SEQ_STATUS all;
    hash_seq_init(&all, entries);
    while ((entry = hash_seq_search(&all))) evict(entry);
  }
}

void cache_init(void) {
  HASHCTL options = {.keysize = sizeof(Oid), .entrysize = sizeof(Entry)};
  entries = hash_create("cardindex tables", 64, &options, HASH_ELEM | HASH_BLOBS);
  CacheRegisterRelcacheCallback(invalidate, 0);
}

static const Model *open_usable(Oid relid) {
  const StoredModel *stored = store_read(relid);
  if (!stored) return NULL;
  Relation table = relation_open(relid, NoLock);
  const Model *model = model_open(stored, table);
  if (model->problem) elog(DEBUG1, "the model of table %u is not used: %s", relid, model->problem);
  relation_close(table, NoLock);
  return model->problem ? NULL : model;
}

// The memory is a child of the current context, so that an error frees it.
static SharedModel *load(Oid relid) {
  MemoryContext memory = AllocSetContextCreate(CurrentMemoryContext, "cardindex model", ALLOCSET_SMALL_SIZES);
  MemoryContext caller = MemoryContextSwitchTo(memory);
  SharedModel *shared = palloc(sizeof *shared);
  *shared = (SharedModel){open_usable(relid), memory, 1};
  MemoryContextSwitchTo(caller);
  if (shared->model) return shared;
  MemoryContextDelete(memory);
  return NULL;
}

const Model *cache_find(Oid relid) {
  Entry *entry = hash_search(entries, &relid, HASH_FIND, NULL);
  if (entry) return lend(entry->shared);
  // A query does not wait for maintenance on the store. Reading a blob out of line needs a snapshot.
  if (!ActiveSnapshotSet() || !store_is_free()) return NULL;

  uint64 invalidations_before = invalidations;
  SharedModel *shared = load(relid);
  // What was read may be out of date already. It will do for this plan.
  if (invalidations != invalidations_before) return shared ? shared->model : NULL;

  entry = hash_search(entries, &relid, HASH_ENTER, NULL);
  entry->shared = shared;
  if (shared) MemoryContextSetParent(shared->memory, CacheMemoryContext);
  return lend(shared);
}
