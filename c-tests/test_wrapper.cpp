// The C++ layer, on a grid whose answers follow from arithmetic.

#include <algorithm>
#include <cardindex.hpp>
#include <fstream>
#include <numeric>

#include "support/check.h"
#include "support/thrown.hpp"

using cardindex::Index;
using cardindex::Query;

namespace {

// Row `100 * x + y` is (x, y / 2.0, "even" or "odd" as x is).
constexpr std::size_t ROWS = 3000;
enum : std::size_t { X, Y, PARITY };

std::string grid;

void a_builder_writes_an_index() {
  std::vector<std::int64_t> xs;
  std::vector<double> ys;
  std::vector<std::uint64_t> offsets{0};
  std::string text;
  for (int row = 0; row < int{ROWS}; row++) {
    xs.push_back(row / 100);
    ys.push_back(row % 100 / 2.0);
    offsets.push_back((text += row / 100 % 2 ? "odd" : "even").size());
  }
  auto options = cardindex::sized<cardindex_build_options>();
  options.preset = CARDINDEX_PRESET_UNTRAINED, options.device = CARDINDEX_DEVICE_CPU, options.threads = 1;
  cardindex::Builder builder(
      {{"x", 1, CARDINDEX_TYPE_INT, 0}, {"y", 1, CARDINDEX_TYPE_FLOAT, 0}, {"parity", 6, CARDINDEX_TYPE_TEXT, 0}},
      &options);
  builder.push({{CARDINDEX_TYPE_INT, xs.data(), nullptr, nullptr},
                {CARDINDEX_TYPE_FLOAT, ys.data(), nullptr, nullptr},
                {CARDINDEX_TYPE_TEXT, text.data(), offsets.data(), nullptr}},
               ROWS);
  builder.write_file(CARDINDEX_KIND_INDEX, "grid.cardindex");
  std::ifstream file("grid.cardindex", std::ios::binary);
  grid.assign(std::istreambuf_iterator<char>(file), {});

  Index index(grid.data(), grid.size());
  index.verify();
  CHECK(index.describe().file_bytes == grid.size() && index.model().describe().rows == ROWS);
  CHECK(index.model().find_column("y") == Y && index.model().column(Y).greatest.real == 49.5);
}

std::vector<std::uint64_t> sorted(cardindex::Cursor cursor) {
  std::vector<std::uint64_t> ids(cursor.begin(), cursor.end());
  std::sort(ids.begin(), ids.end());
  return ids;
}

void cursors_serve_range_for_and_the_standard_library() {
  Index index(grid.data(), grid.size());
  Query query(index.model());
  std::vector<std::uint64_t> expected(500);
  std::iota(expected.begin(), expected.end(), 300);
  CHECK(sorted(index.range(query.where(X, CARDINDEX_OP_BETWEEN, 3, 7u))) == expected);

  std::uint64_t sum = 0;
  for (std::uint64_t id : index.lookup(3, 2.5, "odd")) sum += id;
  CHECK(sum == 305 && sorted(index.lookup(3, 2.5, nullptr)).empty());
}

void each_way_to_state_a_condition_counts_right() {
  Index index(grid.data(), grid.size());
  cardindex::Memory scratch;
  Query query(index.model());
  query.where(PARITY, CARDINDEX_OP_EQ, std::string("even")).where(Y, CARDINDEX_OP_IS_NOT_NULL);
  CHECK(index.count(query) == 1500);
  query.where(X, CARDINDEX_OP_IN, std::vector{cardindex::value(1), cardindex::value(2), cardindex::value(4)});
  CHECK(index.count(query, CARDINDEX_PLAN_ZSCAN, &scratch) == 200);
  query.where_ranges(Y, {{CARDINDEX_OP_GE, CARDINDEX_OP_LT, cardindex::value(1), cardindex::value(2)}}, true);
  CHECK(index.estimate(query, nullptr, &scratch).rounded == 196 && index.model().estimate(query).upper >= 196);
  query.clear();
  CHECK(index.count(query) == ROWS);
}

void a_model_of_its_own_gives_keys() {
  const Index index(grid.data(), grid.size());
  auto info = index.model().describe();
  cardindex::Model model(info.bytes, info.length);
  Query query(model);
  query.where(X, CARDINDEX_OP_GE, 20);
  cardindex_key inside = model.key(25, 1.0, "odd"), outside = model.key(0, 0.0, "even");
  auto ranges = model.key_ranges(query, 4);
  CHECK(std::count_if(ranges.begin(), ranges.end(), [&](const cardindex_key_range &range) {
          return cardindex_key_compare(range.first, inside) <= 0 && cardindex_key_compare(inside, range.last) <= 0;
        }) == 1);
  auto box = model.key_box(query);
  CHECK(cardindex_key_compare(box.next(inside).value(), inside) == 0 && !box.previous(outside));
  CHECK(model.cdf(outside).below < model.cdf(inside).below);
}

void failures_throw_and_a_move_leaves_nothing_dangling() {
  GIVES(CARDINDEX_TRUNCATED, thrown([] { Index(grid.data(), grid.size() - 1); }));
  Index first(grid.data(), grid.size());
  Query query(first.model());
  GIVES(CARDINDEX_TYPE_MISMATCH, thrown([&] { query.where(X, CARDINDEX_OP_EQ, true); }));
  auto cursor = first.range(query);
  Index second = std::move(first);
  CHECK(sorted(std::move(cursor)).size() == ROWS && second.count(query) == ROWS);
  // cppcheck-suppress accessMoved
  GIVES(CARDINDEX_NULL_POINTER, thrown([&] { first.count(query); }));
}

void groups_and_patterns_count_right() {
  for (const Index &index : {Index(grid.data(), grid.size()), Index::from_bytes(grid)}) {
    Query query(index.model());
    query.begin_group(CARDINDEX_OR).where(X, CARDINDEX_OP_LT, 10).where(Y, CARDINDEX_OP_LT, 5);
    GIVES(CARDINDEX_INVALID_ARGUMENT, thrown([&] { index.count(query); }));
    CHECK(index.count(query.end_group()) == 1000 + 20 * 10);
    query.begin_group(CARDINDEX_NOT).where_like(PARITY, "%D_", CARDINDEX_CASE_LOWER).end_group();
    CHECK(sorted(index.range(query)).size() == 600 && index.count(query.where_like(PARITY, "_ven")) == 600);
    CHECK(index.count(query.where_like(PARITY, "_VEN")) == 0);
    GIVES(CARDINDEX_INVALID_ARGUMENT, thrown([&] { query.end_group(); }));
  }
}

template <class T, class = void>
constexpr bool HAS_MODEL = false;
template <class T>
constexpr bool HAS_MODEL<T, std::void_t<decltype(std::declval<T>().model())>> = true;
static_assert(HAS_MODEL<const Index &> && !HAS_MODEL<Index> && !HAS_MODEL<const Index>);

cardindex::Model model_of(const Index &index) { return index.model(); }

void what_is_made_from_a_temporary_keeps_it_alive() {
  for (auto open : {+[] { return Index(grid.data(), grid.size()); }, +[] { return Index::from_bytes(grid); }}) {
    auto model = model_of(open());
    Query query(model);
    auto box = model_of(open()).key_box(query);
    auto cursor = open().range(query);
    CHECK(model.describe().rows == ROWS && box.next(model.key(0, 0.0, "even")));
    CHECK(sorted(std::move(cursor)).size() == ROWS);
  }
}

void an_owning_index_takes_text_and_grows_a_query() {
  const Index index = Index::from_file("grid.cardindex");
  index.verify();
  CHECK(index.count(index.query("x BETWEEN ? AND 7 AND parity = ?", 3, "odd")) == 300);
  const cardindex::Prepared clause(index.model(), "x = $1 AND y <= $1");
  CHECK(clause.parameters() == 1);
  CHECK(sorted(index.range(index.query().where_prepared(clause, 1))) == std::vector<std::uint64_t>({100, 101, 102}));
  CHECK(sorted(index.lookup(3, 2.5, "odd")) == std::vector<std::uint64_t>{305});
  GIVES(CARDINDEX_NO_SUCH_COLUMN, thrown([&] { index.query("z = 1"); }));
  GIVES(CARDINDEX_READ_FAILED, thrown([] { Index::from_file("absent"); }));

  Query query(index.model());
  for (int x = 0; x < 2000; x += 2) query.where(X, CARDINDEX_OP_NE, x);
  CHECK(sorted(index.range(query)).size() == 1500 && index.estimate(query).rounded == 1500);
  index.model().write_file("grid.cardmodel");
  const auto model = cardindex::Model::from_file("grid.cardmodel");
  CHECK(model.estimate(query).rounded == 1500 && !model.key_ranges(query, 4).empty());

  const auto info = model.describe();
  const auto *bytes = static_cast<const char *>(info.bytes);
  CHECK(cardindex::Model::from_bytes(std::vector(bytes, bytes + info.length)).describe().rows == ROWS);
}

void rows_give_their_values() {
  auto options = cardindex::sized<cardindex_open_options>();
  options.read = [](void *, std::uint64_t offset, void *buffer, std::size_t length) -> std::int32_t {
    return grid.copy(static_cast<char *>(buffer), length, offset) != length;
  };
  for (const Index &index : {Index::from_bytes(grid), Index::from_reader(options)}) {
    std::size_t count = 0;
    for (const cardindex::Row &row : index.rows(index.query("x >= 20"))) {
      CHECK(row.size() == 3 && row[X].integer == std::int64_t(row.id() / 100) && row[Y].real == row.id() % 100 / 2.0);
      CHECK(row.text(PARITY) == (row[X].integer % 2 ? "odd" : "even"));
      count++;
    }
    CHECK(count == 1000 && index.lookup_rows(3, 2.5, "odd").begin()->id() == 305);
  }
}

void an_arrow_stream_of_rows_builds_an_index() {
  // An ArrowArrayStream is five pointers. arrow/streams.py looks inside one.
  void *memory[5];
  auto *stream = reinterpret_cast<ArrowArrayStream *>(memory);
  const Index index = Index::from_bytes(grid);
  index.select_arrow(index.query("x = 3"), stream);
  auto input = cardindex::sized<cardindex_input_options>();
  auto options = cardindex::sized<cardindex_build_options>();
  input.id = "row_id", options.preset = CARDINDEX_PRESET_UNTRAINED, options.device = CARDINDEX_DEVICE_CPU;
  cardindex::Builder::from_arrow(stream, &input, &options).write_file(CARDINDEX_KIND_INDEX, "column.cardindex");
  const Index column = Index::from_file("column.cardindex");
  CHECK(column.count(column.query()) == 100 && sorted(column.lookup(3, 2.5, "odd")) == std::vector<std::uint64_t>{305});
}

void a_layout_orders_the_rows() {
  const std::int64_t xs[] = {1, 2}, ys[] = {4, 3};
  for (const bool is_included : {true, false}) {
    cardindex::Builder builder({{"x", 1, CARDINDEX_TYPE_INT, 0}, {"y", 1, CARDINDEX_TYPE_INT, 0}});
    builder.push({{CARDINDEX_TYPE_INT, xs, nullptr, nullptr}, {CARDINDEX_TYPE_INT, ys, nullptr, nullptr}}, 2);
    is_included ? builder.include("x") : builder.add_to_workload("y = 3");
    GIVES(CARDINDEX_NO_SUCH_COLUMN, thrown([&] { builder.include("z"); }));
    builder.write_file(CARDINDEX_KIND_INDEX, "laid.cardindex");
    const Index index = Index::from_file("laid.cardindex");
    auto ids = index.range(index.query());
    CHECK(*ids.begin() == 1);
  }
}

}  // namespace

int main() {
  RUN(a_builder_writes_an_index);
  RUN(cursors_serve_range_for_and_the_standard_library);
  RUN(each_way_to_state_a_condition_counts_right);
  RUN(a_model_of_its_own_gives_keys);
  RUN(failures_throw_and_a_move_leaves_nothing_dangling);
  RUN(groups_and_patterns_count_right);
  RUN(what_is_made_from_a_temporary_keeps_it_alive);
  RUN(an_owning_index_takes_text_and_grows_a_query);
  RUN(rows_give_their_values);
  RUN(an_arrow_stream_of_rows_builds_an_index);
  RUN(a_layout_orders_the_rows);
}
