// Streams tables into the library's builders, and trains a model.
//
// An error is a longjmp, which must not cross the library. So one that is raised within a callback only cancels the
// build, and is raised again once the library has returned.

#pragma once

#include "model.h"

// For training in the background, which takes one thread and calls this often. It raises an error to stop.
typedef void (*GiveWay)(Relation table);

// Sets the blob and the combinations of `stored`, and returns the rows that were read. `give_way` may be NULL.
int64 train_model(Relation table, const ModelColumn *columns, GiveWay give_way, StoredModel *stored);

// A table that is to be in a join model.
typedef struct Member {
  Relation table;
  // The open tables that hold its rows: itself, or its partitions.
  List *sources;
  StoredModel stored;
  ModelColumn columns[CARDINDEX_MAX_COLUMNS];
} Member;

// Sets `blob` to a model of a list of Members, whose keys are in domains below `domain_count`. Returns the rows read.
int64 train_joins(List *members, int domain_count, GiveWay give_way, bytea **blob);
