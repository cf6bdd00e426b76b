// cardindex_estimate: the model's own answer for a WHERE clause, with nothing left to the planner.

#include "postgres.h"

#include "access.h"
#include "access/relation.h"
#include "access/xlog.h"
#include "catalog/partition.h"
#include "catalog/pg_inherits.h"
#include "drift.h"
#include "nodes/makefuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parse_clause.h"
#include "parser/parse_collate.h"
#include "parser/parse_relation.h"
#include "parser/parser.h"
#include "selectivity.h"
#include "utils/builtins.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/ruleutils.h"

// The table's place in the range table that the text is parsed against.
#define VARNO 1

// An error's position is in the text, and not in the statement that passed it.
static void point_into_text(void *text) {
  int position = geterrposition();
  if (position <= 0) return;
  errposition(0);
  internalerrposition(position);
  internalerrquery(text);
}

// This mode of the grammar takes all that can follow SELECT, so the tree is held against one with an expression alone.
static Node *parse_expression(const char *text) {
  const SelectStmt *select =
      castNode(SelectStmt, linitial_node(RawStmt, raw_parser(text, RAW_PARSE_PLPGSQL_EXPR))->stmt);
  SelectStmt *bare = makeNode(SelectStmt);
  bare->targetList = select->targetList;
  if (list_length(select->targetList) != 1 || linitial_node(ResTarget, select->targetList)->name ||
      !equal(select, bare))
    ereport(ERROR, errcode(ERRCODE_SYNTAX_ERROR), errmsg("the condition must be one expression"));
  return linitial_node(ResTarget, select->targetList)->val;
}

// The clauses as the planner would have them.
static List *parse_clauses(Relation table, char *text) {
  ErrorContextCallback context = {error_context_stack, point_into_text, text};
  error_context_stack = &context;
  ParseState *state = make_parsestate(NULL);
  state->p_sourcetext = text;
  addNSItemToQuery(state, addRangeTableEntryForRelation(state, table, AccessShareLock, NULL, false, true), false, true,
                   true);
  Node *where = transformWhereClause(state, parse_expression(text), EXPR_KIND_WHERE, "WHERE");
  if (state->p_hasSubLinks)
    ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED), errmsg("the condition must not have a subquery"));
  assign_expr_collations(state, where);
  error_context_stack = context.previous;
  return make_ands_implicit(canonicalize_qual((Expr *)eval_const_expressions(NULL, where), false));
}

// `named` is the table itself, or the partitioned table that it was reached through.
static const StoredModel *require_stored(Relation table, Relation named) {
  const StoredModel *stored = store_read(TABLE_STORE, RelationGetRelid(table));
  if (!stored)
    ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT), errmsg("\"%s\" has no model", RelationGetRelationName(table)),
            errhint("Train one with cardindex_analyze."));
  access_require_read(RelationGetRelid(named), stored);
  return stored;
}

static const Model *require_model(Relation table, Relation named) {
  const Model *model = model_open(require_stored(table, named), table);
  if (model->problem && (table == named || !model->is_empty))
    ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
            errmsg("the model of \"%s\" cannot be used: %s", RelationGetRelationName(table), model->problem),
            RecoveryInProgress() ? 0 : errhint("Train it again with cardindex_analyze."));
  return model;
}

static double judge(const Model *model, Relation table, List *clauses) {
  PlannerInfo *root = makeNode(PlannerInfo);
  root->glob = makeNode(PlannerGlobal);
  List *conditions = NIL;
  ListCell *cell;
  foreach (cell, clauses) {
    Node *clause = lfirst(cell);
    // TRUE has been dropped, so this is FALSE or NULL.
    if (IsA(clause, Const)) return 0;
    Condition *condition = clause_condition(root, model, VARNO, clause);
    if (!condition) {
      List *names = deparse_context_for(RelationGetRelationName(table), RelationGetRelid(table));
      ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
              errmsg("the model cannot judge %s", deparse_expression(clause, names, false, false)));
    }
    conditions = lappend(conditions, condition);
  }
  double rows;
  if (!selectivity_ask_model(model, conditions, &rows)) elog(ERROR, "libcardindex refused the condition");
  return model->is_empty ? 0 : rows / model->rows * drift_of_table(model, table).rows;
}

static double judge_partitions(Relation parent, char *text) {
  require_stored(parent, parent);
  List *clauses = parse_clauses(parent, text);
  List *relids = find_all_inheritors(RelationGetRelid(parent), AccessShareLock, NULL);
  MemoryContext memory = AllocSetContextCreate(CurrentMemoryContext, "cardindex partition", ALLOCSET_DEFAULT_SIZES);
  MemoryContext caller = MemoryContextSwitchTo(memory);
  double rows = 0;
  ListCell *cell;
  foreach (cell, relids) {
    Relation table = relation_open(lfirst_oid(cell), NoLock);
    if (table->rd_rel->relkind != RELKIND_PARTITIONED_TABLE)
      rows += judge(require_model(table, parent), table, map_partition_varattnos(clauses, VARNO, table, parent));
    relation_close(table, NoLock);
    MemoryContextReset(memory);
  }
  MemoryContextSwitchTo(caller);
  MemoryContextDelete(memory);
  return rows;
}

PG_FUNCTION_INFO_V1(pg_cardindex_estimate);
Datum pg_cardindex_estimate(PG_FUNCTION_ARGS) {
  Relation table = relation_open(PG_GETARG_OID(0), AccessShareLock);
  char *condition = text_to_cstring(PG_GETARG_TEXT_PP(1));
  double rows;
  if (table->rd_rel->relkind == RELKIND_PARTITIONED_TABLE) {
    rows = judge_partitions(table, condition);
  } else {
    const Model *model = require_model(table, table);
    rows = judge(model, table, parse_clauses(table, condition));
  }
  relation_close(table, AccessShareLock);
  PG_RETURN_FLOAT8(rows);
}
