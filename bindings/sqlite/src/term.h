// A constraint that the index takes over. A plan is its terms end to end, which SQLite keeps as a string.
#ifndef TERM_H
#define TERM_H

#include "host.h"

// Where a row's value lies, seen from the operand.
enum { BELOW = 1, EQUAL = 2, ABOVE = 4 };

typedef struct Operator {
  unsigned char constraint;
  char symbol;
  // The sides that pass.
  unsigned sides;
  // Whether NULL is a value like any other, as for IS and IS NOT.
  bool compares_null;
  // Whether text is compared by its bytes even in a column that has a collation.
  bool is_bytewise;
} Operator;

// What is known of an operand when the statement is prepared.
enum { OPERAND_NULL = 'n', OPERAND_CONSTANT = 'c', OPERAND_UNKNOWN = '?', OPERAND_LIST = '*' };

// Printable, for EXPLAIN QUERY PLAN.
typedef struct Term {
  char column;
  char symbol;
  char operand;
} Term;

// NULL for a constraint that the index cannot judge, such as LIKE.
const Operator *operator_of_constraint(unsigned char constraint);

// The bytewise twin of an operator other than an equality.
const Operator *operator_bytewise(const Operator *op);

Term term_new(size_t column, const Operator *op, char operand);
size_t term_column(Term term);
const Operator *term_operator(Term term);

#endif
