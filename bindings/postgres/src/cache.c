#include "postgres.h"

#include "cache.h"

#include "access/relation.h"
#include "lib/ilist.h"
#include "utils/hsearch.h"
#include "utils/inval.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

// A Model or a JoinBlob, with the memory that it lives in. Its holders are its entry, and the memory contexts that it
// was lent to. A JoinBlob has no entry, and is lent to its members.
typedef struct Shared {
  const void *value;
  MemoryContext memory;
  int holders;
  dlist_node link;
} Shared;

typedef struct Key {
  Store store;
  Oid relid;
} Key;

typedef struct Entry {
  Key key;
  // NULL for a table with no usable model.
  Shared *shared;
} Entry;

static HTAB *entries;
// The JoinBlobs that further members may borrow.
static dlist_head blobs = DLIST_STATIC_INIT(blobs);
static uint64 invalidations;

static void release(void *held) {
  Shared *shared = held;
  if (--shared->holders > 0) return;
  if (shared->link.next) dlist_delete(&shared->link);
  MemoryContextDelete(shared->memory);
}

static const void *lend(Shared *shared) {
  if (!shared) return NULL;
  MemoryContextCallback *loan = palloc(sizeof *loan);
  *loan = (MemoryContextCallback){.func = release, .arg = shared};
  MemoryContextRegisterResetCallback(CurrentMemoryContext, loan);
  shared->holders++;
  return shared->value;
}

static void evict(const Entry *entry) {
  if (entry->shared) release(entry->shared);
  hash_search(entries, &entry->key, HASH_REMOVE, NULL);
}

// Called whenever invalidations are read, also outside a transaction and during an abort, so it reads no catalog. An
// invalid `relid` stands for every table.
static void invalidate(Datum unused, Oid relid) {
  const Entry *entry;
  invalidations++;
  if (OidIsValid(relid) && relid != store_relids[TABLE_STORE] && relid != store_relids[JOIN_STORE]) {
    for (Store which = 0; which < STORE_COUNT; which++)
      if ((entry = hash_search(entries, &(Key){which, relid}, HASH_FIND, NULL))) evict(entry);
  } else {
    HASH_SEQ_STATUS all;
    hash_seq_init(&all, entries);
    while ((entry = hash_seq_search(&all))) evict(entry);
    // A blob may have been written through SQL, with its time of training left as it was.
    while (!dlist_is_empty(&blobs)) *dlist_pop_head_node(&blobs) = (dlist_node){0};
  }
}

void cache_init(void) {
  HASHCTL options = {.keysize = sizeof(Key), .entrysize = sizeof(Entry)};
  entries = hash_create("cardindex tables", 64, &options, HASH_ELEM | HASH_BLOBS);
  CacheRegisterRelcacheCallback(invalidate, 0);
}

// The memory is a child of the current context, so that an error frees it.
static Shared *new_shared(void) {
  MemoryContext memory = AllocSetContextCreate(CurrentMemoryContext, "cardindex model", ALLOCSET_SMALL_SIZES);
  Shared *shared = MemoryContextAllocZero(memory, sizeof *shared);
  shared->memory = memory;
  return shared;
}

static const JoinBlob *borrow_blob(const StoredModel *member) {
  dlist_iter each;
  dlist_foreach(each, &blobs) {
    Shared *shared = dlist_container(Shared, link, each.cur);
    if (model_is_in_blob(member, shared->value)) return lend(shared);
  }
  Shared *shared = new_shared();
  MemoryContext caller = MemoryContextSwitchTo(shared->memory);
  shared->value = model_open_join_blob(member);
  MemoryContextSwitchTo(caller);
  const JoinBlob *blob = lend(shared);
  MemoryContextSetParent(shared->memory, CacheMemoryContext);
  dlist_push_head(&blobs, &shared->link);
  return blob;
}

static const Model *open_usable(Key key) {
  const StoredModel *stored = store_read(key.store, key.relid);
  if (!stored) return NULL;
  Relation table = relation_open(key.relid, NoLock);
  const Model *model =
      key.store == JOIN_STORE ? model_open_member(stored, table, borrow_blob(stored)) : model_open(stored, table);
  if (model->problem) elog(DEBUG1, "the model of table %u is not used: %s", key.relid, model->problem);
  relation_close(table, NoLock);
  return model->problem ? NULL : model;
}

static Shared *load(Key key) {
  Shared *shared = new_shared();
  MemoryContext caller = MemoryContextSwitchTo(shared->memory);
  shared->value = open_usable(key);
  shared->holders = 1;
  MemoryContextSwitchTo(caller);
  if (shared->value) return shared;
  release(shared);
  return NULL;
}

const Model *cache_find(Store which, Oid relid) {
  Key key = {which, relid};
  Entry *entry = hash_search(entries, &key, HASH_FIND, NULL);
  if (entry) return lend(entry->shared);
  // A query does not wait for maintenance on the store. Reading a blob out of line needs a snapshot.
  if (!ActiveSnapshotSet() || !store_is_free(which)) return NULL;

  uint64 invalidations_before = invalidations;
  Shared *shared = load(key);
  // What was read may be out of date already. It will do for this plan.
  if (invalidations != invalidations_before) return shared ? shared->value : NULL;

  entry = hash_search(entries, &key, HASH_ENTER, NULL);
  entry->shared = shared;
  if (shared) MemoryContextSetParent(shared->memory, CacheMemoryContext);
  return lend(shared);
}
