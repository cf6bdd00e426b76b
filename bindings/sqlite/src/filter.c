#include "filter.h"

#include <string.h>

#include "survey.h"

// A copy that lasts as long as the term's ranges, or NULL. A list's value lasts only until the next is read.
static char *copy_text(Filter *filter, cardindex_value text) {
  if (block_reserve(&filter->copies, (filter->copy_count + 1) * sizeof(char *)) != SQLITE_OK) return NULL;
  char *copy = sqlite3_malloc64(text.length + 1);
  if (!copy) return NULL;
  ((char **)filter->copies.bytes)[filter->copy_count++] = copy;
  return memcpy(copy, text.text, text.length);
}

static void forget_term(Filter *filter) {
  char **copies = filter->copies.bytes;
  while (filter->copy_count) sqlite3_free(copies[--filter->copy_count]);
  filter->ranges.count = 0;
}

// For an operand of a storage class that sorts above the column's: text above numbers, and blobs above both.
static int compare_with_higher_class(Filter *filter, const Column *column, unsigned sides) {
  return sides & BELOW ? ranges_add_values(&filter->ranges, column) : SQLITE_OK;
}

static int compare_numbers(Filter *filter, const Column *column, unsigned sides, sqlite3_value *operand) {
  switch (sqlite3_value_numeric_type(operand)) {
    case SQLITE_INTEGER:
      return ranges_add_sides(&filter->ranges, column, sides, cardindex_int(sqlite3_value_int64(operand)));
    case SQLITE_FLOAT:
      return ranges_add_sides(&filter->ranges, column, sides, cardindex_float(sqlite3_value_double(operand)));
    default:
      return compare_with_higher_class(filter, column, sides);
  }
}

static int add_text(Filter *filter, const Column *column, const Operator *op, cardindex_value text) {
  const bool is_collated = column_collation(column) && !op->is_bytewise;
  const bool is_uuid = column->annotation == CARDINDEX_ANNOTATION_UUID;
  TimeText room;
  if (is_collated && !is_uuid) text = time_key(text, &room);
  char *copy = copy_text(filter, text);
  if (!copy) return SQLITE_NOMEM;
  text.text = copy;
  if (!is_collated) return ranges_add_sides(&filter->ranges, column, op->sides, text);
  for (size_t at = 0; is_uuid && at < text.length; at++) {
    if (copy[at] >= 'A' && copy[at] <= 'Z') copy[at] += 'a' - 'A';
  }
  return ranges_add_collated(&filter->ranges, column, op->sides, text);
}

static int compare_text(Filter *filter, Snapshot *snapshot, Term term, sqlite3_value *operand, bool from_column,
                        char **message) {
  const size_t number = term_column(term);
  const Column *column = &snapshot->columns[number];
  const unsigned sides = term_operator(term)->sides;
  const int type = sqlite3_value_type(operand);
  if (type == SQLITE_BLOB) return compare_with_higher_class(filter, column, sides);
  // A number that has an affinity is not turned into text, and then all text is above it.
  const bool is_number = type != SQLITE_TEXT;
  if (is_number && (sides & ABOVE)) return ranges_add_values(&filter->ranges, column);

  // An operand of numeric affinity turns the column's numerals into numbers, which are below all text.
  bool with_numerals =
      column->type == CARDINDEX_TYPE_TEXT && (is_number || (from_column && (sides & (BELOW | ABOVE)) == BELOW));
  if (with_numerals) TRY(survey_numerals(snapshot, number, &with_numerals, message));
  if (with_numerals) TRY(ranges_add(&filter->ranges, numeral_range()));

  const char *text = (const char *)sqlite3_value_text(operand);
  if (!text) return SQLITE_NOMEM;
  return add_text(filter, column, term_operator(term), cardindex_text(text, (size_t)sqlite3_value_bytes(operand)));
}

static int compare(Filter *filter, Snapshot *snapshot, Term term, sqlite3_value *operand, char **message) {
  const Column *column = &snapshot->columns[term_column(term)];
  const Operator *op = term_operator(term);
  const bool is_null = term.operand == OPERAND_NULL || sqlite3_value_type(operand) == SQLITE_NULL;
  if (op->compares_null && is_null == (op->sides == EQUAL)) TRY(ranges_add_null(&filter->ranges, column));
  if (is_null) return op->compares_null && op->sides != EQUAL ? ranges_add_values(&filter->ranges, column) : SQLITE_OK;
  const bool is_text = column_is_text(column);
  if (!is_text && sqlite3_value_type(operand) != SQLITE_TEXT)
    return compare_numbers(filter, column, op->sides, operand);
  // Conversions change a value in place.
  sqlite3_value *copy = sqlite3_value_dup(operand);
  if (!copy) return SQLITE_NOMEM;
  const bool from_column = term.operand != OPERAND_CONSTANT && !sqlite3_value_frombind(operand);
  const int code = is_text ? compare_text(filter, snapshot, term, copy, from_column, message)
                           : compare_numbers(filter, column, op->sides, copy);
  sqlite3_value_free(copy);
  return code;
}

static int gather(Filter *filter, Snapshot *snapshot, Term term, sqlite3_value *operand, char **message) {
  forget_term(filter);
  if (term.operand != OPERAND_LIST) return compare(filter, snapshot, term, operand, message);
  sqlite3_value *item;
  int code = sqlite3_vtab_in_first(operand, &item);
  for (; code == SQLITE_OK; code = sqlite3_vtab_in_next(operand, &item)) {
    TRY(compare(filter, snapshot, term, item, message));
  }
  return code == SQLITE_DONE ? SQLITE_OK : code;
}

static cardindex_status empty_query(Filter *filter, const Snapshot *snapshot, cardindex_error *error) {
  if (snapshot->index) {
    const cardindex_model *model = cardindex_index_model(snapshot->index);
    return cardindex_query_init(model, filter->memory.bytes, filter->memory.size, &filter->query, error);
  }
  if (filter->is_owning) return cardindex_query_clear(filter->query, error);
  cardindex_model *schema = NULL;
  cardindex_status status = cardindex_snapshot_schema(snapshot->version, &schema, error);
  if (status == CARDINDEX_OK) status = cardindex_query_new(schema, &filter->query, error);
  cardindex_model_free(schema);
  filter->is_owning = status == CARDINDEX_OK;
  return status;
}

int filter_set(Filter *filter, Snapshot *snapshot, const Term *terms, sqlite3_value **operands, size_t count,
               char **message) {
  const Ranges *ranges = &filter->ranges;
  cardindex_error error = {.needed = cardindex_query_size(2 * count, 64 * count)};
  cardindex_status status;
  // A placed query cannot move, so one that outgrows its memory starts over.
  do {
    if (snapshot->index) TRY(block_reserve(&filter->memory, (size_t)error.needed));
    status = empty_query(filter, snapshot, &error);
    for (size_t at = 0; at < count && status == CARDINDEX_OK; at++) {
      TRY(gather(filter, snapshot, terms[at], operands[at], message));
      const size_t column = term_column(terms[at]);
      status = cardindex_query_where_ranges(filter->query, column, false, ranges->list.bytes, ranges->count, &error);
    }
  } while (status == CARDINDEX_BUFFER_TOO_SMALL && error.needed > filter->memory.size);
  return check(status, &error, snapshot->path, message);
}

void filter_free(Filter *filter) {
  if (filter->is_owning) cardindex_query_free(filter->query);
  forget_term(filter);
  block_free(&filter->memory);
  block_free(&filter->ranges.list);
  block_free(&filter->copies);
}
