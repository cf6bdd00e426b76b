// Finds the relations of a query that join models have, and the equalities between them that are on declared keys.

#pragma once

#include "model.h"
#include "nodes/pathnodes.h"

// A relation that is in a join model.
typedef struct Vertex {
  RelOptInfo *rel;
  const Model *model;
  // The Conditions for those of its own clauses that the model can judge.
  List *conditions;
  // Its table's `cardindex_joins_key_info`s.
  List *keys;
  // For each column of a key, the equivalence class that it is in, or NULL.
  const EquivalenceClass *classes[CARDINDEX_MAX_COLUMNS];
  // A bit for each column that an edge equates.
  uint32 equated;
  struct Component *component;
} Vertex;

// Vertices that edges connect: as many as the library takes in one join.
typedef struct Component {
  List *vertices;
  int column_count;
} Component;

// The relations whose columns in an equivalence class are equated by edges. They are all of one component.
typedef struct EquatedClass {
  const EquivalenceClass *class;
  Relids relids;
} EquatedClass;

typedef struct JoinGraph {
  // Each has two vertices or more.
  List *components;
  List *classes;
} JoinGraph;

JoinGraph join_graph_build(PlannerInfo *root);

// The relations that edges equate in a class, which may be NULL.
Relids join_graph_equated(const JoinGraph *graph, const EquivalenceClass *class);

// Whether a join clause between two sets of relations says only what edges do.
bool join_graph_has_clause(const JoinGraph *graph, const RestrictInfo *clause, Relids left, Relids right);
