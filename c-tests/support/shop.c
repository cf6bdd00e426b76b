#include "shop.h"

#include "check.h"

const shop_table shop_tables[SHOP_TABLES] = {{"customers", {"id", "region", "age"}, 30},
                                             {"orders", {"id", "customer", "total"}, 90},
                                             {"items", {"id", "order_id", "price"}, 200}};

const cardindex_equality shop_equalities[SHOP_TABLES - 1] = {{CUSTOMERS, SHOP_ID, ORDERS, SHOP_PARENT},
                                                             {ORDERS, SHOP_ID, ITEMS, SHOP_PARENT}};

// Parents are skewed, and some are NULL or match nothing. Amounts follow them, so independence would be wrong.
int64_t shop_value(size_t table, size_t row, size_t column) {
  size_t parent = row * row / (table == ITEMS ? 400 : 240);
  if (column == SHOP_ID) return (int64_t)row;
  if (column == SHOP_PARENT) return row % 11 == 10 ? SHOP_NULL : (int64_t)parent;
  return (int64_t)(row * 90 / shop_tables[table].rows + row % 7);
}

cardindex_query *amount_below(cardindex_query *query, int64_t limit) {
  const cardindex_value value = cardindex_int(limit);
  OK(cardindex_query_where(query, SHOP_AMOUNT, CARDINDEX_OP_LT, &value, 1, NULL));
  return query;
}

// The rows from `table` on, where `parent` is the row taken from the table before, or else SHOP_NULL.
static double count(uint32_t subset, const int64_t *limits, size_t table, int64_t parent) {
  if (table == SHOP_TABLES) return 1;
  if (!(subset >> table & 1)) return count(subset, limits, table + 1, SHOP_NULL);
  double rows = 0;
  for (size_t row = 0; row < shop_tables[table].rows; row++) {
    if (shop_value(table, row, SHOP_AMOUNT) >= limits[table]) continue;
    if (parent != SHOP_NULL && shop_value(table, row, SHOP_PARENT) != parent) continue;
    rows += count(subset, limits, table + 1, shop_value(table, row, SHOP_ID));
  }
  return rows;
}

void check_subsets(cardindex_join *join, const int64_t limits[SHOP_TABLES]) {
  CHECK(cardindex_join_relations(join) == SHOP_TABLES);
  for (uint32_t subset = 1; subset <= WHOLE_SHOP; subset++) {
    cardindex_join_rows estimate;
    OK(cardindex_join_estimate(join, subset, &estimate, NULL));
    double truth = count(subset, limits, 0, SHOP_NULL);
    CHECK(estimate.lower <= truth && truth <= estimate.upper);
    // Tables this small are kept whole.
    CHECK(estimate.rows <= truth * 1.05 + 1 && truth <= estimate.rows * 1.05 + 1);
  }
}
