// Tables through the C++ layer, against a map from each id to its value.

#include <cardindex.hpp>
#include <filesystem>
#include <map>
#include <set>

#include "support/check.h"
#include "support/thrown.hpp"

using cardindex::Snapshot;
using cardindex::Table;

namespace {

using Oracle = std::map<std::uint64_t, std::int64_t>;
using Ids = std::multiset<std::uint64_t>;

const std::string PATH = "wrapper.cardtable";
const std::vector<cardindex_field> FIELDS{{"x", 1, CARDINDEX_TYPE_INT, 0}};
auto build = cardindex::sized<cardindex_build_options>();
auto options = cardindex::sized<cardindex_table_options>();

const std::string &empty_path() {
  std::filesystem::remove_all(PATH);
  return PATH;
}

std::vector<cardindex_batch> column(const std::vector<std::int64_t> &values) {
  return {{CARDINDEX_TYPE_INT, values.data(), nullptr, nullptr}};
}

Ids ids_of(cardindex::Cursor cursor) { return {cursor.begin(), cursor.end()}; }

Oracle values_of(cardindex::Rows rows) {
  Oracle found;
  for (const cardindex::Row &row : rows) CHECK(found.emplace(row.id(), row[0].integer).second);
  return found;
}

Ids between(const Oracle &rows, std::int64_t low, std::int64_t high) {
  Ids ids;
  for (auto [id, x] : rows) {
    if (low <= x && x <= high) ids.insert(id);
  }
  return ids;
}

void check(const Snapshot &snapshot, const Oracle &rows) {
  snapshot.verify();
  CHECK(snapshot.describe().rows == rows.size() && values_of(snapshot.rows(snapshot.query())) == rows);
  const auto query = snapshot.query("x BETWEEN ? AND ?", 10, 80);
  const Ids ids = between(rows, 10, 80);
  const cardindex_estimate estimate = snapshot.estimate(query);
  CHECK(snapshot.count(query) == ids.size() && ids_of(snapshot.range(query)) == ids);
  CHECK(estimate.lower <= ids.size() && ids.size() <= estimate.upper);
  if (rows.empty()) return;
  auto [id, x] = *rows.rbegin();
  CHECK((values_of(snapshot.get_rows(id)) == Oracle{{id, x}}) && values_of(snapshot.get_rows(id + 1)).empty());
  CHECK(ids_of(snapshot.lookup(x)) == between(rows, x, x));
  CHECK(values_of(snapshot.lookup_rows(x)).size() == between(rows, x, x).size());
}

void batches_agree_with_a_map() {
  const auto table = Table::create(empty_path(), FIELDS, &options);
  Oracle rows;
  std::uint64_t next = 0;
  for (std::int64_t round = 0; round < 8; round++) {
    const auto before = table.snapshot();
    const Oracle old = rows;
    auto batch = table.begin();
    std::vector<std::int64_t> values;
    while (values.size() < 60) values.push_back(rows[next] = next * 37 % 101), next++;
    batch.insert(column(values), values.size());
    CHECK(batch.insert_row(round) == next && batch.insert_row(std::vector{cardindex_int(50)}) == next + 1);
    batch.insert_row_with_id(next + 5, 60);
    batch.insert_row_with_id(next + 6, std::vector{cardindex_int(70)});
    const std::uint64_t replaced = next / 2;
    batch.replace(column({99}), 1, &replaced);
    rows[next] = round, rows[next + 5] = 60, rows[next + 6] = 70, rows[replaced] = 99;
    CHECK(batch.delete_ids({next + 1, next + 2}) == 1);
    next += 7;
    const Ids doomed = between(rows, round + 20, round + 22);
    CHECK(batch.delete_where(table.query("x BETWEEN ? AND ?", round + 20, round + 22)) == doomed.size());
    for (std::uint64_t id : doomed) rows.erase(id);
    check(batch.snapshot(), rows);
    batch.commit();
    check(before, old);
    check(Snapshot::open(PATH), rows);
  }
  table.sync();
  table.flush();
  table.merge();
  CHECK(table.snapshot().describe().log_rows == 0);
  table.compact();
  CHECK(table.snapshot().describe().parts == 1);
  check(table.snapshot(), rows);
}

void a_batch_rolls_back_when_told_or_unwound() {
  const auto table = Table::create(empty_path(), FIELDS, &options);
  GIVES(CARDINDEX_INVALID_ARGUMENT, thrown([&] {
          auto batch = table.begin();
          batch.insert_row(1);
          batch.insert_row(1.5);
        }));
  auto batch = table.begin();
  batch.insert_row(2);
  batch.roll_back();
  GIVES(CARDINDEX_NULL_POINTER, thrown([&] { batch.commit(); }));
  check(table.begin().snapshot(), {});
  GIVES(CARDINDEX_LOCKED, thrown([] { Table::open(PATH, &options); }));
}

void a_table_starts_from_an_index_or_a_builder_and_gives_a_stream() {
  const Oracle rows{{0, 15}, {1, 25}};
  cardindex::Builder builder(FIELDS, &build);
  builder.push(column({15, 25}), 2);
  builder.write_file(CARDINDEX_KIND_INDEX, "wrapper.cardindex");
  const auto index = cardindex::Index::from_file("wrapper.cardindex");
  const auto copied = Table::create_from_index(empty_path(), index, &options).snapshot();
  check(copied, rows);

  // An ArrowArrayStream is five pointers.
  void *memory[5];
  auto *stream = reinterpret_cast<ArrowArrayStream *>(memory);
  copied.select_arrow(copied.query("x > 20"), stream);
  auto input = cardindex::sized<cardindex_input_options>();
  input.id = "row_id";
  Table::create_from(empty_path(), cardindex::Builder::from_arrow(stream, &input, &build), &options);
  check(Table::open(PATH, &options).snapshot(), {{1, 25}});
}

}  // namespace

int main() {
  build.preset = CARDINDEX_PRESET_UNTRAINED, build.device = CARDINDEX_DEVICE_CPU, build.threads = 1;
  options.durability = CARDINDEX_DURABILITY_RELAXED, options.wait_milliseconds = CARDINDEX_ZERO;
  options.log_rows = 100, options.build = &build;
  RUN(batches_agree_with_a_map);
  RUN(a_batch_rolls_back_when_told_or_unwound);
  RUN(a_table_starts_from_an_index_or_a_builder_and_gives_a_stream);
  std::filesystem::remove_all(PATH);
}
