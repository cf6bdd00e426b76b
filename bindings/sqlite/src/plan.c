#include "plan.h"

#include <limits.h>
#include <math.h>
#include <string.h>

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

// The most rows that a search for the nearest is taken to be asked for.
#define NEAREST_ROWS 25.0

// The cost of a plan that would leave a MATCH to SQLite, as one for a branch of an OR would.
#define LAST_RESORT 1e30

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

// Plans a search by the constraints on the indexed columns. Its terms follow `prefix`, and its arguments `taken`
// others.
static int plan_by_terms(Planner *planner, Snapshot *snapshot, sqlite3_index_info *info, const char *prefix, int taken,
                         char **message) {
  const Definition *definition = snapshot->definition;
  const bool can_estimate = !definition || count_rows(snapshot);
  const size_t most = (size_t)info->nConstraint;
  TRY(block_reserve(&planner->terms, most * sizeof(Term)));
  TRY(block_reserve(&planner->operands, most * sizeof(sqlite3_value *)));
  char *plan = sqlite3_malloc64(strlen(prefix) + most * sizeof(Term) + 1);
  if (!plan) return SQLITE_NOMEM;
  Term *terms = (Term *)stpcpy(plan, prefix);
  size_t count = 0, known = 0;
  double share = 1, rows = (double)snapshot->rows;
  int code = SQLITE_OK;

  for (int at = 0; at < info->nConstraint; at++) {
    const struct sqlite3_index_constraint *constraint = &info->aConstraint[at];
    const Operator *op = operator_of_constraint(constraint->op);
    // The row id comes before the indexed columns, and the hidden ones after them.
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
    info->aConstraintUsage[at].argvIndex = taken + (int)count;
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
    sqlite3_free(plan);
    return code;
  }

  *(char *)&terms[count] = '\0';
  info->idxStr = plan;
  info->needToFreeIdxStr = true;
  info->estimatedRows = llround(fmax(1, rows * share));
  info->estimatedCost = START_COST + rows * share;
  info->idxNum = info->estimatedRows < INT_MAX ? (int)info->estimatedRows : INT_MAX;
  return SQLITE_OK;
}

// The first usable constraint on the distance that has one of two operators, or -1.
static int on_distance(const Snapshot *snapshot, const sqlite3_index_info *info, int one, int other, bool *is_offered) {
  for (int at = 0; at < info->nConstraint; at++) {
    const struct sqlite3_index_constraint *own = &info->aConstraint[at];
    if (own->iColumn != snapshot_distance_column(snapshot) || (own->op != one && own->op != other)) continue;
    *is_offered = true;
    if (own->usable) return at;
  }
  return -1;
}

// Rows come by distance and then by id, which in a table that changes is the order of the rowids.
static bool is_nearest_first(const Snapshot *snapshot, const sqlite3_index_info *info) {
  const struct sqlite3_index_orderby *by = info->aOrderBy;
  if (info->nOrderBy == 0 || by[0].iColumn != snapshot_distance_column(snapshot) || by[0].desc) return false;
  return info->nOrderBy == 1 || (snapshot->definition && by[1].iColumn < snapshot->first_column && !by[1].desc);
}

static int plan_nearest(Planner *planner, Snapshot *snapshot, sqlite3_index_info *info, int point, char **message) {
  bool has_radius = false;
  const int radius = on_distance(snapshot, info, SQLITE_INDEX_CONSTRAINT_LE, SQLITE_INDEX_CONSTRAINT_LT, &has_radius);
  TRY(plan_by_terms(planner, snapshot, info, radius < 0 ? PLAN_NEAREST : PLAN_WITHIN, radius < 0 ? 1 : 2, message));
  info->aConstraintUsage[point].argvIndex = 1;
  info->aConstraintUsage[point].omit = true;
  if (radius >= 0) info->aConstraintUsage[radius].argvIndex = 2;
  info->orderByConsumed = is_nearest_first(snapshot, info);
  // Without a radius that another table would give, it goes through every row.
  if (has_radius && radius < 0) return SQLITE_OK;
  info->estimatedCost = fmin(info->estimatedCost, START_COST + NEAREST_ROWS);
  info->estimatedRows = llround(fmin((double)info->estimatedRows, NEAREST_ROWS));
  return SQLITE_OK;
}

int planner_plan(Planner *planner, Snapshot *snapshot, sqlite3_index_info *info, char **message) {
  bool has_point = false;
  const int match = SQLITE_INDEX_CONSTRAINT_MATCH, point = on_distance(snapshot, info, match, match, &has_point);
  if (has_point) return point < 0 ? SQLITE_CONSTRAINT : plan_nearest(planner, snapshot, info, point, message);
  if (!snapshot->definition || !plan_by_rowid(snapshot, info))
    TRY(plan_by_terms(planner, snapshot, info, "", 0, message));
  // An UPDATE claims to use every column there could be.
  if (info->colUsed != UINT64_MAX && info->colUsed >> snapshot_distance_column(snapshot) & 1)
    info->estimatedCost += LAST_RESORT;
  return SQLITE_OK;
}

void planner_free(Planner *planner) {
  block_free(&planner->terms);
  block_free(&planner->operands);
  block_free(&planner->scratch);
  filter_free(&planner->filter);
}
