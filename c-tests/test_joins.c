// Training join models, and their owning handles. test_joins_placed.c has the calls that allocate nothing.

#include <errno.h>
#include <string.h>

#include "support/check.h"
#include "support/files.h"
#include "support/fill.h"
#include "support/shop.h"

#define TEXT(literal) literal, sizeof literal - 1

static const cardindex_build_options on_cpu = {.size = sizeof on_cpu, .device = CARDINDEX_DEVICE_CPU, .threads = 1};
static const int64_t limits[] = {40, 70, 55};

static cardindex_joins *open_shop(void) {
  cardindex_joins *joins;
  OK(cardindex_joins_new_from_file("shop.cardjoins", &joins, NULL));
  return joins;
}

static const cardindex_model *model_of(const cardindex_joins *joins, size_t table) {
  cardindex_joins_table_info info = {.size = sizeof info};
  OK(cardindex_joins_table(joins, table, &info, NULL));
  return info.model;
}

static void count_release(void *releases) { ++*(int *)releases; }

static void a_join_outlives_its_model_and_its_filters(void) {
  file shop = load("shop.cardjoins");
  int releases = 0;
  cardindex_joins *joins;
  OK(cardindex_joins_new_from_bytes(shop.bytes, shop.length, count_release, &releases, &joins, NULL));
  cardindex_query *filters[SHOP_TABLES];
  cardindex_relation relations[SHOP_TABLES];
  for (size_t at = 0; at < SHOP_TABLES; at++) {
    OK(cardindex_query_new(model_of(joins, at), &filters[at], NULL));
    relations[at] = (cardindex_relation){at, amount_below(filters[at], limits[at])};
  }
  cardindex_join *join;
  OK(cardindex_join_new(joins, relations, 3, shop_equalities, 2, &join, NULL));
  for (size_t at = 0; at < SHOP_TABLES; at++) cardindex_query_free(amount_below(filters[at], 0));
  cardindex_joins_free(joins);
  check_subsets(join, limits);
  CHECK(releases == 0);
  cardindex_join_free(join);
  CHECK(releases == 1);
}

static void a_statement_takes_parameters(void) {
  cardindex_joins *joins = open_shop();
  const cardindex_value values[] = {cardindex_int(limits[0]), cardindex_int(limits[1]), cardindex_int(limits[2])};
  cardindex_join *join;
  OK(cardindex_join_new_from_sql(joins,
                                 TEXT("SELECT * FROM customers c JOIN orders o ON c.id = o.customer, items "
                                      "WHERE o.id = order_id AND age < ? AND total < ? AND price < ?"),
                                 values, 3, &join, NULL));
  check_subsets(join, limits);
  cardindex_join_free(join);
  cardindex_joins_free(joins);
}

static void a_faulty_statement_names_its_fault(void) {
  cardindex_joins *joins = open_shop();
  cardindex_join *join;
  cardindex_error error;
  GIVES(CARDINDEX_INVALID_ARGUMENT,
        cardindex_join_new_from_sql(joins, TEXT("SELECT * FROM shelves"), NULL, 0, &join, &error));
  CHECK(join == NULL && strstr(error.message, "shelves"));
  GIVES(CARDINDEX_NO_SUCH_COLUMN,
        cardindex_join_new_from_sql(joins, TEXT("SELECT * FROM items WHERE size = 1"), NULL, 0, &join, NULL));
  GIVES(CARDINDEX_INVALID_ARGUMENT,
        cardindex_join_new_from_sql(joins, TEXT("SELECT * FROM items WHERE price = ?"), NULL, 0, &join, NULL));
  GIVES(CARDINDEX_NULL_POINTER, cardindex_join_new_from_sql(joins, NULL, 1, NULL, 0, &join, NULL));

  cardindex_join_rows estimate;
  OK(cardindex_join_new_from_sql(joins, TEXT("SELECT * FROM orders, items WHERE total = price"), NULL, 0, &join, NULL));
  GIVES(CARDINDEX_INVALID_ARGUMENT, cardindex_join_estimate(join, 3, &estimate, &error));
  CHECK(strstr(error.message, "orders.total") && strstr(error.message, "items.price"));
  cardindex_join_free(join);
  cardindex_joins_free(joins);
}

static void owning_calls_refuse_placed_handles_and_bad_arguments(void) {
  file shop = load("shop.cardjoins");
  const cardindex_joins *placed;
  size_t size = cardindex_joins_size(shop.bytes, shop.length);
  OK(cardindex_joins_open(shop.bytes, shop.length, block(size), size, &placed, NULL));
  cardindex_joins *joins = open_shop(), *refused;
  cardindex_query *filter;
  size = cardindex_query_size(1, 0);
  OK(cardindex_query_init(model_of(joins, ITEMS), block(size), size, &filter, NULL));

  cardindex_join *join;
  const cardindex_relation whole = {ITEMS, NULL}, filtered = {ITEMS, filter}, absent = {SHOP_TABLES, NULL};
  GIVES(CARDINDEX_INVALID_ARGUMENT, cardindex_join_new(placed, &whole, 1, NULL, 0, &join, NULL));
  GIVES(CARDINDEX_INVALID_ARGUMENT, cardindex_join_new(joins, &filtered, 1, NULL, 0, &join, NULL));
  GIVES(CARDINDEX_INVALID_ARGUMENT, cardindex_join_new(joins, &absent, 1, NULL, 0, &join, NULL));
  GIVES(CARDINDEX_INVALID_ARGUMENT, cardindex_join_new(joins, &whole, 1, shop_equalities, 1, &join, NULL));
  GIVES(CARDINDEX_NULL_POINTER, cardindex_join_new(joins, &whole, 1, NULL, 0, NULL, NULL));
  cardindex_joins_free(joins);

  GIVES(CARDINDEX_READ_FAILED, cardindex_joins_new_from_file("absent", &refused, NULL));
  CHECK(errno == ENOENT && refused == NULL);
  int releases = 0;
  GIVES(CARDINDEX_TRUNCATED,
        cardindex_joins_new_from_bytes(shop.bytes, shop.length - 1, count_release, &releases, &refused, NULL));
  CHECK(releases == 1);
  cardindex_joins_free(NULL), cardindex_join_free(NULL), cardindex_joins_builder_free(NULL);
}

// A `cardindex_write_fn` that takes only the whole of a `file`.
static int32_t expect_file(void *context, uint64_t offset, const void *bytes, size_t length) {
  const file *wanted = context;
  return offset != 0 || length != wanted->length || memcmp(bytes, wanted->bytes, length) != 0;
}

static void a_callback_gets_the_bytes_of_the_file_and_spends_the_builder(void) {
  file shop = load("shop.cardjoins");
  cardindex_joins_builder *builder = shop_builder(&on_cpu);
  GIVES(CARDINDEX_NULL_POINTER, cardindex_joins_builder_write(builder, NULL, NULL, NULL));
  OK(cardindex_joins_builder_write(builder, expect_file, &shop, NULL));
  GIVES(CARDINDEX_INVALID_ARGUMENT, cardindex_joins_builder_write(builder, expect_file, &shop, NULL));
  GIVES(CARDINDEX_INVALID_ARGUMENT, cardindex_joins_builder_add_key(builder, TEXT("items.id = orders.id"), NULL));
  cardindex_joins_builder_free(builder);

  builder = shop_builder(&on_cpu);
  GIVES(CARDINDEX_WRITE_FAILED, cardindex_joins_builder_write(builder, expect_file, &(file){NULL, 0}, NULL));
  cardindex_joins_builder_free(builder);
}

static void refused_tables_and_keys_change_nothing(void) {
  file shop = load("shop.cardjoins");
  cardindex_joins_builder *builder = shop_builder(&on_cpu);
  cardindex_builder *rows = shop_table_builder(ITEMS);
  cardindex_error error;
  GIVES(CARDINDEX_INVALID_ARGUMENT, cardindex_joins_builder_add_table(builder, TEXT("items"), rows, &error));
  CHECK(strstr(error.message, "two tables"));
  GIVES(CARDINDEX_INVALID_ARGUMENT, cardindex_joins_builder_add_table(builder, TEXT("more"), rows, &error));
  CHECK(strstr(error.message, "spent"));
  cardindex_builder_free(rows);
  GIVES(CARDINDEX_NULL_POINTER, cardindex_joins_builder_add_table(builder, TEXT("more"), NULL, NULL));
  GIVES(CARDINDEX_INVALID_ARGUMENT, cardindex_joins_builder_add_key(builder, TEXT("items.id = shelves.id"), NULL));
  GIVES(CARDINDEX_NO_SUCH_COLUMN, cardindex_joins_builder_add_key(builder, TEXT("items.id = orders.size"), NULL));
  GIVES(CARDINDEX_INVALID_ARGUMENT, cardindex_joins_builder_add_key(builder, TEXT("items.id ="), NULL));
  GIVES(CARDINDEX_NULL_POINTER, cardindex_joins_builder_write_file(builder, NULL, NULL));
  OK(cardindex_joins_builder_write(builder, expect_file, &shop, NULL));
  cardindex_joins_builder_free(builder);
}

static int32_t cancel(void *context, uint32_t stage, uint64_t done, uint64_t total) {
  (void)context, (void)stage, (void)done, (void)total;
  return 1;
}

static void a_cancelled_build_writes_no_file(void) {
  cardindex_build_options options = on_cpu;
  options.progress = cancel;
  cardindex_joins_builder *builder = shop_builder(&options);
  GIVES(CARDINDEX_CANCELLED, cardindex_joins_builder_write_file(builder, "cancelled.cardjoins", NULL));
  CHECK(remove("cancelled.cardjoins") != 0);
  cardindex_joins_builder_free(builder);
}

int main(void) {
  RUN(a_join_outlives_its_model_and_its_filters);
  RUN(a_statement_takes_parameters);
  RUN(a_faulty_statement_names_its_fault);
  RUN(owning_calls_refuse_placed_handles_and_bad_arguments);
  RUN(a_callback_gets_the_bytes_of_the_file_and_spends_the_builder);
  RUN(refused_tables_and_keys_change_nothing);
  RUN(a_cancelled_build_writes_no_file);
  free_blocks();
}
