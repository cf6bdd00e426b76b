#include "fill.h"

#include <string.h>

#include "check.h"
#include "files.h"
#include "shop.h"

enum { LONGEST_TEXT = 32 };

static cardindex_batch column_batch(size_t column, size_t first, size_t rows) {
  void *values = block(rows * LONGEST_TEXT);
  uint64_t *offsets = block((rows + 1) * sizeof *offsets);
  uint8_t *nulls = block(rows);
  offsets[0] = 0;
  for (size_t at = 0; at < rows; at++) {
    cardindex_value value = table_value(first + at, column);
    // Any byte but 0 is true.
    nulls[at] = value.type == CARDINDEX_TYPE_NULL ? 0x80 : 0;
    offsets[at + 1] = offsets[at] + value.length;
    switch (table_fields[column].type) {
      case CARDINDEX_TYPE_TEXT:
        if (value.length > 0) memcpy((char *)values + offsets[at], value.text, value.length);
        break;
      case CARDINDEX_TYPE_FLOAT:
        ((double *)values)[at] = value.real;
        break;
      case CARDINDEX_TYPE_DATE:
        ((int32_t *)values)[at] = (int32_t)value.integer;
        break;
      case CARDINDEX_TYPE_BOOL:
        ((uint8_t *)values)[at] = value.integer ? 2 : 0;
        break;
      default:
        ((int64_t *)values)[at] = value.integer;
    }
  }
  return (cardindex_batch){table_fields[column].type, values, offsets, column == DAY ? NULL : nulls};
}

cardindex_builder *filled_builder(size_t rows, size_t columns, size_t batch_rows,
                                  const cardindex_build_options *options) {
  cardindex_builder *builder;
  OK(cardindex_builder_new(table_fields, columns, options, &builder, NULL));
  for (size_t first = 0; first < rows; first += batch_rows) {
    size_t count = rows - first < batch_rows ? rows - first : batch_rows;
    cardindex_batch batches[COLUMNS];
    uint64_t *ids = block(count * sizeof *ids);
    for (size_t at = 0; at < count; at++) ids[at] = id_of_row(first + at);
    for (size_t column = 0; column < columns; column++) batches[column] = column_batch(column, first, count);
    OK(cardindex_builder_push(builder, batches, columns, ids, count, NULL));
  }
  return builder;
}

cardindex_builder *shop_table_builder(size_t table) {
  const shop_table *from = &shop_tables[table];
  cardindex_field fields[SHOP_COLUMNS];
  cardindex_batch batches[SHOP_COLUMNS];
  for (size_t column = 0; column < SHOP_COLUMNS; column++) {
    int64_t *values = block(from->rows * sizeof *values);
    uint8_t *nulls = block(from->rows);
    for (size_t row = 0; row < from->rows; row++) {
      values[row] = shop_value(table, row, column);
      nulls[row] = values[row] == SHOP_NULL;
    }
    fields[column] = (cardindex_field){from->columns[column], strlen(from->columns[column]), CARDINDEX_TYPE_INT, 0};
    batches[column] = (cardindex_batch){CARDINDEX_TYPE_INT, values, NULL, nulls};
  }
  const cardindex_build_options options = {.size = sizeof options, .device = CARDINDEX_DEVICE_CPU, .threads = 1};
  cardindex_builder *builder;
  OK(cardindex_builder_new(fields, SHOP_COLUMNS, &options, &builder, NULL));
  OK(cardindex_builder_push(builder, batches, SHOP_COLUMNS, NULL, from->rows, NULL));
  return builder;
}

cardindex_joins_builder *shop_builder(const cardindex_build_options *options) {
  cardindex_joins_builder *builder;
  OK(cardindex_joins_builder_new(options, &builder, NULL));
  for (size_t table = 0; table < SHOP_TABLES; table++) {
    const char *name = shop_tables[table].name;
    cardindex_builder *rows = shop_table_builder(table);
    OK(cardindex_joins_builder_add_table(builder, name, strlen(name), rows, NULL));
    cardindex_builder_free(rows);
  }
  const char *const keys[] = {"customers.id = orders.customer", "orders.id = items.order_id"};
  for (size_t key = 0; key < LENGTH(keys); key++) {
    OK(cardindex_joins_builder_add_key(builder, keys[key], strlen(keys[key]), NULL));
  }
  return builder;
}
