#include "term.h"

_Static_assert(sizeof(Term) == 3, "an array of terms is a string");

static const Operator OPERATORS[] = {
    {SQLITE_INDEX_CONSTRAINT_EQ, '=', EQUAL, false, false},
    {SQLITE_INDEX_CONSTRAINT_GE, '[', ABOVE | EQUAL, false, false},
    {SQLITE_INDEX_CONSTRAINT_LE, ']', BELOW | EQUAL, false, false},
    {SQLITE_INDEX_CONSTRAINT_GT, '>', ABOVE, false, false},
    {SQLITE_INDEX_CONSTRAINT_LT, '<', BELOW, false, false},
    {SQLITE_INDEX_CONSTRAINT_NE, '!', BELOW | ABOVE, false, true},
    {SQLITE_INDEX_CONSTRAINT_IS, '~', EQUAL, true, false},
    {SQLITE_INDEX_CONSTRAINT_ISNULL, '~', EQUAL, true, false},
    {SQLITE_INDEX_CONSTRAINT_ISNOT, '^', BELOW | ABOVE, true, true},
    {SQLITE_INDEX_CONSTRAINT_ISNOTNULL, '^', BELOW | ABOVE, true, true},
    {SQLITE_INDEX_CONSTRAINT_GE, '{', ABOVE | EQUAL, false, true},
    {SQLITE_INDEX_CONSTRAINT_LE, '}', BELOW | EQUAL, false, true},
    {SQLITE_INDEX_CONSTRAINT_GT, ')', ABOVE, false, true},
    {SQLITE_INDEX_CONSTRAINT_LT, '(', BELOW, false, true},
};

const Operator *operator_of_constraint(unsigned char constraint) {
  for (size_t at = 0; at < sizeof OPERATORS / sizeof *OPERATORS; at++) {
    if (OPERATORS[at].constraint == constraint) return &OPERATORS[at];
  }
  return NULL;
}

const Operator *operator_bytewise(const Operator *op) {
  const Operator *twin = op;
  while (twin->constraint != op->constraint || !twin->is_bytewise) twin++;
  return twin;
}

Term term_new(size_t column, const Operator *op, char operand) {
  return (Term){(char)(column < 26 ? 'A' + column : 'a' + column - 26), op->symbol, operand};
}

size_t term_column(Term term) { return (size_t)(term.column < 'a' ? term.column - 'A' : term.column - 'a' + 26); }

const Operator *term_operator(Term term) {
  const Operator *op = OPERATORS;
  while (op->symbol != term.symbol) op++;
  return op;
}
