// Join models in the caller's memory, with libcardindex-inference alone.

#include <string.h>

#include "support/check.h"
#include "support/files.h"
#include "support/shop.h"

static const cardindex_relation unfiltered[] = {{CUSTOMERS, NULL}, {ORDERS, NULL}, {ITEMS, NULL}};
static const int64_t no_limits[] = {100, 100, 100};

static file shop;
static const cardindex_joins *joins;

static cardindex_joins_table_info table_of(size_t table) {
  cardindex_joins_table_info info = {.size = sizeof info};
  OK(cardindex_joins_table(joins, table, &info, NULL));
  return info;
}

static cardindex_joins_key_info key_of(size_t table, size_t key) {
  cardindex_joins_key_info info = {.size = sizeof info};
  OK(cardindex_joins_key(joins, table, key, &info, NULL));
  return info;
}

static cardindex_query *query_on(const cardindex_model *model) {
  cardindex_query *query;
  size_t size = cardindex_query_size(1, 0);
  OK(cardindex_query_init(model, block(size), size, &query, NULL));
  return query;
}

static cardindex_status place(const cardindex_relation *relations, size_t count, const cardindex_equality *equalities,
                              size_t equality_count, cardindex_join **join) {
  size_t size = cardindex_join_size(joins, relations, count, equalities, equality_count);
  cardindex_status status =
      cardindex_join_init(joins, relations, count, equalities, equality_count, block(size), size, join, NULL);
  CHECK((status == CARDINDEX_OK) == (*join != NULL));
  return status;
}

static void a_join_model_describes_its_tables_and_keys(void) {
  cardindex_joins_info info = {.size = sizeof info};
  OK(cardindex_joins_describe(joins, &info, NULL));
  CHECK(info.tables == SHOP_TABLES && info.bytes == shop.bytes && info.length == shop.length);
  for (size_t at = 0; at < SHOP_TABLES; at++) {
    cardindex_joins_table_info table = table_of(at);
    const shop_table *wanted = &shop_tables[at];
    CHECK(table.name_length == strlen(wanted->name) && memcmp(table.name, wanted->name, table.name_length) == 0);
    CHECK(describe(table.model).rows == wanted->rows && table.sample_rows == wanted->rows);
    CHECK(table.keys == (at == ORDERS ? 2 : 1) && table.table_bytes > 0 && table.table_bytes < shop.length);
  }
  cardindex_joins_key_info id = key_of(CUSTOMERS, 0), order = key_of(ITEMS, 0);
  CHECK(id.column_count == 1 && id.columns[0] == SHOP_ID && id.distinct == 30 && id.greatest_degree == 1);
  // The first 20 items are of order 0, but for one NULL.
  CHECK(order.columns[0] == SHOP_PARENT && order.greatest_degree == 19);
  CHECK(id.domain == key_of(ORDERS, 0).domain && order.domain == key_of(ORDERS, 1).domain && id.domain != order.domain);
}

static void every_subset_agrees_with_nested_loops(void) {
  cardindex_join *join;
  OK(place(unfiltered, 3, shop_equalities, 2, &join));
  check_subsets(join, no_limits);
  for (int64_t limit = 0; limit < 100; limit += 9) {
    const int64_t limits[] = {limit, 100 - limit / 2, 30 + limit};
    cardindex_relation relations[SHOP_TABLES];
    for (size_t at = 0; at < SHOP_TABLES; at++) {
      relations[at] = (cardindex_relation){at, amount_below(query_on(table_of(at).model), limits[at])};
    }
    OK(place(relations, 3, shop_equalities, 2, &join));
    check_subsets(join, limits);
  }
}

static void opening_refuses_other_files_damage_and_short_memory(void) {
  const cardindex_joins *opened;
  cardindex_error error;
  size_t size = cardindex_joins_size(shop.bytes, shop.length);
  char *memory = block(size + 1);
  GIVES(CARDINDEX_BUFFER_TOO_SMALL, cardindex_joins_open(shop.bytes, shop.length, memory, size - 1, &opened, &error));
  CHECK(error.needed == size && opened == NULL);
  GIVES(CARDINDEX_MISALIGNED, cardindex_joins_open(shop.bytes, shop.length, memory + 1, size, &opened, NULL));
  GIVES(CARDINDEX_NULL_POINTER, cardindex_joins_open(NULL, shop.length, memory, size, &opened, NULL));
  GIVES(CARDINDEX_NULL_POINTER, cardindex_joins_open(shop.bytes, shop.length, memory, size, NULL, NULL));
  GIVES(CARDINDEX_TRUNCATED, cardindex_joins_open(shop.bytes, shop.length - 1, memory, size, &opened, NULL));
  cardindex_model_info model = describe(table_of(ORDERS).model);
  GIVES(CARDINDEX_INVALID_ARGUMENT, cardindex_joins_open(model.bytes, model.length, memory, size, &opened, NULL));
  CHECK(cardindex_joins_size(NULL, 1) == 0);

  file copy = load("shop.cardjoins");
  for (size_t at = 0; at < copy.length; at += 7 * stride()) {
    copy.bytes[at] ^= 0x10;
    CHECK(cardindex_joins_open(copy.bytes, copy.length, memory, size, &opened, NULL) != CARDINDEX_OK);
    copy.bytes[at] ^= 0x10;
  }
}

static void describing_refuses_what_is_not_there(void) {
  cardindex_joins_info info = {0};
  cardindex_joins_table_info table = {.size = sizeof table};
  cardindex_joins_key_info key = {.size = sizeof key};
  GIVES(CARDINDEX_INVALID_ARGUMENT, cardindex_joins_describe(joins, &info, NULL));
  GIVES(CARDINDEX_NULL_POINTER, cardindex_joins_table(NULL, 0, &table, NULL));
  GIVES(CARDINDEX_NULL_POINTER, cardindex_joins_key(joins, 0, 0, NULL, NULL));
  GIVES(CARDINDEX_INVALID_ARGUMENT, cardindex_joins_table(joins, SHOP_TABLES, &table, NULL));
  GIVES(CARDINDEX_INVALID_ARGUMENT, cardindex_joins_key(joins, CUSTOMERS, 1, &key, NULL));
}

static void a_faulty_join_is_refused(void) {
  cardindex_join *join;
  const cardindex_query *foreign = query_on(open_model(load("whole.cardmodel")));
  const cardindex_relation absent = {SHOP_TABLES, NULL}, mismatched = {ORDERS, foreign}, many[17] = {{0, NULL}};
  GIVES(CARDINDEX_INVALID_ARGUMENT, place(&absent, 1, NULL, 0, &join));
  GIVES(CARDINDEX_OTHER_SCHEMA, place(&mismatched, 1, NULL, 0, &join));
  GIVES(CARDINDEX_INVALID_ARGUMENT, place(many, 17, NULL, 0, &join));
  OK(place(many, 16, NULL, 0, &join));
  GIVES(CARDINDEX_NULL_POINTER, place(NULL, 1, NULL, 0, &join));
  GIVES(CARDINDEX_NULL_POINTER, place(unfiltered, 3, NULL, 1, &join));
  // Numbers that are cut to a byte would name a relation and a column that exist.
  GIVES(CARDINDEX_INVALID_ARGUMENT, place(unfiltered, 3, &(cardindex_equality){0, 0, 257, 1}, 1, &join));
  GIVES(CARDINDEX_NO_SUCH_COLUMN, place(unfiltered, 3, &(cardindex_equality){0, 0, 1, 257}, 1, &join));

  cardindex_error error;
  size_t size = cardindex_join_size(joins, unfiltered, 3, shop_equalities, 2);
  GIVES(CARDINDEX_BUFFER_TOO_SMALL,
        cardindex_join_init(joins, unfiltered, 3, shop_equalities, 2, block(size - 1), size - 1, &join, &error));
  CHECK(error.needed == size && cardindex_join_size(NULL, unfiltered, 3, NULL, 0) == 0);
}

static void a_join_stays_usable_after_a_refused_subset(void) {
  cardindex_join *join;
  cardindex_join_rows estimate;
  OK(place(unfiltered, 3, &(cardindex_equality){CUSTOMERS, SHOP_AMOUNT, ORDERS, SHOP_AMOUNT}, 1, &join));
  GIVES(CARDINDEX_INVALID_ARGUMENT, cardindex_join_estimate(join, 1 << CUSTOMERS | 1 << ORDERS, &estimate, NULL));
  GIVES(CARDINDEX_INVALID_ARGUMENT, cardindex_join_estimate(join, 1 << SHOP_TABLES, &estimate, NULL));
  GIVES(CARDINDEX_NULL_POINTER, cardindex_join_estimate(join, 1, NULL, NULL));
  GIVES(CARDINDEX_NULL_POINTER, cardindex_join_estimate(NULL, 1, &estimate, NULL));
  OK(cardindex_join_estimate(join, 1 << ITEMS, &estimate, NULL));
  CHECK(estimate.rows == 200 && cardindex_join_relations(NULL) == 0);
}

int main(void) {
  shop = load("shop.cardjoins");
  size_t size = cardindex_joins_size(shop.bytes, shop.length);
  OK(cardindex_joins_open(shop.bytes, shop.length, block(size), size, &joins, NULL));
  RUN(a_join_model_describes_its_tables_and_keys);
  RUN(every_subset_agrees_with_nested_loops);
  RUN(opening_refuses_other_files_damage_and_short_memory);
  RUN(describing_refuses_what_is_not_there);
  RUN(a_faulty_join_is_refused);
  RUN(a_join_stays_usable_after_a_refused_subset);
  free_blocks();
}
