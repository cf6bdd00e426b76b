// The nearest rows through the C++ layer: of an owning index, a placed one and a table.

#include <cardindex.hpp>
#include <cmath>
#include <filesystem>
#include <fstream>

#include "support/check.h"
#include "support/thrown.hpp"

namespace {

const std::string INDEX = "nearest.cardindex", TABLE = "nearest.cardtable";
constexpr std::size_t ROWS = 1500;

// Row `n` is at 3n, 4n, and so 5n from the origin. Its word is its number.
void write_index() {
  auto build = cardindex::sized<cardindex_build_options>();
  build.preset = CARDINDEX_PRESET_UNTRAINED, build.device = CARDINDEX_DEVICE_CPU, build.threads = 1;
  std::vector<std::int64_t> xs, ys;
  std::vector<std::uint64_t> offsets{0};
  std::string words;
  for (std::int64_t row = 0; xs.size() < ROWS; row++) {
    xs.push_back(3 * row), ys.push_back(4 * row), offsets.push_back((words += std::to_string(row)).size());
  }
  cardindex::Builder builder(
      {{"x", 1, CARDINDEX_TYPE_INT, 0}, {"y", 1, CARDINDEX_TYPE_INT, 0}, {"word", 4, CARDINDEX_TYPE_TEXT, 0}}, &build);
  builder.push({{CARDINDEX_TYPE_INT, xs.data(), nullptr, nullptr},
                {CARDINDEX_TYPE_INT, ys.data(), nullptr, nullptr},
                {CARDINDEX_TYPE_TEXT, words.data(), offsets.data(), nullptr}},
               ROWS);
  builder.write_file(CARDINDEX_KIND_INDEX, INDEX);
}

void check_run(const cardindex::Neighbours &found, std::uint64_t first, std::size_t count) {
  CHECK(found.size() == count);
  for (const cardindex_neighbour &row : found) CHECK(row.distance == 5.0 * row.id && row.id == first++);
}

template <class Source>
void check_searches(const Source &source, const cardindex::Model &model) {
  const cardindex::Target origin(model, {{"x", 0}, {"y", 0}});
  const auto query = source.query("x >= ?", 30);
  check_run(source.nearest(query, origin, 0), 10, 0);
  check_run(source.nearest(query, origin.within(100), SIZE_MAX), 10, 11);
  check_run(source.nearest(query, origin, SIZE_MAX), 10, ROWS - 10);
  std::uint64_t next = 10;
  for (const cardindex::Row &row : source.rows(source.nearest(query, origin, 300))) {
    CHECK(row.id() == next && row.text(2) == std::to_string(next++));
  }
  CHECK(next == 310);

  // Three degrees of a great circle, along the equator.
  const cardindex::Target west(model, {{"y", 0}, {"x", 357}}, CARDINDEX_METRIC_HAVERSINE);
  CHECK(std::lround(source.nearest(source.query(), west, 1).at(0).distance) == 333585);
  GIVES(CARDINDEX_INVALID_ARGUMENT, thrown([&] { source.nearest(query, origin.within(-1), 1); }));
  GIVES(CARDINDEX_INVALID_ARGUMENT, thrown([&] { source.rows(cardindex::Neighbours{{7, 0, UINT64_MAX}}).begin(); }));
}

void an_index_and_a_table_give_rows_nearest_first() {
  const auto index = cardindex::Index::from_file(INDEX);
  check_searches(index, index.model());
  check_searches(cardindex::Table::create_from_index(TABLE, index).snapshot(), index.model());
  GIVES(CARDINDEX_NO_SUCH_COLUMN, thrown([&] { cardindex::Target(index.model(), {{"z", 0}}); }));
}

void a_placed_index_does_too() {
  std::ifstream file(INDEX, std::ios::binary);
  const std::string bytes(std::istreambuf_iterator<char>(file), {});
  const cardindex::Index index(bytes.data(), bytes.size());
  const auto model = index.model();
  cardindex::Memory scratch;
  check_run(index.nearest(cardindex::Query(model), {model, {{"y", 0}, {"x", 0}}}, 7, &scratch), 0, 7);
}

}  // namespace

int main() {
  std::filesystem::remove_all(TABLE);
  write_index();
  RUN(an_index_and_a_table_give_rows_nearest_first);
  RUN(a_placed_index_does_too);
  std::filesystem::remove_all(TABLE);
}
