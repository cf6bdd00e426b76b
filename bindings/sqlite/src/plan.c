#include "plan.h"

#include <limits.h>
#include <math.h>

// The pages that an estimate may read. SQLite compares logarithms of costs, so a larger sample would buy it nothing.
#define ESTIMATE_PAGES 16

// What starting a scan costs, in rows.
#define START_COST 30.0

// Guesses for operands that are unknown when the statement is prepared.
#define BOUND_SHARE 0.25
#define LIST_LENGTH 10.0

// The rows that a table that changes is taken to have before it is read, and at least. A plan outlives the rows that it
// was made for, so one for an empty table must still avoid scans.
#define UNREAD_ROWS 1000000
#define FEWEST_ROWS 1000

// SQLite offers an IN as a list only among this many constraints.
#define MOST_LISTS 32

static bool has_own_collation(sqlite3_index_info *info, int at, const Column *column) {
  const char *own = column_collation(column);
  return sqlite3_stricmp(sqlite3_vtab_collation(info, at), own ? own : "BINARY") == 0;
}

// The operator that searches a text column for a constraint, or NULL if it is left to SQLite.
static const Operator *text_operator(const Planner *planner, sqlite3_index_info *info, int at, const Column *column,
                                     const Operator *op) {
  // A later IN would come value by value, and SQLite would test each row with the wrong affinity.
  if (at >= MOST_LISTS && op->sides == EQUAL) return NULL;
  const bool is_collated = column_collation(column);
  if (is_collated && has_own_collation(info, at, column)) return op;
  if (sqlite3_stricmp(sqlite3_vtab_collation(info, at), "BINARY") != 0) return NULL;
  // An equality keeps the column's collation, which loses no row. For each column of a row-value IN, SQLite reports
  // the collation of the first.
  if (op->sides == EQUAL || op->sides == (BELOW | ABOVE)) return op;
  if (!planner->is_utf8) return NULL;
  return is_collated ? operator_bytewise(op) : op;
}

// Finds what is known of a constraint's operand. `*value` is set for a constant alone.
static int classify(sqlite3_index_info *info, int at, const Column *column, char *operand, sqlite3_value **value) {
  const unsigned char op = info->aConstraint[at].op;
  *value = NULL;
  if (op == SQLITE_INDEX_CONSTRAINT_ISNULL || op == SQLITE_INDEX_CONSTRAINT_ISNOTNULL) {
    *operand = OPERAND_NULL;
  } else if (sqlite3_vtab_in(info, at, -1)) {
    *operand = OPERAND_LIST;
  } else {
    const int code = sqlite3_vtab_rhs_value(info, at, value);
    if (code != SQLITE_OK && code != SQLITE_NOTFOUND) return code;
    // A constant number has an affinity if it is a CAST, and that decides how it compares with text.
    const int type = *value ? sqlite3_value_type(*value) : SQLITE_NULL;
    const bool is_open = column_is_text(column) && (type == SQLITE_INTEGER || type == SQLITE_FLOAT);
    *operand = *value && !is_open ? OPERAND_CONSTANT : OPERAND_UNKNOWN;
  }
  return SQLITE_OK;
}

// Whether the index gives only rows that pass, so that SQLite need not test them.
static bool is_exact(const Planner *planner, sqlite3_index_info *info, int at, const Column *column, Term term) {
  if (!column_is_text(column) || term.operand == OPERAND_NULL) return true;
  // SQLite reports BINARY for <> and IS NOT whatever their collation. Text that any collation tells apart differs in
  // its bytes, so no row is lost.
  const Operator *op = term_operator(term);
  if (term.operand != OPERAND_CONSTANT || !planner->is_utf8 || op->sides == (BELOW | ABOVE)) return false;
  return op->is_bytewise || has_own_collation(info, at, column);
}

static double guess_share(const Snapshot *snapshot, Term term) {
  const Column *column = &snapshot->columns[term_column(term)];
  const unsigned sides = term_operator(term)->sides;
  if (sides != EQUAL) return sides == (BELOW | ABOVE) ? 1 : BOUND_SHARE;
  // Where leaves are buckets, the number of values lies somewhere between theirs and the rows'.
  const double values = column->exact ? column->leaves : sqrt((double)column->leaves * (double)snapshot->rows);
  return fmin(1, (term.operand == OPERAND_LIST ? LIST_LENGTH : 1) / fmax(1, values));
}

static int estimate(Planner *planner, Snapshot *snapshot, size_t known, double *rows, char **message) {
  const cardindex_estimate_options options = {.size = sizeof options, .budget = ESTIMATE_PAGES};
  TRY(filter_set(&planner->filter, snapshot, planner->terms.bytes, planner->operands.bytes, known, message));
  const cardindex_query *query = planner->filter.query;
  Block *scratch = &planner->scratch;
  if (snapshot->index) TRY(block_reserve(scratch, cardindex_index_estimate_size(snapshot->index, query, &options)));
  cardindex_estimate found;
  cardindex_error error;
  const cardindex_status status =
      snapshot->index
          ? cardindex_index_estimate(snapshot->index, query, &options, scratch->bytes, scratch->size, &found, &error)
          : cardindex_snapshot_estimate(snapshot->version, query, &options, &found, &error);
  TRY(check(status, &error, snapshot->path, message));
  *rows = found.rows;
  return SQLITE_OK;
}

// Takes an equality on the rowid, if there is one.
static bool plan_by_rowid(const Snapshot *snapshot, sqlite3_index_info *info) {
  for (int at = 0; at < info->nConstraint; at++) {
    const struct sqlite3_index_constraint *constraint = &info->aConstraint[at];
    const bool is_equality =
        constraint->op == SQLITE_INDEX_CONSTRAINT_EQ || constraint->op == SQLITE_INDEX_CONSTRAINT_IS;
    if (!is_equality || !constraint->usable || constraint->iColumn >= snapshot->first_column) continue;
    info->aConstraintUsage[at].argvIndex = 1;
    info->aConstraintUsage[at].omit = true;
    info->idxStr = PLAN_BY_ROWID;
    info->idxFlags = SQLITE_INDEX_SCAN_UNIQUE;
    info->estimatedRows = info->idxNum = 1;
    info->estimatedCost = START_COST / 2;
    return true;
  }
  return false;
}

// Sets the rows of a table that changes, and gives whether they are its own and so can be estimated.
static bool count_rows(Snapshot *snapshot) {
  cardindex_table_info info = {.size = sizeof info};
  const bool is_read = snapshot->version && cardindex_snapshot_describe(snapshot->version, &info, NULL) == CARDINDEX_OK;
  snapshot->rows = !is_read ? UNREAD_ROWS : info.rows < FEWEST_ROWS ? FEWEST_ROWS : info.rows;
  return is_read && info.rows >= FEWEST_ROWS;
}

int planner_plan(Planner *planner, Snapshot *snapshot, sqlite3_index_info *info, char **message) {
  const Definition *definition = snapshot->definition;
  if (definition && plan_by_rowid(snapshot, info)) return SQLITE_OK;
  const bool can_estimate = !definition || count_rows(snapshot);
  const size_t most = (size_t)info->nConstraint;
  TRY(block_reserve(&planner->terms, most * sizeof(Term)));
  TRY(block_reserve(&planner->operands, most * sizeof(sqlite3_value *)));
  Term *terms = sqlite3_malloc64(most * sizeof(Term) + 1);
  if (!terms) return SQLITE_NOMEM;
  size_t count = 0, known = 0;
  double share = 1, rows = (double)snapshot->rows;
  int code = SQLITE_OK;

  for (int at = 0; at < info->nConstraint; at++) {
    const struct sqlite3_index_constraint *constraint = &info->aConstraint[at];
    const Operator *op = operator_of_constraint(constraint->op);
    // The row id comes before the indexed columns, and the column for commands after them.
    const size_t number = (size_t)(constraint->iColumn - snapshot->first_column);
    if (!op || !constraint->usable || number >= snapshot->column_count) continue;
    const Column *column = &snapshot->columns[number];
    char operand;
    sqlite3_value *value;
    code = classify(info, at, column, &operand, &value);
    if (code != SQLITE_OK) break;
    if (column_is_text(column) && operand != OPERAND_NULL) {
      // A declared collation may equate any texts, and a row-value IN does not report it.
      if (definition && definition->is_collated[number]) continue;
      op = text_operator(planner, info, at, column, op);
    }
    if (!op) continue;

    const Term term = terms[count++] = term_new(number, op, operand);
    info->aConstraintUsage[at].argvIndex = (int)count;
    info->aConstraintUsage[at].omit = is_exact(planner, info, at, column, term);
    if (operand == OPERAND_LIST) sqlite3_vtab_in(info, at, 1);
    if (operand == OPERAND_LIST || operand == OPERAND_UNKNOWN || !can_estimate) {
      share *= guess_share(snapshot, term);
    } else {
      ((Term *)planner->terms.bytes)[known] = term;
      ((sqlite3_value **)planner->operands.bytes)[known++] = value;
    }
  }
  if (code == SQLITE_OK && known) code = estimate(planner, snapshot, known, &rows, message);
  if (code != SQLITE_OK) {
    sqlite3_free(terms);
    return code;
  }

  info->idxStr = (char *)terms;
  info->idxStr[count * sizeof(Term)] = '\0';
  info->needToFreeIdxStr = true;
  info->estimatedRows = llround(fmax(1, rows * share));
  info->estimatedCost = START_COST + rows * share;
  info->idxNum = info->estimatedRows < INT_MAX ? (int)info->estimatedRows : INT_MAX;
  return SQLITE_OK;
}

void planner_free(Planner *planner) {
  block_free(&planner->terms);
  block_free(&planner->operands);
  block_free(&planner->scratch);
  filter_free(&planner->filter);
}
