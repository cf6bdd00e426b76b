// Builds a join's paths again, so that their rows and costs follow its corrected size.

#pragma once

#include "join_sizes.h"

// Sets the rows of a table's parameterized paths. Their `ppi_rows` stay those that they were costed for.
void join_paths_correct_scans(const JoinSizes *sizes, const RelOptInfo *rel);

// These two are called when the server has added a pair's paths. They return whether they called add_paths_to_joinrel
// for that pair again.
bool join_paths_correct(PlannerInfo *root, const JoinSizes *sizes, const JoinPair *pair, JoinSize *size);
bool join_paths_resize(PlannerInfo *root, const JoinPair *pair, double rows);

// To be called when every hook has added its paths for a pair.
void join_paths_keep(RelOptInfo *join, JoinSize *size);
