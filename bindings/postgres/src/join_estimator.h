// Asks join models for the rows of any set of a query's relations, and allows for the rows that changed since.

#pragma once

#include "join_graph.h"
#include "span.h"

typedef struct JoinEstimator JoinEstimator;

// Applies each relation's filter, once. NULL where no model has any of the query's joins.
JoinEstimator *join_estimator_new(PlannerInfo *root);

const JoinGraph *join_estimator_graph(const JoinEstimator *estimator);

// Whether two of the relations are in one component.
bool join_estimator_covers(const JoinEstimator *estimator, Relids relids);

// The rows of the join of those relations that are vertices, under the clauses that are judged. False where an equality
// follows among them that is on no declared key.
bool join_estimator_rows(const JoinEstimator *estimator, Relids relids, Span *rows);

// For a `rel` that is not covered: the factor from the rows above to its own, which is all that the models do not
// judge.
double join_estimator_rest(const JoinEstimator *estimator, const RelOptInfo *rel);
