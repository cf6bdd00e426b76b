// A stored model, opened and bound to its table's columns as they are now.

#pragma once

#include "access/attnum.h"
#include "store.h"
#include "utils/relcache.h"
#include "values.h"

typedef struct ModelColumn {
  AttrNumber attnum;
  ColumnType type;
} ModelColumn;

// The blob of a join model, which its members share.
typedef struct JoinBlob {
  // These two tell one training from every other.
  Oid first_table;
  TimestampTz trained_at;
  const cardindex_joins *handle;
  const char *problem;
} JoinBlob;

typedef struct Model {
  const StoredModel *stored;
  // Why the model cannot be used, or NULL.
  const char *problem;
  // Whether the problem is only that the table had no rows. With any other, what follows `handle` is not to be read.
  bool is_empty;
  // The rows that it was trained on, if the blob could be opened.
  double rows;
  const cardindex_model *handle;
  // For a member of a join model: that model, and the bytes of it that are this table's.
  const JoinBlob *joins;
  int64 member_bytes;
  ModelColumn columns[CARDINDEX_MAX_COLUMNS];
  bool is_partitioned;
  // Whether VACUUM or ANALYZE has counted the table's rows.
  bool table_is_measured;
  // Whether the table is in the file that the model was trained from, and whether it has been measured again since.
  bool has_same_file;
  bool has_same_measurement;
} Model;

// Damage and mismatches raise no error: they set `problem`.
Model *model_open(const StoredModel *stored, Relation table);

// The same for a member of a join model, which may be a partitioned table.
JoinBlob *model_open_join_blob(const StoredModel *member);
Model *model_open_member(const StoredModel *member, Relation table, const JoinBlob *joins);

bool model_is_in_blob(const StoredModel *member, const JoinBlob *joins);

// The place in the model of a column of its table, or -1.
int model_place(const Model *model, AttrNumber attnum);
