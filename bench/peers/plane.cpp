// Boost.Geometry's R-tree and nanoflann's k-d tree, over points in a plane as doubles.
#include <array>
#include <boost/geometry.hpp>
#include <boost/geometry/index/rtree.hpp>
#include <boost/iterator/function_output_iterator.hpp>
#include <limits>
#include <nanoflann.hpp>
#include <string_view>
#include <utility>
#include <vector>

#include "peers.h"

struct Plane {
  virtual ~Plane() = default;
  virtual size_t range(const double *, const double *, uint64_t *) const { return UNABLE; }
  virtual size_t count(const double *, const double *) const { return UNABLE; }
  virtual size_t point(const double *point, uint64_t *ids) const = 0;
  virtual size_t nearest(const double *to, size_t k, const Filter &filter, uint64_t *ids) const = 0;
};

namespace {

namespace bg = boost::geometry;
namespace bgi = boost::geometry::index;

template <size_t NodeSize>
class Boost final : public Plane {
 public:
  Boost(const double *columns, size_t rows) {
    std::vector<Row> input;
    input.reserve(rows);
    for (size_t row = 0; row < rows; ++row) input.emplace_back(Point(columns[row], columns[rows + row]), row);
    tree_ = RTree(input.begin(), input.end());
  }

  size_t range(const double *low, const double *high, uint64_t *ids) const override {
    return deliver(inside(low, high), ids);
  }

  size_t count(const double *low, const double *high) const override {
    return tree_.query(inside(low, high), boost::make_function_output_iterator([](const Row &) {}));
  }

  size_t point(const double *point, uint64_t *ids) const override { return deliver(bgi::intersects(at(point)), ids); }

  size_t nearest(const double *to, size_t k, const Filter &filter, uint64_t *ids) const override {
    const auto near = bgi::nearest(at(to), k);
    const auto has_tag = [tag = filter.tag](const Row &row) { return row.second % TAGS == tag; };
    if (filter.kind == Filter::Tag) return deliver(near && bgi::satisfies(has_tag), ids);
    if (filter.kind == Filter::Box) return deliver(near && inside(filter.low, filter.high), ids);
    return deliver(near, ids);
  }

 private:
  using Point = bg::model::point<double, 2, bg::cs::cartesian>;
  using Row = std::pair<Point, uint32_t>;
  using RTree = bgi::rtree<Row, bgi::linear<NodeSize>>;

  static Point at(const double *values) { return {values[0], values[1]}; }

  static auto inside(const double *low, const double *high) {
    return bgi::intersects(bg::model::box<Point>(at(low), at(high)));
  }

  template <typename Predicates>
  size_t deliver(const Predicates &predicates, uint64_t *ids) const {
    const auto append = boost::make_function_output_iterator([&ids](const Row &row) { *ids++ = row.second; });
    return tree_.query(predicates, append);
  }

  RTree tree_;
};

// The points, as nanoflann reads them.
struct Cloud {
  Cloud(const double *columns, size_t rows) : points(rows) {
    for (size_t row = 0; row < rows; ++row) points[row] = {columns[row], columns[rows + row]};
  }

  size_t kdtree_get_point_count() const { return points.size(); }
  double kdtree_get_pt(size_t row, size_t axis) const { return points[row][axis]; }
  template <typename Box>
  bool kdtree_get_bbox(Box &) const {
    return false;
  }

  std::vector<std::array<double, 2>> points;
};

// nanoflann offers each row that is nearer than `worstDist` to a set of results. This one takes those at no distance.
struct Equal {
  double worstDist() const { return std::numeric_limits<double>::min(); }
  bool full() const { return true; }
  bool addPoint(double, uint32_t id) {
    ids[count++] = id;
    return true;
  }

  uint64_t *ids;
  size_t count;
};

using Nearest = nanoflann::KNNResultSet<double, uint64_t>;

struct NearestWithTag : Nearest {
  bool addPoint(double distance, uint32_t id) { return id % TAGS != tag || Nearest::addPoint(distance, id); }

  uint32_t tag;
};

template <size_t LeafSize>
class Nanoflann final : public Plane {
 public:
  Nanoflann(const double *columns, size_t rows) : cloud_(columns, rows), tree_(2, cloud_, {LeafSize}) {}

  size_t point(const double *point, uint64_t *ids) const override {
    Equal found{ids, 0};
    tree_.findNeighbors(found, point, {});
    return found.count;
  }

  size_t nearest(const double *to, size_t k, const Filter &filter, uint64_t *ids) const override {
    const auto search = [&](auto found) {
      distances_.resize(k);
      found.init(ids, distances_.data());
      tree_.findNeighbors(found, to, {});
      return found.size();
    };
    if (filter.kind == Filter::Box) return UNABLE;
    return filter.kind == Filter::Tag ? search(NearestWithTag{Nearest(k), filter.tag}) : search(Nearest(k));
  }

 private:
  Cloud cloud_;
  nanoflann::KDTreeSingleIndexAdaptor<nanoflann::L2_Simple_Adaptor<double, Cloud>, Cloud, 2> tree_;
  mutable std::vector<double> distances_;
};

struct Variant {
  const char *name;
  Plane *(*load)(const double *columns, size_t rows);
};

template <typename Tree>
Plane *load(const double *columns, size_t rows) {
  return new Tree(columns, rows);
}

const std::vector r_trees{
    Variant{"nodes of 8", load<Boost<8>>},
    Variant{"nodes of 16", load<Boost<16>>},
    Variant{"nodes of 64", load<Boost<64>>},
};

const std::vector kd_trees{
    Variant{"leaves of 10", load<Nanoflann<10>>},
    Variant{"leaves of 32", load<Nanoflann<32>>},
    Variant{"leaves of 128", load<Nanoflann<128>>},
};

const std::vector<Variant> &variants(std::string_view system) { return system == "nanoflann" ? kd_trees : r_trees; }

}  // namespace

const char *plane_variant(const char *system, size_t variant) {
  return variant < variants(system).size() ? variants(system)[variant].name : nullptr;
}

Plane *plane_load(const char *system, size_t variant, const double *columns, size_t width, size_t rows) {
  return width == 2 ? variants(system).at(variant).load(columns, rows) : nullptr;
}

void plane_free(Plane *plane) { delete plane; }

size_t plane_range(const Plane *plane, const double *low, const double *high, uint64_t *ids) {
  return plane->range(low, high, ids);
}

size_t plane_count(const Plane *plane, const double *low, const double *high) { return plane->count(low, high); }

size_t plane_point(const Plane *plane, const double *point, uint64_t *ids) { return plane->point(point, ids); }

size_t plane_nearest(const Plane *plane, const double *to, size_t k, const Filter *filter, uint64_t *ids) {
  return plane->nearest(to, k, *filter, ids);
}
