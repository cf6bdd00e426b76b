// Three tables that join in a chain, and the brute-force count of their joins.
#ifndef SHOP_H
#define SHOP_H

#include <cardindex.h>

enum { CUSTOMERS, ORDERS, ITEMS, SHOP_TABLES };
// Each table has its own id, the id of a row in the table before, and a number to filter on.
enum { SHOP_ID, SHOP_PARENT, SHOP_AMOUNT, SHOP_COLUMNS };
enum { SHOP_NULL = -1, WHOLE_SHOP = (1 << SHOP_TABLES) - 1 };

typedef struct {
  const char *name;
  const char *columns[SHOP_COLUMNS];
  size_t rows;
} shop_table;

extern const shop_table shop_tables[SHOP_TABLES];
// For relations that are the tables, in order.
extern const cardindex_equality shop_equalities[SHOP_TABLES - 1];

int64_t shop_value(size_t table, size_t row, size_t column);

// Adds `amount < limit` to a query, and gives it back.
cardindex_query *amount_below(cardindex_query *query, int64_t limit);

// Holds every subset of a join of the tables, each under `amount < limit`, against nested loops.
void check_subsets(cardindex_join *join, const int64_t limits[SHOP_TABLES]);

#endif
