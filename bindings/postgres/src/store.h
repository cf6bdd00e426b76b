// The tables cardindex_store and cardindex_join_store, which are used as a catalog is: with no SQL, no privilege check,
// and the newest committed rows whatever the isolation level. A writer holds ShareUpdateExclusiveLock or more on the
// row's own table. A join model's rows can be reached from any of its tables, so their writers also lock the model.
// Thus no two writers meet on a row.

#pragma once

#include "baseline.h"
#include "cardindex.h"
#include "catalog/pg_class.h"
#include "combinations.h"
#include "datatype/timestamp.h"
#include "nodes/pg_list.h"

#define DEFAULT_MODEL_BYTES (96 << 10)
#define RELKIND_HAS_MODEL(kind) ((kind) == RELKIND_RELATION || (kind) == RELKIND_MATVIEW)

#define MOST_KEY_COLUMNS 8

typedef enum Store { TABLE_STORE, JOIN_STORE, STORE_COUNT } Store;

// Some of a table's modelled columns, which can be joined with the other keys of their domain.
typedef struct StoredKey {
  int domain;
  int width;
  int places[MOST_KEY_COLUMNS];
} StoredKey;

// A table's own model, or its part in a join model, of which it is then a *member*.
// A partitioned table's own has an empty blob. It says what to model in the partitions.
typedef struct StoredModel {
  Store store;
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
  // NULL in a member that was read, since the members share one. See store_read_join_blob.
  bytea *blob;
  Combinations combinations;
  // For a member: the table whose row has the blob, its own number in that blob, and its StoredKeys.
  Oid first_table;
  int place;
  List *keys;
} StoredModel;

// The stores that this backend last used, if any.
extern Oid store_relids[STORE_COUNT];

// Whether reading would return without waiting for a lock.
bool store_is_free(Store which);

// A table's row, or NULL where there is none or the extension is not installed.
StoredModel *store_read(Store which, Oid relid);

// The rows of a join model, in the order of their places.
List *store_read_members(Oid first_table);

// NULL where the first table's row is gone, or is of another training.
bytea *store_read_join_blob(const StoredModel *member);

// The tables that have a row, in the order of their OIDs. None until the extension has been updated from 0.1.0.
List *store_list(Store which);

// The same, but of a join model only the first table.
List *store_list_models(Store which);

// These two tell every backend of the change, at commit. Deleting a member deletes its whole join model.
void store_write(const StoredModel *stored);
bool store_delete(Store which, Oid relid);

// The place of a column in the model, or -1.
int stored_column(const StoredModel *stored, const char *name);

// The columns' names as a name[], and as a list of C strings.
Datum stored_names(const StoredModel *stored);
List *stored_name_list(const StoredModel *stored);
