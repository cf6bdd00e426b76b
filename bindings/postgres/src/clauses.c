#include "postgres.h"

#include "clauses.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "operators.h"
#include "optimizer/optimizer.h"
#include "utils/array.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

// The most groups and atoms in a clause. It bounds the time to plan, and keeps within the library's limit on depth.
#define MOST_PARTS 160

typedef struct Scope {
  PlannerInfo *root;
  const Model *model;
  Index varno;
} Scope;

static Condition *translate(const Scope *scope, Node *clause);

// The place in the model of the column that an expression stands for, or -1.
static int column_of(const Scope *scope, Node *node) {
  for (;;) {
    if (IsA(node, RelabelType))
      node = (Node *)((RelabelType *)node)->arg;
    else if (IsA(node, FuncExpr) && operator_cast_keeps_order(((FuncExpr *)node)->funcid))
      node = linitial(((FuncExpr *)node)->args);
    else
      break;
  }
  const Var *var = (Var *)node;
  if (!IsA(node, Var) || (Index)var->varno != scope->varno || var->varlevelsup != 0) return -1;
  return model_place(scope->model, var->varattno);
}

// The planner evaluates the same stable functions for its own estimate, so this brings no new error.
static const Const *constant_of(const Scope *scope, Node *node) {
  if (!IsA(node, Const) && !contain_var_clause(node)) node = estimate_expression_value(scope->root, node);
  return IsA(node, Const) ? (Const *)node : NULL;
}

static Condition *new_condition(int column, bool negated, int capacity) {
  Condition *condition = palloc(sizeof *condition);
  *condition = (Condition){.columns = 1u << column, .column = column, .negated = negated};
  condition->ranges = palloc_extended(capacity * sizeof(cardindex_range), MCXT_ALLOC_HUGE);
  return condition;
}

static Condition *add_range(Condition *condition, cardindex_op op, cardindex_value value) {
  condition->ranges[condition->range_count++] = (cardindex_range){.op = op, .value = value};
  return condition;
}

// Gives a constant as a value of the condition's column. A text that may have been cut short is of no use.
static Fit fit_constant(const Scope *scope, int column, Oid type, Datum datum, bool is_null, cardindex_value *value) {
  *value = cardindex_null();
  if (is_null) return FIT_EXACT;
  Fit fit = value_convert(&scope->model->columns[column].type, getBaseType(type), datum, value);
  return value->length < TEXT_LIMIT ? fit : FIT_UNKNOWN;
}

// Adds the values for which `column op constant` holds, with `<>` as `=` in a negated condition.
static bool add_comparison(const Scope *scope, Condition *condition, cardindex_op op, Oid type, Datum datum,
                           bool is_null) {
  cardindex_value value;
  Fit fit = fit_constant(scope, condition->column, type, datum, is_null, &value);
  if (fit == FIT_EXACT)
    add_range(condition, op == CARDINDEX_OP_NE ? CARDINDEX_OP_EQ : op, value);
  else if (op == CARDINDEX_OP_LT || op == CARDINDEX_OP_LE)
    add_range(condition, CARDINDEX_OP_LE, value);
  else if (op == CARDINDEX_OP_GT || op == CARDINDEX_OP_GE)
    add_range(condition, CARDINDEX_OP_GT, value);
  return fit != FIT_UNKNOWN;
}

// LIKE, NOT LIKE and ^@ match bytes under every deterministic collation, whatever its order.
static Condition *translate_match(const Scope *scope, const OpExpr *match, int column) {
  Oid function = get_opcode(match->opno);
  if ((function != F_TEXTLIKE && function != F_TEXTNLIKE && function != F_STARTS_WITH) ||
      !collation_has_bytewise_equality(match->inputcollid))
    return NULL;
  const Const *pattern = constant_of(scope, lsecond(match->args));
  cardindex_value value;
  if (!pattern || pattern->constisnull ||
      fit_constant(scope, column, pattern->consttype, pattern->constvalue, false, &value) != FIT_EXACT)
    return NULL;
  cardindex_op op = function == F_STARTS_WITH ? CARDINDEX_OP_PREFIX : operator_like_pattern(&value);
  return op ? add_range(new_condition(column, function == F_TEXTNLIKE, 1), op, value) : NULL;
}

// `column << network` and `column <<= network`, either way round.
static Condition *translate_subnet(const Scope *scope, const OpExpr *clause, int column, bool commuted) {
  Oid function = get_opcode(clause->opno);
  bool strictly = function == (commuted ? F_NETWORK_SUP : F_NETWORK_SUB);
  if (!strictly && function != (commuted ? F_NETWORK_SUPEQ : F_NETWORK_SUBEQ)) return NULL;
  const Const *network = constant_of(scope, list_nth(clause->args, commuted ? 0 : 1));
  if (!network || network->constisnull) return NULL;
  Condition *condition = new_condition(column, false, 1);
  condition->ranges[condition->range_count++] = value_subnet(network->constvalue, strictly);
  return condition;
}

static Condition *translate_operator(const Scope *scope, const OpExpr *clause) {
  if (list_length(clause->args) != 2) return NULL;
  int column = column_of(scope, linitial(clause->args));
  bool commuted = column < 0;
  if (commuted) column = column_of(scope, lsecond(clause->args));
  if (column < 0) return NULL;
  cardindex_op op = operator_comparison(clause->opno, clause->inputcollid, commuted);
  Oid type = scope->model->columns[column].type.base;
  if (!op && (type == INETOID || type == CIDROID)) return translate_subnet(scope, clause, column, commuted);
  if (!op) return commuted ? NULL : translate_match(scope, clause, column);
  const Const *other = constant_of(scope, list_nth(clause->args, commuted ? 0 : 1));
  if (!other) return NULL;
  Condition *condition = new_condition(column, op == CARDINDEX_OP_NE, 1);
  return add_comparison(scope, condition, op, other->consttype, other->constvalue, other->constisnull) ? condition
                                                                                                       : NULL;
}

// `op ANY` is a union of ranges, and `<> ALL` is the complement of one.
static Condition *translate_list(const Scope *scope, const ScalarArrayOpExpr *clause) {
  int column = column_of(scope, linitial(clause->args));
  cardindex_op op = column < 0 ? 0 : operator_comparison(clause->opno, clause->inputcollid, false);
  if (!op || clause->useOr == (op == CARDINDEX_OP_NE)) return NULL;
  const Const *list = constant_of(scope, lsecond(clause->args));
  if (!list || list->constisnull) return NULL;

  ArrayType *array = DatumGetArrayTypeP(list->constvalue);
  int count = ArrayGetNItems(ARR_NDIM(array), ARR_DIMS(array));
  // With no element to compare, ALL holds even for NULL.
  if (count == 0 && !clause->useOr) return NULL;
  Condition *condition = new_condition(column, !clause->useOr, count);
  ArrayIterator elements = array_create_iterator(array, 0, NULL);
  Datum element;
  bool is_null;
  while (array_iterate(elements, &element, &is_null))
    if (!add_comparison(scope, condition, op, ARR_ELEMTYPE(array), element, is_null)) return NULL;
  return condition;
}

static Condition *translate_null_test(const Scope *scope, Expr *tested, bool wants_null) {
  int column = column_of(scope, (Node *)tested);
  if (column < 0) return NULL;
  return add_range(new_condition(column, false, 1), wants_null ? CARDINDEX_OP_IS_NULL : CARDINDEX_OP_IS_NOT_NULL,
                   cardindex_null());
}

static Condition *translate_truth(const Scope *scope, Expr *tested, bool truth, bool or_null) {
  int column = column_of(scope, (Node *)tested);
  if (column < 0 || scope->model->columns[column].type.base != BOOLOID) return NULL;
  Condition *condition = add_range(new_condition(column, false, 2), CARDINDEX_OP_EQ, cardindex_bool(truth));
  return or_null ? add_range(condition, CARDINDEX_OP_IS_NULL, cardindex_null()) : condition;
}

static Condition *translate_boolean_test(const Scope *scope, const BooleanTest *test) {
  BoolTestType kind = test->booltesttype;
  if (kind == IS_UNKNOWN || kind == IS_NOT_UNKNOWN) return translate_null_test(scope, test->arg, kind == IS_UNKNOWN);
  return translate_truth(scope, test->arg, kind == IS_TRUE || kind == IS_NOT_FALSE,
                         kind == IS_NOT_TRUE || kind == IS_NOT_FALSE);
}

// An OR whose arms are all ranges of one column is the union of those, however many they are.
static Condition *union_of(const Condition *group) {
  int range_count = 0;
  ListCell *cell;
  foreach (cell, group->members) {
    const Condition *arm = lfirst(cell);
    if (arm->connective || arm->negated || arm->columns != group->columns) return NULL;
    range_count += arm->range_count;
  }
  Condition *condition = new_condition(((Condition *)linitial(group->members))->column, false, range_count);
  foreach (cell, group->members) {
    const Condition *arm = lfirst(cell);
    for (int range = 0; range < arm->range_count; range++)
      condition->ranges[condition->range_count++] = arm->ranges[range];
  }
  return condition;
}

static Condition *translate_group(const Scope *scope, cardindex_connective connective, List *members) {
  check_stack_depth();
  Condition *group = palloc(sizeof *group);
  *group = (Condition){.connective = connective};
  ListCell *cell;
  foreach (cell, members) {
    Condition *member = translate(scope, lfirst(cell));
    if (!member) return NULL;
    member->clause = lfirst(cell);
    group->members = lappend(group->members, member);
    group->columns |= member->columns;
  }
  Condition *merged = connective == CARDINDEX_OR && members ? union_of(group) : NULL;
  return merged ? merged : group;
}

// The planner has pushed each NOT down as far as it goes: to a boolean, or to an operator that has no negator.
static Condition *translate_not(const Scope *scope, Expr *negated) {
  if (IsA(negated, OpExpr)) return translate_group(scope, CARDINDEX_NOT, list_make1(negated));
  return translate_truth(scope, negated, false, false);
}

static Condition *translate(const Scope *scope, Node *clause) {
  if (IsA(clause, OpExpr)) return translate_operator(scope, (OpExpr *)clause);
  if (IsA(clause, ScalarArrayOpExpr)) return translate_list(scope, (ScalarArrayOpExpr *)clause);
  if (IsA(clause, NullTest))
    return translate_null_test(scope, ((NullTest *)clause)->arg, ((NullTest *)clause)->nulltesttype == IS_NULL);
  if (IsA(clause, BooleanTest)) return translate_boolean_test(scope, (BooleanTest *)clause);
  if (is_orclause(clause)) return translate_group(scope, CARDINDEX_OR, ((BoolExpr *)clause)->args);
  if (is_andclause(clause)) return translate_group(scope, CARDINDEX_AND, ((BoolExpr *)clause)->args);
  if (is_notclause(clause)) return translate_not(scope, get_notclausearg(clause));
  return translate_truth(scope, (Expr *)clause, true, false);
}

static int count_parts(const Condition *condition) {
  int parts = 1;
  ListCell *cell;
  foreach (cell, condition->members) parts += count_parts(lfirst(cell));
  return parts;
}

int clause_column(const Model *model, Index varno, Node *expression) {
  return column_of(&(Scope){NULL, model, varno}, expression);
}

Condition *clause_condition(PlannerInfo *root, const Model *model, Index varno, Node *clause) {
  Scope scope = {root, model, varno};
  Condition *condition =
      translate(&scope, IsA(clause, RestrictInfo) ? (Node *)((RestrictInfo *)clause)->clause : clause);
  if (!condition || count_parts(condition) > MOST_PARTS) return NULL;
  condition->clause = clause;
  return condition;
}

// The place of the column in `column = value`, either way round, or -1.
static int equated_column(const Scope *scope, const RestrictInfo *clause, Node **value) {
  const OpExpr *equality = (OpExpr *)clause->clause;
  if (!IsA(equality, OpExpr) || list_length(equality->args) != 2) return -1;
  int column = column_of(scope, linitial(equality->args));
  *value = list_nth(equality->args, column < 0 ? 0 : 1);
  if (column < 0) column = column_of(scope, lsecond(equality->args));
  if (column < 0 || contain_var_clause(*value) || contain_volatile_functions(*value)) return -1;
  return operator_comparison(equality->opno, equality->inputcollid, false) == CARDINDEX_OP_EQ ? column : -1;
}

uint32 clause_fixed_column(const Model *model, Index varno, const RestrictInfo *clause) {
  Node *value;
  int column = equated_column(&(Scope){NULL, model, varno}, clause, &value);
  return column < 0 ? 0 : 1u << column;
}

Condition *clause_parameter(PlannerInfo *root, const Model *model, Index varno, RestrictInfo *clause) {
  Scope scope = {root, model, varno};
  Node *value;
  int column = equated_column(&scope, clause, &value);
  if (column < 0 || constant_of(&scope, value)) return NULL;
  Condition *condition = add_range(new_condition(column, false, 1), CARDINDEX_OP_IS_NOT_NULL, cardindex_null());
  condition->is_parameter = true;
  condition->clause = (Node *)clause;
  return condition;
}
