// Boost.Geometry's R-tree, bulk-loaded or dynamic, for tables of WIDTH columns.
#include <algorithm>
#include <array>
#include <boost/geometry.hpp>
#include <boost/geometry/index/rtree.hpp>
#include <boost/iterator/function_output_iterator.hpp>
#include <string_view>
#include <utility>
#include <vector>

#include "peers.h"

struct Peer {
  virtual ~Peer() = default;
  virtual size_t range(const int32_t *low, const int32_t *high, uint64_t *ids) const = 0;
  virtual size_t count(const int32_t *low, const int32_t *high) const = 0;
  virtual size_t point(const int32_t *point, uint64_t *ids) const = 0;
  virtual void insert(const int32_t *point, uint32_t id) = 0;
  virtual bool remove(const int32_t *point, uint32_t id) = 0;
};

namespace {

namespace bg = boost::geometry;
namespace bgi = boost::geometry::index;

using Point = bg::model::point<int32_t, WIDTH, bg::cs::cartesian>;
using Box = bg::model::box<Point>;
using Row = std::pair<Point, uint32_t>;

// The bulk load always cuts the longest edge, so columns with few values are cut last or never. Stretching every axis
// to one length has them cut in turn.
enum class Axes { Plain, Stretched };

template <typename Splits, Axes axes, bool is_dynamic>
class Tree final : public Peer {
 public:
  Tree(const int32_t *columns, size_t rows) {
    for (size_t axis = 0; axes == Axes::Stretched && axis < WIDTH; ++axis) {
      const int32_t *column = columns + axis * rows;
      stretch_[axis] = (1 << 30) / std::max(1, *std::max_element(column, column + rows));
    }
    if (is_dynamic) return;
    std::vector<Row> input;
    input.reserve(rows);
    for (size_t row = 0; row < rows; ++row) input.emplace_back(at(columns + row, rows), row);
    tree_ = RTree(input.begin(), input.end());
  }

  size_t range(const int32_t *low, const int32_t *high, uint64_t *ids) const override {
    return deliver(Box(at(low), at(high)), ids);
  }

  size_t count(const int32_t *low, const int32_t *high) const override {
    const auto discard = boost::make_function_output_iterator([](const Row &) {});
    return tree_.query(bgi::intersects(Box(at(low), at(high))), discard);
  }

  size_t point(const int32_t *point, uint64_t *ids) const override { return deliver(at(point), ids); }

  void insert(const int32_t *point, uint32_t id) override {
    if constexpr (is_dynamic) tree_.insert({at(point), id});
  }

  bool remove(const int32_t *point, uint32_t id) override {
    if constexpr (is_dynamic) return tree_.remove(Row(at(point), id)) == 1;
    return false;
  }

 private:
  using RTree = bgi::rtree<Row, Splits>;

  template <typename Shape>
  size_t deliver(const Shape &shape, uint64_t *ids) const {
    const auto append = boost::make_function_output_iterator([&ids](const Row &row) { *ids++ = row.second; });
    return tree_.query(bgi::intersects(shape), append);
  }

  Point at(const int32_t *values, size_t stride = 1) const {
    return at(values, stride, std::make_index_sequence<WIDTH>());
  }

  template <size_t... Axis>
  Point at(const int32_t *values, size_t stride, std::index_sequence<Axis...>) const {
    Point point;
    (bg::set<Axis>(point, values[Axis * stride] * (axes == Axes::Stretched ? stretch_[Axis] : 1)), ...);
    return point;
  }

  std::array<int32_t, WIDTH> stretch_{};
  RTree tree_;
};

struct Variant {
  const char *name;
  Peer *(*load)(const int32_t *columns, size_t rows);
};

// The splitting algorithm plays no part in a bulk load.
template <size_t NodeSize, Axes axes>
Peer *load(const int32_t *columns, size_t rows) {
  return new Tree<bgi::linear<NodeSize>, axes, false>(columns, rows);
}

template <typename Splits>
Peer *prepare(const int32_t *columns, size_t rows) {
  return new Tree<Splits, Axes::Stretched, true>(columns, rows);
}

const std::vector dynamic{
    Variant{"R*, nodes of 16", prepare<bgi::rstar<16>>},
    Variant{"quadratic, nodes of 16", prepare<bgi::quadratic<16>>},
    Variant{"linear, nodes of 8", prepare<bgi::linear<8>>},
    Variant{"linear, nodes of 16", prepare<bgi::linear<16>>},
};

const std::vector packed{
    Variant{"nodes of 16", load<16, Axes::Plain>},
    Variant{"nodes of 64", load<64, Axes::Plain>},
    Variant{"nodes of 8, stretched", load<8, Axes::Stretched>},
    Variant{"nodes of 16, stretched", load<16, Axes::Stretched>},
    Variant{"nodes of 64, stretched", load<64, Axes::Stretched>},
};

const std::vector<Variant> &variants(std::string_view system) { return system == "boost" ? packed : dynamic; }

}  // namespace

const char *peer_variant(const char *system, size_t variant) {
  return variant < variants(system).size() ? variants(system)[variant].name : nullptr;
}

Peer *peer_load(const char *system, size_t variant, const int32_t *columns, size_t width, size_t rows) {
  return width == WIDTH ? variants(system).at(variant).load(columns, rows) : nullptr;
}

void peer_free(Peer *peer) { delete peer; }

void peer_insert(Peer *peer, const int32_t *point, uint32_t id) { peer->insert(point, id); }

bool peer_remove(Peer *peer, const int32_t *point, uint32_t id) { return peer->remove(point, id); }

size_t peer_range(const Peer *peer, const int32_t *low, const int32_t *high, uint64_t *ids) {
  return peer->range(low, high, ids);
}

size_t peer_count(const Peer *peer, const int32_t *low, const int32_t *high) { return peer->count(low, high); }

size_t peer_point(const Peer *peer, const int32_t *point, uint64_t *ids) { return peer->point(point, ids); }
