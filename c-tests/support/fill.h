// Feeds the made-up table to a builder.
#ifndef FILL_H
#define FILL_H

#include "table.h"

// A builder that has been given the first `rows` rows of the first `columns` columns, in batches of `batch_rows`.
cardindex_builder *filled_builder(size_t rows, size_t columns, size_t batch_rows,
                                  const cardindex_build_options *options);

// The rows of one of the shop's tables, and the whole shop with its keys.
cardindex_builder *shop_table_builder(size_t table);
cardindex_joins_builder *shop_builder(const cardindex_build_options *options);

#endif
