// Join models through the C++ layer, against nested loops.

#include <cardindex.hpp>
#include <cmath>
#include <fstream>

#include "support/check.h"
#include "support/thrown.hpp"

using cardindex::Join;
using cardindex::Joins;
using cardindex::Query;

namespace {

enum : std::size_t { USERS, POSTS };
enum : std::size_t { USER, SCORE };
constexpr int USER_ROWS = 40, POST_ROWS = 300;
const std::vector<cardindex_equality> BY_USER{{USERS, USER, POSTS, USER}};

std::string forum;

int user_of(std::size_t table, int row) { return table == USERS ? row : row * row / 2000; }
int score_of(int row) { return row / 4; }

cardindex::Builder rows_of(std::size_t table, const cardindex_build_options &options) {
  std::vector<std::int64_t> users, scores;
  for (int row = 0; row < (table == USERS ? USER_ROWS : POST_ROWS); row++) {
    users.push_back(user_of(table, row));
    scores.push_back(score_of(row));
  }
  cardindex::Builder rows({{"uid", 3, CARDINDEX_TYPE_INT, 0}, {"score", 5, CARDINDEX_TYPE_INT, 0}}, &options);
  rows.push(
      {{CARDINDEX_TYPE_INT, users.data(), nullptr, nullptr}, {CARDINDEX_TYPE_INT, scores.data(), nullptr, nullptr}},
      users.size());
  return rows;
}

// Whether this is the join of all posts with the users whose score is below `limit`.
bool agrees(cardindex_join_rows estimate, int limit) {
  double truth = 0;
  for (int user = 0; user < USER_ROWS; user++) {
    for (int post = 0; post < POST_ROWS; post++) truth += score_of(user) < limit && user_of(POSTS, post) == user;
  }
  return estimate.lower <= truth && truth <= estimate.upper && std::abs(estimate.rows - truth) <= truth / 20;
}

void a_joins_builder_takes_builders_and_keys() {
  auto options = cardindex::sized<cardindex_build_options>();
  options.device = CARDINDEX_DEVICE_CPU, options.threads = 1;
  cardindex::JoinsBuilder builder(&options);
  builder.add_table("users", rows_of(USERS, options));
  builder.add_table("posts", rows_of(POSTS, options));
  GIVES(CARDINDEX_NO_SUCH_COLUMN, thrown([&] { builder.add_key("users.id = posts.uid"); }));
  builder.add_key("users.uid = posts.uid");
  builder.write_file("forum.cardjoins");
  std::ifstream file("forum.cardjoins", std::ios::binary);
  forum.assign(std::istreambuf_iterator<char>(file), {});

  const Joins joins(forum.data(), forum.size());
  const auto posts = joins.table(POSTS);
  CHECK(joins.describe().tables == 2 && std::string_view(posts.name, posts.name_length) == "posts");
  CHECK(joins.model(POSTS).describe().rows == POST_ROWS && joins.key(USERS, 0).distinct == USER_ROWS);
}

Join low_scorers(const Joins &joins) {
  Query filter(joins.model(USERS));
  filter.where(SCORE, CARDINDEX_OP_LT, 3);
  return Join(joins, {{USERS, &filter}, {POSTS}}, BY_USER);
}

void a_join_keeps_its_model_and_its_filters_alive() {
  for (auto open : {+[] { return Joins(forum.data(), forum.size()); }, +[] { return Joins::from_bytes(forum); }}) {
    Join join = low_scorers(open());
    CHECK(join.relations() == 2 && agrees(join.estimate(), 3));
    CHECK(join.estimate(1 << USERS).rows == 12 && join.estimate(1 << POSTS).rows == POST_ROWS);
  }
}

void an_owning_join_model_takes_a_placed_filter() {
  Query filter(Joins(forum.data(), forum.size()).model(USERS));
  filter.where(SCORE, CARDINDEX_OP_LT, 6);
  CHECK(agrees(Join(Joins::from_bytes(forum), {{USERS, &filter}, {POSTS}}, BY_USER).estimate(), 6));
}

void a_statement_takes_parameters() {
  const Joins joins = Joins::from_file("forum.cardjoins");
  const std::string all = "SELECT * FROM users u JOIN posts p ON u.uid = p.uid", some = all + " WHERE u.score < ?";
  CHECK(agrees(joins.parse(all).estimate(), 100) && agrees(joins.parse(some, 5).estimate(), 5));
  CHECK(agrees(joins.parse(some, std::vector{cardindex::value(2)}).estimate(), 2));
  GIVES(CARDINDEX_INVALID_ARGUMENT, thrown([&] { joins.parse(some); }));
  GIVES(CARDINDEX_INVALID_ARGUMENT, thrown([&] { Joins(forum.data(), forum.size()).parse(all); }));
}

void failures_throw() {
  GIVES(CARDINDEX_TRUNCATED, thrown([] { Joins(forum.data(), forum.size() - 1); }));
  const Joins joins = Joins::from_bytes(forum);
  GIVES(CARDINDEX_INVALID_ARGUMENT, thrown([&] { joins.model(2); }));
  GIVES(CARDINDEX_INVALID_ARGUMENT, thrown([&] { low_scorers(joins).estimate(4); }));
  Query filter(joins.model(USERS));
  const Query taken = std::move(filter);
  // cppcheck-suppress accessMoved
  GIVES(CARDINDEX_NULL_POINTER, thrown([&] { Join(joins, {{USERS, &filter}}, {}); }));
}

}  // namespace

int main() {
  RUN(a_joins_builder_takes_builders_and_keys);
  RUN(a_join_keeps_its_model_and_its_filters_alive);
  RUN(an_owning_join_model_takes_a_placed_filter);
  RUN(a_statement_takes_parameters);
  RUN(failures_throw);
}
