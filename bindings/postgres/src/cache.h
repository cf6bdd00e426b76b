// This backend's open models, and the tables that it knows to have none. An entry goes when its table's relcache entry
// is invalidated, which every change to the model or to the table's definition causes.

#pragma once

#include "model.h"

void cache_init(void);

// A locked table's usable model in a store, or NULL. An invalidation can arrive whenever a lock is taken, so the model
// is kept until the current memory context is reset, whatever becomes of its entry.
const Model *cache_find(Store which, Oid relid);
