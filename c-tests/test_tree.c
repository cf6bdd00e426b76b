// AND, OR, NOT and patterns in placed queries, against SQL's three-valued logic over the table's rows.

#include <ctype.h>
#include <string.h>

#include "support/check.h"
#include "support/files.h"

enum { ROWS = 6000, MAX_DEPTH = 160 };

// AND is the least of its members, OR the greatest, and NOT the negative of AND.
typedef enum { NO = -1, UNKNOWN, YES } truth;

// One call that adds to a query.
typedef struct {
  enum { BEGIN, END, COMPARE, LIKE } kind;
  // A connective or a case.
  uint32_t choice;
  condition test;
  char pattern[32];
  size_t length;
} step;

typedef struct {
  size_t count;
  step steps[3 * MAX_DEPTH + 1];
} tree;

static file whole;
static const cardindex_index *mapped, *fetched;
static cardindex_value table[ROWS][COLUMNS];
static tree clause;

static void push(step next) {
  CHECK(clause.count < LENGTH(clause.steps));
  clause.steps[clause.count++] = next;
}

static void push_begin(cardindex_connective connective) { push((step){.kind = BEGIN, .choice = connective}); }
static void push_end(void) { push((step){.kind = END}); }

// Makes a pattern of some row's text, so that it often matches.
static void push_pattern(uint64_t seed) {
  step made = {.kind = LIKE, .choice = (uint32_t)(mix(seed, 0) % 3), .test.column = mix(seed, 1) % 2 ? TAIL : ORIGIN};
  cardindex_value from = table[mix(seed, 2) % ROWS][made.test.column];
  for (size_t at = 0; at < from.length; at++) {
    uint64_t dice = mix(seed, 3 + at) % 12;
    int letter = (unsigned char)from.text[at];
    made.pattern[made.length++] = (char)(dice < 2 ? '%' : dice < 4 ? '_' : dice < 5 ? toupper(letter) : letter);
    if (dice < 2) at += mix(seed, 40 + at) % 16;
  }
  push(made);
}

static void push_random(uint64_t seed, int depth) {
  if (depth > 0 && mix(seed, 0) % 4 != 0) {
    push_begin((cardindex_connective)(CARDINDEX_AND + mix(seed, 1) % 3));
    for (uint64_t left = (mix(seed, 2) % 13 + 3) / 4; left > 0; left--) push_random(mix(seed, 3 + left), depth - 1);
    push_end();
  } else if (mix(seed, 1) % 5 == 0) {
    push_pattern(mix(seed, 2));
  } else {
    where one;
    where_random(&one, mix(seed, 2) | 1, ROWS, COLUMNS);
    push((step){.kind = COMPARE, .test = one.conditions[0]});
  }
}

static void make_random(uint64_t seed) {
  clause.count = 0;
  push_random(mix(seed, 0), 4);
  if (seed % 3 == 0) push_random(mix(seed, 1), 2);
}

static truth truth_of(bool holds) { return holds ? YES : NO; }
static truth both(truth a, truth b) { return a < b ? a : b; }
static truth either(truth a, truth b) { return a > b ? a : b; }

static truth is_below(cardindex_value a, cardindex_value b) {
  return a.type == CARDINDEX_TYPE_NULL || b.type == CARDINDEX_TYPE_NULL ? UNKNOWN : truth_of(value_compare(a, b) < 0);
}

static truth is_listed(cardindex_value value, const condition *test) {
  truth found = value.type == CARDINDEX_TYPE_NULL ? UNKNOWN : NO;
  for (size_t at = 0; at < test->count; at++) {
    found = either(found, -either(is_below(value, test->values[at]), is_below(test->values[at], value)));
  }
  return found;
}

static truth compare(cardindex_value value, const condition *test) {
  cardindex_value first = test->values[0];
  switch (test->op) {
    case CARDINDEX_OP_EQ:
    case CARDINDEX_OP_IN:
      return is_listed(value, test);
    case CARDINDEX_OP_NE:
    case CARDINDEX_OP_NOT_IN:
      return -is_listed(value, test);
    case CARDINDEX_OP_LT:
      return is_below(value, first);
    case CARDINDEX_OP_LE:
      return -is_below(first, value);
    case CARDINDEX_OP_GT:
      return is_below(first, value);
    case CARDINDEX_OP_GE:
      return -is_below(value, first);
    case CARDINDEX_OP_BETWEEN:
      return both(-is_below(value, first), -is_below(test->values[1], value));
    case CARDINDEX_OP_PREFIX:
      if (value.type == CARDINDEX_TYPE_NULL || first.type == CARDINDEX_TYPE_NULL) return UNKNOWN;
      return truth_of(value.length >= first.length && !memcmp(value.text, first.text, first.length));
    default:
      return truth_of((value.type == CARDINDEX_TYPE_NULL) == (test->op == CARDINDEX_OP_IS_NULL));
  }
}

// In the table's texts, each character is one byte and none is a backslash.
static bool is_like(const step *like, size_t at, const char *text, size_t length) {
  if (at == like->length) return length == 0;
  int wanted = (unsigned char)like->pattern[at];
  if (wanted == '%')
    return is_like(like, at + 1, text, length) || (length > 0 && is_like(like, at, text + 1, length - 1));
  if (length == 0) return false;
  int found = (unsigned char)*text;
  if (like->choice != CARDINDEX_CASE_SENSITIVE) wanted = tolower(wanted), found = tolower(found);
  return (wanted == '_' || wanted == found) && is_like(like, at + 1, text + 1, length - 1);
}

// Evaluates the members from step `*at` to the end of their group.
static truth evaluate(size_t *at, cardindex_connective connective, size_t row) {
  truth all = YES, any = NO;
  while (*at < clause.count) {
    const step *next = &clause.steps[(*at)++];
    if (next->kind == END) break;
    cardindex_value value = table[row][next->test.column];
    truth member = next->kind == BEGIN                 ? evaluate(at, next->choice, row)
                   : next->kind == COMPARE             ? compare(value, &next->test)
                   : value.type == CARDINDEX_TYPE_NULL ? UNKNOWN
                                                       : truth_of(is_like(next, 0, value.text, value.length));
    all = both(all, member), any = either(any, member);
  }
  return connective == CARDINDEX_AND ? all : connective == CARDINDEX_OR ? any : -all;
}

// By the header's rules.
static size_t clause_size(void) {
  size_t terms = 0, text = 0, depth = 0;
  for (const step *next = clause.steps; next < clause.steps + clause.count; next++) {
    const condition *test = &next->test;
    if (next->kind == BEGIN) {
      terms++, depth++;
    } else if (next->kind == END) {
      depth--;
    } else if (next->kind == LIKE) {
      terms += 2 + (depth > 0), text += 2 * next->length;
    } else {
      terms += (test->op == CARDINDEX_OP_IN || test->op == CARDINDEX_OP_NOT_IN ? test->count : 1) + (depth > 0);
      for (size_t at = 0; at < test->count; at++) text += test->values[at].length;
    }
  }
  return cardindex_query_size(terms, text);
}

static cardindex_status add(cardindex_query *query, const step *next, cardindex_error *error) {
  const condition *test = &next->test;
  switch (next->kind) {
    case BEGIN:
      return cardindex_query_begin(query, next->choice, error);
    case END:
      return cardindex_query_end(query, error);
    case LIKE:
      return cardindex_query_where_like(query, test->column, next->pattern, next->length, next->choice, error);
    default:
      return cardindex_query_where(query, test->column, test->op, test->values, test->count, error);
  }
}

// A query of the clause's first `count` steps.
static cardindex_query *place(size_t size, size_t count) {
  cardindex_query *query;
  OK(cardindex_query_init(cardindex_index_model(mapped), block(size), size, &query, NULL));
  for (size_t at = 0; at < count; at++) OK(add(query, &clause.steps[at], NULL));
  return query;
}

static void check_bounds(const cardindex_estimate *estimate, uint64_t rows) {
  CHECK(estimate->lower <= rows && rows <= estimate->upper);
  CHECK(estimate->lower <= estimate->rounded && estimate->rounded <= estimate->upper);
}

static void check_rows(const cardindex_index *index, const cardindex_query *query, cardindex_plan plan,
                       const bool *matches, uint64_t rows) {
  uint64_t counted, listed = 0, ids[100];
  size_t size = cardindex_index_count_size(index, query);
  OK(cardindex_index_count(index, query, plan, block(size), size, &counted, NULL));

  cardindex_cursor *cursor;
  bool is_seen[ROWS] = {false};
  size = cardindex_index_range_size(index, query);
  OK(cardindex_index_range(index, query, plan, block(size), size, &cursor, NULL));
  for (size_t count = 1; count > 0; listed += count) {
    OK(cardindex_cursor_next(cursor, ids, LENGTH(ids), &count, NULL));
    for (size_t at = 0; at < count; at++) {
      size_t row = row_of_id(ids[at]);
      CHECK(row < ROWS && matches[row] && !is_seen[row]);
      is_seen[row] = true;
    }
  }
  CHECK(counted == rows && listed == rows);
}

// Holds the query's answers against the clause, under the plan and the method that `turn` picks, and gives its rows.
static uint64_t check_answers(const cardindex_query *query, uint64_t turn) {
  bool matches[ROWS];
  uint64_t rows = 0;
  for (size_t row = 0; row < ROWS; row++) {
    size_t at = 0;
    rows += matches[row] = evaluate(&at, CARDINDEX_AND, row) == YES;
  }
  cardindex_estimate estimate;
  cardindex_estimate_options options = {.size = sizeof options, .method = turn / 3 % 4, .budget = 8};
  const cardindex_index *indexes[] = {mapped, fetched};
  for (size_t at = 0; at < LENGTH(indexes); at++) {
    check_rows(indexes[at], query, (cardindex_plan)((turn + at) % 3), matches, rows);
    size_t size = cardindex_index_estimate_size(indexes[at], query, &options);
    OK(cardindex_index_estimate(indexes[at], query, &options, block(size), size, &estimate, NULL));
    check_bounds(&estimate, rows);
  }
  size_t size = cardindex_model_estimate_size(cardindex_index_model(mapped), query, NULL);
  OK(cardindex_model_estimate(cardindex_index_model(mapped), query, NULL, block(size), size, &estimate, NULL));
  check_bounds(&estimate, rows);
  return rows;
}

static uint64_t check_clause(uint64_t turn) { return check_answers(place(clause_size(), clause.count), turn); }

static void start_over(void) {
  free_blocks();
  whole = load("wide.cardindex");
  cardindex_open_options options = {.size = sizeof options, .read = read_file, .read_context = &whole};
  mapped = open_index(whole, NULL), fetched = open_index(head_of(whole), &options);
}

static void nested_conditions_match_a_scan_in_exactly_the_memory_that_is_asked_for(void) {
  size_t partial = 0;
  for (uint64_t seed = 0; seed < 500; seed += stride()) {
    start_over();
    make_random(seed);
    partial += check_clause(seed) % ROWS != 0;
  }
  CHECK(partial > 200 / stride());
}

static uint64_t count_group(cardindex_connective connective, const condition *member) {
  clause.count = 0;
  push_begin(connective);
  if (member) push((step){.kind = COMPARE, .test = *member});
  push_end();
  return check_clause(0);
}

static void negations_of_null_and_empty_groups_are_as_in_sql(void) {
  uint64_t nulls = count_group(CARDINDEX_NOT, &(condition){.column = DELAY, .op = CARDINDEX_OP_IS_NOT_NULL});
  CHECK(nulls > 0);
  CHECK(count_group(CARDINDEX_NOT, &(condition){.column = DELAY, .op = CARDINDEX_OP_IS_NULL}) == ROWS - nulls);
  condition list = {ORIGIN, CARDINDEX_OP_IN, 2, {table[0][ORIGIN], cardindex_null()}};
  CHECK(count_group(CARDINDEX_NOT, &list) == 0);
  list.op = CARDINDEX_OP_NOT_IN;
  CHECK(count_group(CARDINDEX_NOT, &list) > 0);
  CHECK(count_group(CARDINDEX_AND, NULL) == ROWS);
  CHECK(count_group(CARDINDEX_OR, NULL) == 0 && count_group(CARDINDEX_NOT, NULL) == 0);
}

static void a_full_query_says_what_it_needs_and_stays_as_it_was(void) {
  size_t refused[LIKE + 1] = {0};
  for (uint64_t seed = 0; seed < 300; seed++) {
    start_over();
    make_random(seed);
    // Even the least query has some room to spare.
    for (uint64_t more = 2; more < 8; more++) push_random(mix(seed, more), 2);
    size_t size = cardindex_query_size(seed % 4, 0), at = 0, depth = 0;
    cardindex_query *query = place(size, 0);
    cardindex_error error;
    cardindex_status status = CARDINDEX_OK;
    for (; at < clause.count && (status = add(query, &clause.steps[at], &error)) == CARDINDEX_OK; at++) {
      depth += (clause.steps[at].kind == BEGIN) - (clause.steps[at].kind == END);
    }
    if (status == CARDINDEX_OK) continue;
    GIVES(CARDINDEX_BUFFER_TOO_SMALL, status);
    CHECK(error.needed > size);
    place((size_t)error.needed, at + 1);
    refused[clause.steps[at].kind]++;
    for (clause.count = at; depth > 0; depth--) OK(cardindex_query_end(query, NULL));
    if (seed % stride() == 0) check_answers(query, seed);
  }
  CHECK(refused[BEGIN] > 0 && refused[COMPARE] > 0 && refused[LIKE] > 0 && refused[END] == 0);
}

static void unbalanced_groups_are_refused(void) {
  const cardindex_model *model = cardindex_index_model(mapped);
  cardindex_query *query = place(cardindex_query_size(1, 0), 0);
  GIVES(CARDINDEX_INVALID_ARGUMENT, cardindex_query_end(query, NULL));
  OK(cardindex_query_begin(query, CARDINDEX_OR, NULL));

  size_t size = 1 << 20, count;
  void *scratch = block(size);
  uint64_t rows;
  cardindex_cursor *cursor;
  cardindex_estimate estimate;
  cardindex_key_range range;
  const cardindex_key_box *box;
  const cardindex_status invalid = CARDINDEX_INVALID_ARGUMENT;
  GIVES(invalid, cardindex_index_count(mapped, query, CARDINDEX_PLAN_AUTO, scratch, size, &rows, NULL));
  GIVES(invalid, cardindex_index_range(mapped, query, CARDINDEX_PLAN_AUTO, scratch, size, &cursor, NULL));
  GIVES(invalid, cardindex_index_estimate(mapped, query, NULL, scratch, size, &estimate, NULL));
  GIVES(invalid, cardindex_model_estimate(model, query, NULL, scratch, size, &estimate, NULL));
  GIVES(invalid, cardindex_model_key_ranges(model, query, scratch, size, &range, 1, &count, NULL));
  GIVES(invalid, cardindex_model_key_box(model, query, scratch, size, &box, NULL));

  OK(cardindex_query_clear(query, NULL));
  GIVES(invalid, cardindex_query_end(query, NULL));
  clause.count = 0;
  CHECK(check_answers(query, 0) == ROWS);
}

static void groups_nest_up_to_the_limit(void) {
  // AND and OR take turns, and each has a condition that seldom decides, so that no level dissolves or is idle.
  clause.count = 0;
  for (size_t depth = 0; depth < MAX_DEPTH; depth++) {
    size_t column = depth % 2 ? DAY : PRICE;
    push_begin(depth % 2 ? CARDINDEX_OR : CARDINDEX_AND);
    cardindex_op op = depth % 2 ? CARDINDEX_OP_EQ : CARDINDEX_OP_NE;
    push((step){.kind = COMPARE, .test = {column, op, 1, {table[200 + depth][column]}}});
  }
  cardindex_query *query = place(clause_size(), clause.count);
  cardindex_error error;
  GIVES(CARDINDEX_INVALID_ARGUMENT, cardindex_query_begin(query, CARDINDEX_NOT, &error));
  CHECK(strstr(error.message, "limit of 160") != NULL);
  for (size_t depth = 0; depth < MAX_DEPTH; depth++) OK(cardindex_query_end(query, NULL));
  CHECK(check_answers(query, 0) % ROWS != 0);
}

static void bad_arguments_leave_the_query_as_it_was(void) {
  cardindex_query *query = place(cardindex_query_size(2, 2), 0);
  cardindex_error error;
  const uint32_t connectives[] = {0, CARDINDEX_NOT + 1, UINT32_MAX};
  for (size_t at = 0; at < LENGTH(connectives); at++) {
    GIVES(CARDINDEX_INVALID_ARGUMENT, cardindex_query_begin(query, connectives[at], &error));
    CHECK(strstr(error.message, "connective") != NULL);
  }
  GIVES(CARDINDEX_INVALID_ARGUMENT, cardindex_query_where_like(query, TAIL, "a", 1, CARDINDEX_CASE_UPPER + 1, &error));
  CHECK(strstr(error.message, "letter_case") != NULL);
  GIVES(CARDINDEX_TYPE_MISMATCH, cardindex_query_where_like(query, DAY, "a", 1, CARDINDEX_CASE_LOWER, NULL));
  GIVES(CARDINDEX_NO_SUCH_COLUMN, cardindex_query_where_like(query, COLUMNS, "a", 1, CARDINDEX_CASE_LOWER, NULL));
  GIVES(CARDINDEX_NULL_POINTER, cardindex_query_where_like(query, TAIL, NULL, 1, CARDINDEX_CASE_LOWER, NULL));
  GIVES(CARDINDEX_NULL_POINTER, cardindex_query_where_like(NULL, TAIL, "a", 1, CARDINDEX_CASE_LOWER, NULL));
  GIVES(CARDINDEX_NULL_POINTER, cardindex_query_begin(NULL, CARDINDEX_OR, NULL));
  GIVES(CARDINDEX_NULL_POINTER, cardindex_query_end(NULL, NULL));
  clause.count = 0;
  CHECK(check_answers(query, 0) == ROWS);
}

int main(void) {
  for (size_t row = 0; row < ROWS; row++) table_row(row, COLUMNS, table[row]);
  start_over();
  RUN(negations_of_null_and_empty_groups_are_as_in_sql);
  RUN(unbalanced_groups_are_refused);
  RUN(groups_nest_up_to_the_limit);
  RUN(bad_arguments_leave_the_query_as_it_was);
  RUN(nested_conditions_match_a_scan_in_exactly_the_memory_that_is_asked_for);
  RUN(a_full_query_says_what_it_needs_and_stays_as_it_was);
  free_blocks();
}
