// The table cardindex_store, which is used as a catalog is: with no SQL, no privilege check, and the newest committed
// rows whatever the isolation level. A writer holds ShareUpdateExclusiveLock or more on the model's own table, so no
// two writers meet on a row.

#pragma once

#include "baseline.h"
#include "cardindex.h"
#include "catalog/pg_class.h"
#include "combinations.h"
#include "datatype/timestamp.h"
#include "nodes/pg_list.h"

#define DEFAULT_MODEL_BYTES (96 << 10)
#define RELKIND_HAS_MODEL(kind) ((kind) == RELKIND_RELATION || (kind) == RELKIND_MATVIEW)

// A partitioned table's row has an empty blob. It says what to model in the partitions.
typedef struct StoredModel {
  Oid relid;
  int column_count;
  NameData names[CARDINDEX_MAX_COLUMNS];
  Oid types[CARDINDEX_MAX_COLUMNS];
  // For an enum, its labels at training in their order, as C strings. OIDs would not survive a restore.
  List *labels[CARDINDEX_MAX_COLUMNS];
  // The size that was asked for.
  int model_bytes;
  TimestampTz trained_at;
  Baseline baseline;
  bytea *blob;
  Combinations combinations;
} StoredModel;

// The store that this backend last used, if any.
extern Oid store_relid;

// Whether store_read would return without waiting for a lock.
bool store_is_free(void);

// A table's model, or NULL where there is none or the extension is not installed.
StoredModel *store_read(Oid relid);

// The tables that have a row, in the order of their OIDs. None until the extension has been updated from 0.1.0.
List *store_list(void);

// These two tell every backend of the change, at commit.
void store_write(const StoredModel *stored);
bool store_delete(Oid relid);

// The place of a column in the model, or -1.
int stored_column(const StoredModel *stored, const char *name);

// The columns' names as a name[].
Datum stored_names(const StoredModel *stored);
