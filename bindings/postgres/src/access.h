// Who may see a model, and who may change one.

#pragma once

#include "nodes/pathnodes.h"
#include "store.h"
#include "utils/relcache.h"

// Whether the current user could read all of the model's columns, in every row, by a query on `relid`: the model's own
// table or a partitioned ancestor. Such a user can count whatever the model knows, and may see it directly.
bool access_may_read(Oid relid, const StoredModel *stored);

// Raises an error unless access_may_read holds.
void access_require_read(Oid relid, const StoredModel *stored);

// Whether a plan may show what the model knows of `columns`, which has a bit for each. `rel` is the table that the
// query names: the model's own, or an ancestor whose privileges and policies stand for its children's.
bool access_may_plan(const PlannerInfo *root, const RelOptInfo *rel, const StoredModel *stored, uint32 columns);

bool access_is_owner(Oid relid);
void access_require_owner(Oid relid);

// Opens a table of the current user, and locks out other changes to its model until the transaction ends.
Relation access_open_owned(Oid relid);
