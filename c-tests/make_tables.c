// Writes the files that the other tests and the firmware read, into the working directory.

#include "support/check.h"
#include "support/files.h"
#include "support/fill.h"

static void make(const char *name, cardindex_kind kind, size_t rows, size_t columns, cardindex_build_options options) {
  options.size = sizeof options;
  options.device = CARDINDEX_DEVICE_CPU;
  options.examples = 30000;
  cardindex_builder *builder = filled_builder(rows, columns, 4096, &options);
  if (cardindex_builder_write_file(builder, kind, name, NULL) != CARDINDEX_OK) {
    check_failed(__FILE__, __LINE__, name, cardindex_builder_last_error(builder));
  }
  cardindex_builder_free(builder);
  free_blocks();
}

static void make_shop(void) {
  const cardindex_build_options options = {.size = sizeof options, .device = CARDINDEX_DEVICE_CPU};
  cardindex_joins_builder *builder = shop_builder(&options);
  OK(cardindex_joins_builder_write_file(builder, "shop.cardjoins", NULL));
  cardindex_joins_builder_free(builder);
  free_blocks();
}

int main(void) {
  make_shop();

  typedef cardindex_build_options options;
  make("wide.cardindex", CARDINDEX_KIND_INDEX, 6000, COLUMNS, (options){.model_bytes = 16384});
  make("six.cardindex", CARDINDEX_KIND_INDEX, SIX_ROWS, 6, (options){0});
  // The same rows without their floats, which are narrow, for the small firmware library.
  make("two.cardindex", CARDINDEX_KIND_INDEX, SIX_ROWS, 2, (options){0});
  // One has a dictionary and the other two levels of directory, and both are small enough to damage in every byte.
  make("small.cardindex", CARDINDEX_KIND_INDEX, 330, 6, (options){.model_bytes = 2048});
  make("deep.cardindex", CARDINDEX_KIND_INDEX, 2500, 2, (options){.model_bytes = 1024});
  make("small.cardmodel", CARDINDEX_KIND_MODEL, 2500, 3, (options){.model_bytes = 4096});

  make("whole.cardmodel", CARDINDEX_KIND_MODEL, 1000, 6, (options){0});
  make("sampled.cardmodel", CARDINDEX_KIND_MODEL, 20000, 6, (options){.model_bytes = 16384});

  // The budget alone might leave a model with no network, and so an engine untried.
  options network = {.hidden = 20, .inputs = 32, .links = 2, .levels = 6};
  make("i8.cardmodel", CARDINDEX_KIND_MODEL, 20000, 6, network);
  network.weights = CARDINDEX_WEIGHTS_F16;
  make("f16.cardmodel", CARDINDEX_KIND_MODEL, 20000, 6, network);
}
