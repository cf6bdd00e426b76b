// A program written against the released C++ header. With BUILDS it needs libcardindex, and without it
// libcardindex-inference. It runs where `files` leads to the pinned files.
#include <cardindex.hpp>
#include <fstream>
#include <iostream>
#include <numeric>

#define CHECK(truth) ((truth) ? void() : throw std::logic_error("line " + std::to_string(__LINE__)))

namespace {

std::string load(const char *path) {
  std::ifstream stream(path, std::ios::binary);
  return std::string(std::istreambuf_iterator<char>(stream), {});
}

std::vector<std::uint64_t> ids(cardindex::Cursor cursor) { return {cursor.begin(), cursor.end()}; }

// Calls `function` with the values of the row whose id is 1003.
template <class Function>
auto with_row(Function function) {
  return function(-63, 18446744073709550001u, -15.5, cardindex_decimal(53, 2), cardindex_date(19724),
                  cardindex_timestamp(1704157260250, 3), false, std::string("Osaka"));
}

void answers(const cardindex::Index &index, const cardindex::Model &model) {
  cardindex::Query query(index.model(), 16, 64);
  cardindex::Memory scratch;
  auto answer = [&](const char *name, const cardindex::Query &asked) {
    const auto found = ids(index.range(asked));
    std::cout << name << ' ' << found.size() << ' ' << std::accumulate(found.begin(), found.end(), 0ull) << '\n';
    CHECK(index.count(asked) == found.size() && index.count(asked, CARDINDEX_PLAN_ZSCAN, &scratch) == found.size());
    CHECK(ids(index.range(asked, CARDINDEX_PLAN_DIRECTORY)) == found);
    auto options = cardindex::sized<cardindex_estimate_options>();
    options.method = CARDINDEX_METHOD_CDF;
    for (cardindex_estimate estimate : {index.estimate(asked), index.estimate(asked, &options, &scratch),
                                        model.estimate(asked), model.estimate(asked, &options, &scratch)})
      CHECK(estimate.lower <= found.size() && found.size() <= estimate.upper);
    query.clear();
  };
  answer("all", query);
  answer("int", query.where(0, CARDINDEX_OP_BETWEEN, -20, 35));
  answer("uint", query.where(1, CARDINDEX_OP_GT, 18446744073709550400u));
  answer("float", query.where(2, CARDINDEX_OP_LT, 2.5));
  answer("decimal", query.where(model.find_column("price"), CARDINDEX_OP_LE, cardindex_decimal(125, 1)));
  answer("date", query.where(4, CARDINDEX_OP_GE, cardindex_date(19742)));
  answer("timestamp", query.where(5, CARDINDEX_OP_LT, cardindex_timestamp(1704888000, 0)));
  answer("bool", query.where(6, CARDINDEX_OP_EQ, true));
  answer("in", query.where(7, CARDINDEX_OP_IN, std::vector{cardindex::value("Oslo"), cardindex::value("Zürich")}));
  answer("not-in",
         query.where_ranges(0, {{CARDINDEX_OP_GE, CARDINDEX_OP_LE, cardindex_int(1), cardindex_int(3)}}, true));
  answer("unequal", query.where(7, CARDINDEX_OP_NE, std::string_view("Oslo")));
  answer("prefix", query.where(7, CARDINDEX_OP_PREFIX, "Os"));
  answer("null", query.where(2, CARDINDEX_OP_IS_NULL).where(0, CARDINDEX_OP_IS_NOT_NULL));
  answer("box", query.where(0, CARDINDEX_OP_GE, 0).where(2, CARDINDEX_OP_LT, 10).where(6, CARDINDEX_OP_EQ, false));
}

void keys(const cardindex::Model &model) {
  cardindex::Query query(model);
  query.where(7, CARDINDEX_OP_PREFIX, "Os");
  const cardindex_key key = with_row([&](auto... values) { return model.key(values...); });
  const cardindex::KeyBox box = model.key_box(query);
  CHECK(!cardindex_key_compare(box.next(key).value(), key) && !cardindex_key_compare(box.previous(key).value(), key));
  const std::vector<cardindex_key_range> ranges = model.key_ranges(query, 4);
  CHECK(cardindex_key_compare(ranges.at(0).first, key) <= 0 && cardindex_key_compare(key, ranges.back().last) <= 0);
  CHECK(model.cdf(ranges[0].first).below <= model.cdf(key).below);
}

#ifdef BUILDS
void build() {
  auto options = cardindex::sized<cardindex_build_options>();
  options.device = CARDINDEX_DEVICE_CPU;
  cardindex::Builder builder({{"n", 1, CARDINDEX_TYPE_INT, 0}}, &options);
  const std::int64_t values[] = {5, 6};
  const std::uint64_t given[] = {50, 60};
  builder.push({{CARDINDEX_TYPE_INT, values, nullptr, nullptr}}, 2, given);
  builder.write_file(CARDINDEX_KIND_INDEX, "new.cardindex");
  CHECK(!builder.device().empty() && cardindex_builder_device(builder.get()) == builder.device());
  const std::string file = load("new.cardindex");
  const cardindex::Index index(file.data(), file.size());
  CHECK(ids(index.lookup(6)) == std::vector<std::uint64_t>{60});
}
#endif

}  // namespace

int main() {
  const std::string file = load("files/tuned.cardindex"), blob = load("files/f16.cardmodel");
  auto options = cardindex::sized<cardindex_open_options>();
  options.checks = CARDINDEX_CHECKS_ONCE;
  cardindex::Index opened(file.data(), file.size(), &options);
  const cardindex::Index index = std::move(opened);
  const cardindex::Model model(blob.data(), blob.size()), borrowed(cardindex_index_model(index.get()));
  index.verify();
  CHECK(index.describe().file_bytes == file.size() && borrowed.describe().rows == 1500 && model.column(0).nulls == 137);
  CHECK(ids(with_row([&](auto... values) { return index.lookup(values...); })) == std::vector<std::uint64_t>{1003});
  CHECK(*index.lookup(nullptr, nullptr, nullptr, nullptr, nullptr, nullptr, nullptr, nullptr).begin() == 1000);
  answers(index, model);
  keys(model);
  try {
    model.find_column("absent");
    return 1;
  } catch (const cardindex::Error &error) {
    CHECK(error.status() == CARDINDEX_NO_SUCH_COLUMN && *error.what());
  }
#ifdef BUILDS
  build();
#endif
}
