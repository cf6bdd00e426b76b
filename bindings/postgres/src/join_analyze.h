// Chooses the tables and columns of join models, trains them, and stores them.

#pragma once

#include "train.h"

// A table and its partitions at every depth, all of which training locks.
List *join_analyze_tables(Oid relid);

// Trains a model for each set of tables that the domains connect, in the place of any that has one of those tables.
// The tables must be locked. One that is among the StoredModels of `before` keeps its columns. Returns the rows read.
int64 join_analyze(List *domains, List *before, GiveWay give_way);
