// A thin C++17 layer over cardindex.h: objects that own their memory, exceptions for statuses, and range-for.
// Each method is the C function of that name, whose comment is its reference.
//
// `from_file`, `from_bytes` and `from_reader` give *owning* objects, and so is all that is made from one. They need
// libcardindex, which finds scratch for them. The constructors that borrow bytes give *placed* ones, which also work
// with libcardindex-inference. Of either kind, an object keeps alive the one that it was made from.

#ifndef CARDINDEX_HPP
#define CARDINDEX_HPP

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <iterator>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

#include "cardindex.h"

namespace cardindex {

class Error : public std::runtime_error {
 public:
  Error(cardindex_status status, const char *message) : std::runtime_error(message), status_(status) {}
  cardindex_status status() const noexcept { return status_; }

 private:
  cardindex_status status_;
};

// A block that grows to what is asked of it. A method that is given one as scratch allocates nothing once it is big
// enough; given none, it allocates for the call. An owning object has no use for it.
class Memory {
 public:
  void *reserve(std::size_t size) {
    if (!words_ || size > size_) {
      words_.reset(new std::uint64_t[size / sizeof(std::uint64_t) + 1]);
      size_ = size;
    }
    return words_.get();
  }

 private:
  std::unique_ptr<std::uint64_t[]> words_;
  std::size_t size_ = 0;
};

// A bool, an integer, a float, text, `nullptr` for NULL, or a `cardindex_value`, as for a date. Text is borrowed.
template <class T>
cardindex_value value(const T &given) {
  if constexpr (std::is_same_v<T, cardindex_value>) {
    return given;
  } else if constexpr (std::is_null_pointer_v<T>) {
    return cardindex_null();
  } else if constexpr (std::is_same_v<T, bool>) {
    return cardindex_bool(given);
  } else if constexpr (std::is_floating_point_v<T>) {
    return cardindex_float(given);
  } else if constexpr (std::is_signed_v<T>) {
    return cardindex_int(given);
  } else if constexpr (std::is_unsigned_v<T>) {
    return cardindex_uint(given);
  } else {
    std::string_view text(given);
    return cardindex_text(text.data(), text.size());
  }
}

// A struct that begins with `size`, with that set and the rest zeroed.
template <class T>
T sized() {
  T made{};
  made.size = sizeof made;
  return made;
}

namespace detail {

template <class Function, class... Arguments>
void call(Function function, Arguments... arguments) {
  cardindex_error error;
  if (cardindex_status status = function(arguments..., &error)) throw Error(status, error.message);
}

// Calls a function whose last argument before the error is its output.
template <class Output, class Function, class... Arguments>
Output get(Output output, Function function, Arguments... arguments) {
  call(function, arguments..., &output);
  return output;
}

// The same, for one that takes a block of `size` bytes just before its output.
template <class Output, class Function, class... Arguments>
Output in(Memory *memory, std::size_t size, Function function, Arguments... arguments) {
  Memory own;
  return get(Output{}, function, arguments..., (memory ? *memory : own).reserve(size), size);
}

template <class... Values>
std::array<cardindex_value, sizeof...(Values)> list(const Values &...values) {
  return {value(values)...};
}

// What a method calls on an owning object, where it also serves placed ones. Only the functions that make an owning
// object name these, so a program with none links with libcardindex-inference.
struct Owning {
  decltype(&cardindex_query_new) query_new = cardindex_query_new;
  decltype(&cardindex_query_free) query_free = cardindex_query_free;
  decltype(&cardindex_count) count = cardindex_count;
  decltype(&cardindex_estimate_from_index) estimate_from_index = cardindex_estimate_from_index;
  decltype(&cardindex_estimate_from_model) estimate_from_model = cardindex_estimate_from_model;
  decltype(&cardindex_verify) verify = cardindex_verify;
  decltype(&cardindex_key_ranges) key_ranges = cardindex_key_ranges;
  decltype(&cardindex_select) select = cardindex_select;
  decltype(&cardindex_lookup) lookup = cardindex_lookup;
  decltype(&cardindex_nearest) nearest = cardindex_nearest;
  decltype(&cardindex_cursor_free) cursor_free = cardindex_cursor_free;
};

inline const Owning *owning() {
  static const Owning calls;
  return &calls;
}

// A C handle, and whatever keeps it valid. After a move it is NULL, so that a use gives an `Error`.
template <class T>
class Handle {
 public:
  Handle(Handle &&) noexcept = default;
  Handle &operator=(Handle &&) noexcept = default;
  T *get() const noexcept { return pointer_.get(); }

 protected:
  explicit Handle(std::shared_ptr<T> pointer = nullptr, const Owning *calls = nullptr)
      : pointer_(std::move(pointer)), owning_(calls) {}
  ~Handle() = default;

  // Places the handle in a block of `size` bytes, which also keeps `parent` alive.
  template <class Function, class... Arguments>
  void place(std::shared_ptr<const void> parent, std::size_t size, Function function, Arguments... arguments) {
    auto block = std::make_shared<std::pair<Memory, std::shared_ptr<const void>>>(Memory(), std::move(parent));
    pointer_ = std::shared_ptr<T>(block, in<T *>(&block->first, size, function, arguments...));
  }

  std::shared_ptr<T> pointer_;
  // NULL for a placed handle.
  const Owning *owning_;
};

// The owning handle that `function` makes.
template <class T, class Function, class... Arguments>
std::shared_ptr<T> make(void (*release)(T *), Function function, Arguments... arguments) {
  return std::shared_ptr<T>(get<T *>(nullptr, function, arguments...), release);
}

// A `cardindex_release_fn` for a `T` on the heap.
template <class T>
void destroy(void *owned) {
  delete static_cast<T *>(owned);
}

}  // namespace detail

class Model;

// A WHERE clause that is parsed once, for the columns of an owning model.
class Prepared : public detail::Handle<cardindex_prepared> {
 public:
  Prepared(const Model &model, std::string_view clause);
  std::size_t parameters() const { return cardindex_prepared_parameters(get()); }
};

class Query : public detail::Handle<cardindex_query> {
 public:
  // On an owning model it grows as it needs to. On a placed one it has room for `terms` terms and `text_bytes` of text,
  // as `cardindex_query_size` counts them.
  explicit Query(const Model &model, std::size_t terms = 64, std::size_t text_bytes = 1024);

  template <class... Values>
  Query &where(std::size_t column, cardindex_op op, const Values &...values) {
    auto list = detail::list(values...);
    detail::call(cardindex_query_where, get(), column, op, list.data(), list.size());
    return *this;
  }
  Query &where(std::size_t column, cardindex_op op, const std::vector<cardindex_value> &values) {
    detail::call(cardindex_query_where, get(), column, op, values.data(), values.size());
    return *this;
  }
  Query &where_ranges(std::size_t column, const std::vector<cardindex_range> &ranges, bool negated = false) {
    detail::call(cardindex_query_where_ranges, get(), column, negated, ranges.data(), ranges.size());
    return *this;
  }
  Query &where_like(std::size_t column, std::string_view pattern, cardindex_case letters = CARDINDEX_CASE_SENSITIVE) {
    detail::call(cardindex_query_where_like, get(), column, pattern.data(), pattern.size(), letters);
    return *this;
  }
  // `query.begin_group(CARDINDEX_OR).where(...).where(...).end_group()`
  Query &begin_group(cardindex_connective connective) {
    detail::call(cardindex_query_begin, get(), connective);
    return *this;
  }
  Query &end_group() {
    detail::call(cardindex_query_end, get());
    return *this;
  }
  // These four need an owning query. They take a value for each of the clause's parameters.
  template <class... Values>
  Query &where_sql(std::string_view clause, const Values &...values) {
    auto list = detail::list(values...);
    detail::call(cardindex_query_where_sql, get(), clause.data(), clause.size(), list.data(), list.size());
    return *this;
  }
  Query &where_sql(std::string_view clause, const std::vector<cardindex_value> &values) {
    detail::call(cardindex_query_where_sql, get(), clause.data(), clause.size(), values.data(), values.size());
    return *this;
  }
  template <class... Values>
  Query &where_prepared(const Prepared &clause, const Values &...values) {
    auto list = detail::list(values...);
    detail::call(cardindex_query_where_prepared, get(), clause.get(), list.data(), list.size());
    return *this;
  }
  Query &where_prepared(const Prepared &clause, const std::vector<cardindex_value> &values) {
    detail::call(cardindex_query_where_prepared, get(), clause.get(), values.data(), values.size());
    return *this;
  }
  void clear() { detail::call(cardindex_query_clear, get()); }

 private:
  friend class Index;
  friend class Join;
};

class KeyBox : public detail::Handle<const cardindex_key_box> {
 public:
  std::optional<cardindex_key> next(cardindex_key key) const { return step(cardindex_key_box_next, key); }
  std::optional<cardindex_key> previous(cardindex_key key) const { return step(cardindex_key_box_previous, key); }

 private:
  friend class Model;
  KeyBox(const std::shared_ptr<const cardindex_model> &model, const Query &query) {
    place(model, cardindex_model_key_box_size(), cardindex_model_key_box, model.get(), query.get());
  }
  std::optional<cardindex_key> step(decltype(cardindex_key_box_next) function, cardindex_key key) const {
    return detail::get(false, function, get(), &key) ? std::optional(key) : std::nullopt;
  }
};

class Model : public detail::Handle<const cardindex_model> {
 public:
  // Borrows the bytes of a `.cardmodel`.
  Model(const void *bytes, std::size_t length) {
    place(nullptr, cardindex_model_size(), cardindex_model_open, bytes, length);
  }
  // Borrows a model that is open already.
  explicit Model(const cardindex_model *model) : Handle({std::shared_ptr<void>(), model}) {}

  static Model from_file(const std::string &path) {
    return Model(detail::make(cardindex_model_free, cardindex_model_new_from_file, path.c_str()), detail::owning());
  }
  // Takes a `std::string`, a `std::vector` or another contiguous container.
  template <class Bytes>
  static Model from_bytes(Bytes bytes) {
    auto *owned = new Bytes(std::move(bytes));
    return Model(detail::make(cardindex_model_free, cardindex_model_new_from_bytes, owned->data(),
                              owned->size() * sizeof *owned->data(), detail::destroy<Bytes>, owned),
                 detail::owning());
  }

  // These two need an owning model.
  void write_file(const std::string &path) const { detail::call(cardindex_model_write_file, get(), path.c_str()); }
  template <class... Values>
  Query query(std::string_view clause = {}, const Values &...values) const {
    return std::move(Query(*this).where_sql(clause, values...));
  }

  cardindex_model_info describe() const {
    return detail::get(sized<cardindex_model_info>(), cardindex_model_describe, get());
  }
  cardindex_column_info column(std::size_t number) const {
    return detail::get(sized<cardindex_column_info>(), cardindex_model_column, get(), number);
  }
  std::size_t find_column(std::string_view name) const {
    return detail::get(std::size_t{}, cardindex_model_find_column, get(), name.data(), name.size());
  }
  cardindex_estimate estimate(const Query &query, const cardindex_estimate_options *options = nullptr,
                              Memory *scratch = nullptr) const {
    if (owning_) return detail::get(cardindex_estimate{}, owning_->estimate_from_model, get(), query.get(), options);
    return detail::in<cardindex_estimate>(scratch, cardindex_model_estimate_size(get(), query.get(), options),
                                          cardindex_model_estimate, get(), query.get(), options);
  }
  template <class... Values>
  cardindex_key key(const Values &...values) const {
    auto row = detail::list(values...);
    return detail::get(cardindex_key{}, cardindex_model_key, get(), row.data(), row.size());
  }
  cardindex_cdf cdf(cardindex_key key) const { return detail::get(cardindex_cdf{}, cardindex_model_cdf, get(), &key); }
  KeyBox key_box(const Query &query) const { return KeyBox(pointer_, query); }
  std::vector<cardindex_key_range> key_ranges(const Query &query, std::size_t most) const {
    std::vector<cardindex_key_range> ranges(most);
    if (owning_) {
      ranges.resize(detail::get(std::size_t{}, owning_->key_ranges, get(), query.get(), ranges.data(), most));
      return ranges;
    }
    std::size_t size = cardindex_model_key_ranges_size(most);
    ranges.resize(detail::get(std::size_t{}, cardindex_model_key_ranges, get(), query.get(), Memory().reserve(size),
                              size, ranges.data(), most));
    return ranges;
  }

 private:
  friend class Index;
  friend class Joins;
  friend class Query;
  friend class Snapshot;
  Model(std::shared_ptr<const cardindex_model> model, const detail::Owning *calls) : Handle(std::move(model), calls) {}
};

inline Prepared::Prepared(const Model &model, std::string_view clause)
    : Handle(detail::make(cardindex_prepared_free, cardindex_prepared_new, model.get(), clause.data(), clause.size())) {
}

inline Query::Query(const Model &model, std::size_t terms, std::size_t text_bytes) : Handle(nullptr, model.owning_) {
  if (owning_) {
    pointer_ = detail::make(owning_->query_free, owning_->query_new, model.get());
  } else {
    place(nullptr, cardindex_query_size(terms, text_bytes), cardindex_query_init, model.get());
  }
}

namespace detail {

// Goes once through what `Source::pop` gives.
template <class Source, class T>
class Iterator {
 public:
  using iterator_category = std::input_iterator_tag;
  using value_type = T;
  using difference_type = std::ptrdiff_t;
  using pointer = const value_type *;
  using reference = const value_type &;

  Iterator() = default;
  reference operator*() const { return item_; }
  pointer operator->() const { return &item_; }
  Iterator &operator++() {
    if (!source_->pop(item_)) source_ = nullptr;
    return *this;
  }
  Iterator operator++(int) {
    Iterator before = *this;
    ++*this;
    return before;
  }
  bool operator==(const Iterator &other) const { return source_ == other.source_; }
  bool operator!=(const Iterator &other) const { return source_ != other.source_; }

 private:
  friend Source;
  explicit Iterator(Source *source) : source_(source) { ++*this; }
  Source *source_ = nullptr;
  value_type item_{};
};

}  // namespace detail

// Row ids, to be gone through once.
class Cursor : public detail::Handle<cardindex_cursor> {
 public:
  using iterator = detail::Iterator<Cursor, std::uint64_t>;
  iterator begin() { return iterator(this); }
  iterator end() { return iterator(); }

 private:
  friend class Index;
  friend class Snapshot;
  friend iterator;
  template <class... Arguments>
  Cursor(std::shared_ptr<const void> index, std::size_t size, Arguments... arguments) {
    place(std::move(index), size, arguments...);
  }
  // An owning cursor has its first ids at once, and a handle only where more may follow.
  template <class Function, class... Arguments>
  Cursor(const detail::Owning &calls, Function function, Arguments... arguments) {
    auto *rest = detail::get<cardindex_cursor *>(nullptr, function, arguments..., ids_.data(), ids_.size(), &count_);
    if (rest) pointer_.reset(rest, calls.cursor_free);
    is_last_ = !rest;
  }
  bool pop(std::uint64_t &id) {
    if (next_ == count_ && !is_last_) {
      count_ = detail::get(std::size_t{}, cardindex_cursor_next, get(), ids_.data(), ids_.size());
      next_ = 0;
    }
    if (next_ == count_) return false;
    id = ids_[next_++];
    return true;
  }

  std::array<std::uint64_t, 128> ids_{};
  std::size_t next_ = 0, count_ = 0;
  bool is_last_ = false;
};

// A row's id, and its value in each column. The values and their text last until the iterator moves on.
class Row {
 public:
  std::uint64_t id() const { return id_; }
  std::size_t size() const { return size_; }
  const cardindex_value &operator[](std::size_t column) const { return values_[column]; }
  // The bytes of a TEXT value.
  std::string_view text(std::size_t column) const { return {values_[column].text, values_[column].length}; }

 private:
  friend class Rows;
  std::uint64_t id_ = 0;
  const cardindex_value *values_ = nullptr;
  std::size_t size_ = 0;
};

// Rows with their values, to be gone through once.
class Rows : public detail::Handle<cardindex_cursor> {
 public:
  using iterator = detail::Iterator<Rows, Row>;
  iterator begin() { return iterator(this); }
  iterator end() { return iterator(); }

 private:
  friend class Index;
  friend class Snapshot;
  friend iterator;
  template <class Function, class... Arguments>
  Rows(std::size_t columns, Function function, Arguments... arguments) : columns_(columns) {
    values_.resize(ids_.size() * columns);
    pointer_ = detail::make(cardindex_cursor_free, function, arguments..., nullptr, std::size_t{0}, &count_);
  }
  bool pop(Row &row) {
    if (next_ == count_) {
      count_ = detail::get(std::size_t{}, cardindex_cursor_next_values, get(), ids_.data(), ids_.size(), values_.data(),
                           values_.size());
      next_ = 0;
    }
    if (next_ == count_) return false;
    row.id_ = ids_[next_], row.values_ = &values_[next_ * columns_], row.size_ = columns_;
    next_++;
    return true;
  }

  std::array<std::uint64_t, 128> ids_{};
  std::vector<cardindex_value> values_;
  std::size_t columns_, next_ = 0, count_ = 0;
};

using Neighbours = std::vector<cardindex_neighbour>;

// The point that distances are measured from: columns' names, each with a coordinate. It serves any index or table that
// has the columns of `model`.
class Target {
 public:
  Target(const Model &model, const std::vector<std::pair<std::string_view, double>> &point,
         cardindex_metric metric = CARDINDEX_METRIC_EUCLIDEAN) {
    given_.metric = metric;
    for (const auto &[name, coordinate] : point) {
      columns_.push_back(model.find_column(name));
      coordinates_.push_back(coordinate);
    }
  }
  // The same, without the rows that are further than `radius`.
  Target within(double radius) const {
    Target nearer = *this;
    nearer.given_.has_radius = 1, nearer.given_.radius = radius;
    return nearer;
  }

 private:
  friend class Index;
  friend class Snapshot;
  // At most `k` rows from `search`, which is given more room until they fit.
  template <class Search>
  Neighbours collect(std::size_t k, Search search) const {
    cardindex_target given = given_;
    given.count = static_cast<std::uint32_t>(columns_.size());
    given.columns = columns_.data(), given.coordinates = coordinates_.data();
    for (Neighbours found(std::min<std::size_t>(k, 1024));; found.resize(std::min(k, 8 * found.size()))) {
      std::size_t count = search(&given, found.data(), found.size());
      if (count == found.size() && count < k) continue;
      found.resize(count);
      return found;
    }
  }

  cardindex_target given_ = sized<cardindex_target>();
  std::vector<std::size_t> columns_;
  std::vector<double> coordinates_;
};

class Index : public detail::Handle<const cardindex_index> {
 public:
  // Borrows the bytes of a `.cardindex`, or with `options->read` those of its head.
  Index(const void *bytes, std::size_t length, const cardindex_open_options *options = nullptr) {
    place(nullptr, cardindex_index_size(bytes, length, options), cardindex_index_open, bytes, length, options);
  }

  static Index from_file(const std::string &path, const cardindex_open_options *options = nullptr) {
    return Index(detail::make(cardindex_index_free, cardindex_index_new_from_file, path.c_str(), options));
  }
  // Takes a `std::string`, a `std::vector` or another contiguous container.
  template <class Bytes>
  static Index from_bytes(Bytes bytes, const cardindex_open_options *options = nullptr) {
    auto *owned = new Bytes(std::move(bytes));
    return Index(detail::make(cardindex_index_free, cardindex_index_new_from_bytes, owned->data(),
                              owned->size() * sizeof *owned->data(), detail::destroy<Bytes>, owned, options));
  }
  static Index from_reader(const cardindex_open_options &options, cardindex_release_fn release = nullptr) {
    return Index(detail::make(cardindex_index_free, cardindex_index_new_from_reader, &options, release));
  }

  Model model() const & { return Model({pointer_, cardindex_index_model(get())}, owning_); }
  // Name the index first: what its model describes points into it.
  Model model() const && = delete;
  cardindex_index_info describe() const {
    return detail::get(sized<cardindex_index_info>(), cardindex_index_describe, get());
  }
  void verify() const {
    if (owning_) return detail::call(owning_->verify, get());
    std::size_t size = cardindex_index_verify_size(get());
    detail::call(cardindex_index_verify, get(), Memory().reserve(size), size);
  }
  template <class... Values>
  Cursor lookup(const Values &...values) const {
    auto row = detail::list(values...);
    if (owning_) return Cursor(*owning_, owning_->lookup, get(), row.data(), row.size());
    return Cursor(pointer_, cardindex_index_lookup_cursor_size(get()), cardindex_index_lookup_cursor, get(), row.data(),
                  row.size());
  }
  Cursor range(const Query &query, cardindex_plan plan = CARDINDEX_PLAN_AUTO) const {
    if (owning_ && query.owning_) return Cursor(*owning_, owning_->select, get(), query.get(), plan);
    return Cursor(pointer_, cardindex_index_range_size(get(), query.get()), cardindex_index_range, get(), query.get(),
                  plan);
  }
  std::uint64_t count(const Query &query, cardindex_plan plan = CARDINDEX_PLAN_AUTO, Memory *scratch = nullptr) const {
    if (owning_) return detail::get(std::uint64_t{}, owning_->count, get(), query.get(), plan);
    return detail::in<std::uint64_t>(scratch, cardindex_index_count_size(get(), query.get()), cardindex_index_count,
                                     get(), query.get(), plan);
  }
  cardindex_estimate estimate(const Query &query, const cardindex_estimate_options *options = nullptr,
                              Memory *scratch = nullptr) const {
    if (owning_) return detail::get(cardindex_estimate{}, owning_->estimate_from_index, get(), query.get(), options);
    return detail::in<cardindex_estimate>(scratch, cardindex_index_estimate_size(get(), query.get(), options),
                                          cardindex_index_estimate, get(), query.get(), options);
  }
  // With `SIZE_MAX` for `k`, all the rows that are within the target's radius.
  Neighbours nearest(const Query &query, const Target &target, std::size_t k, Memory *scratch = nullptr) const {
    return target.collect(k, [&](const cardindex_target *given, cardindex_neighbour *found, std::size_t room) {
      if (owning_) return detail::get(std::size_t{}, owning_->nearest, get(), query.get(), given, found, room);
      Memory own;
      std::size_t size = cardindex_index_nearest_size(get(), query.get());
      return detail::get(std::size_t{}, cardindex_index_nearest, get(), query.get(), given,
                         (scratch ? *scratch : own).reserve(size), size, found, room);
    });
  }

  // The rest need an owning index and query.
  template <class... Values>
  Query query(std::string_view clause = {}, const Values &...values) const {
    return model().query(clause, values...);
  }
  Rows rows(const Query &query, cardindex_plan plan = CARDINDEX_PLAN_AUTO) const {
    return Rows(model().describe().columns, cardindex_select, get(), query.get(), plan);
  }
  Rows rows(const Neighbours &found) const {
    return Rows(model().describe().columns, cardindex_select_neighbours, get(), found.data(), found.size());
  }
  template <class... Values>
  Rows lookup_rows(const Values &...values) const {
    auto row = detail::list(values...);
    return Rows(row.size(), cardindex_lookup, get(), row.data(), row.size());
  }
  void select_arrow(const Query &query, ArrowArrayStream *stream,
                    const cardindex_stream_options *options = nullptr) const {
    detail::call(cardindex_select_arrow, get(), query.get(), options, stream);
  }

 private:
  explicit Index(std::shared_ptr<const cardindex_index> index) : Handle(std::move(index), detail::owning()) {}
};

// Needs libcardindex, not libcardindex-inference.
class Builder {
 public:
  explicit Builder(const std::vector<cardindex_field> &fields, const cardindex_build_options *options = nullptr)
      : builder_(
            detail::get<cardindex_builder *>(nullptr, cardindex_builder_new, fields.data(), fields.size(), options),
            cardindex_builder_free) {}

  static Builder from_arrow(ArrowArrayStream *stream, const cardindex_input_options *input = nullptr,
                            const cardindex_build_options *options = nullptr) {
    return Builder(
        Adopted{detail::get<cardindex_builder *>(nullptr, cardindex_builder_new_from_arrow, stream, input, options)});
  }

  cardindex_builder *get() const noexcept { return builder_.get(); }
  std::string device() const { return cardindex_builder_device(get()); }
  void include(std::string_view column) {
    detail::call(cardindex_builder_include, get(), column.data(), column.size());
  }
  void add_to_workload(std::string_view clause) {
    detail::call(cardindex_builder_add_to_workload, get(), clause.data(), clause.size());
  }
  void push(const std::vector<cardindex_batch> &batches, std::size_t rows, const std::uint64_t *ids = nullptr) {
    detail::call(cardindex_builder_push, get(), batches.data(), batches.size(), ids, rows);
  }
  void write_file(cardindex_kind kind, const std::string &path) {
    detail::call(cardindex_builder_write_file, get(), kind, path.c_str());
  }

 private:
  struct Adopted {
    explicit Adopted(cardindex_builder *made) : builder(made) {}
    cardindex_builder *builder;
  };
  explicit Builder(Adopted adopted) : builder_(adopted.builder, cardindex_builder_free) {}

  std::unique_ptr<cardindex_builder, decltype(&cardindex_builder_free)> builder_;
};

class Joins;

// One use of a table in a join, under a filter that was made for the table's model. With none, it has every row.
struct Relation {
  std::size_t table;
  const Query *filter = nullptr;
};

// An inner join whose filters have been applied. It is for one thread at a time.
class Join : public detail::Handle<cardindex_join> {
 public:
  // Where `joins` and the filters are all owning, it copies the filters. Otherwise it keeps them alive, and they must
  // not change.
  Join(const Joins &joins, const std::vector<Relation> &relations, const std::vector<cardindex_equality> &equalities);

  std::size_t relations() const { return cardindex_join_relations(get()); }
  cardindex_join_rows estimate(std::uint32_t subset) {
    return detail::get(cardindex_join_rows{}, cardindex_join_estimate, get(), subset);
  }
  // Of all the relations.
  cardindex_join_rows estimate() { return estimate((std::uint32_t{1} << relations()) - 1); }

 private:
  friend class Joins;
  explicit Join(std::shared_ptr<cardindex_join> join) : Handle(std::move(join)) {}
};

class Joins : public detail::Handle<const cardindex_joins> {
 public:
  // Borrows the bytes of a `.cardjoins`.
  Joins(const void *bytes, std::size_t length) {
    place(nullptr, cardindex_joins_size(bytes, length), cardindex_joins_open, bytes, length);
  }

  static Joins from_file(const std::string &path) {
    return Joins(detail::make(cardindex_joins_free, cardindex_joins_new_from_file, path.c_str()));
  }
  // Takes a `std::string`, a `std::vector` or another contiguous container.
  template <class Bytes>
  static Joins from_bytes(Bytes bytes) {
    auto *owned = new Bytes(std::move(bytes));
    return Joins(detail::make(cardindex_joins_free, cardindex_joins_new_from_bytes, owned->data(),
                              owned->size() * sizeof *owned->data(), detail::destroy<Bytes>, owned));
  }

  cardindex_joins_info describe() const {
    return detail::get(sized<cardindex_joins_info>(), cardindex_joins_describe, get());
  }
  cardindex_joins_table_info table(std::size_t number) const {
    return detail::get(sized<cardindex_joins_table_info>(), cardindex_joins_table, get(), number);
  }
  cardindex_joins_key_info key(std::size_t table_number, std::size_t number) const {
    return detail::get(sized<cardindex_joins_key_info>(), cardindex_joins_key, get(), table_number, number);
  }
  // A table's columns and rows, and what a filter on it is made for.
  Model model(std::size_t table_number) const { return Model({pointer_, table(table_number).model}, owning_); }

  // The join of a `SELECT` statement, with a value for each of its parameters. It needs an owning join model.
  template <class... Values>
  Join parse(std::string_view statement, const Values &...values) const {
    return parse(statement, std::vector<cardindex_value>{value(values)...});
  }
  Join parse(std::string_view statement, const std::vector<cardindex_value> &values) const {
    return Join(detail::make(cardindex_join_free, cardindex_join_new_from_sql, get(), statement.data(),
                             statement.size(), values.data(), values.size()));
  }

 private:
  friend class Join;
  explicit Joins(std::shared_ptr<const cardindex_joins> joins)
      : Handle(std::move(joins), detail::owning()), join_new_(cardindex_join_new), join_free_(cardindex_join_free) {}

  // Not in `detail::Owning`, whose one instance a program may share with code that was built from an older header.
  decltype(&cardindex_join_new) join_new_ = nullptr;
  decltype(&cardindex_join_free) join_free_ = nullptr;
};

inline Join::Join(const Joins &joins, const std::vector<Relation> &relations,
                  const std::vector<cardindex_equality> &equalities) {
  auto borrowed = std::make_shared<std::vector<std::shared_ptr<const void>>>(1, joins.pointer_);
  bool is_owning = joins.owning_ != nullptr;
  std::vector<cardindex_relation> list;
  for (const auto &[table, filter] : relations) {
    list.push_back({table, filter ? filter->get() : nullptr});
    if (!filter) continue;
    // To C, its NULL would mean every row.
    if (!filter->get()) throw Error(CARDINDEX_NULL_POINTER, "a filter has been moved from");
    borrowed->push_back(filter->pointer_);
    is_owning = is_owning && filter->owning_;
  }
  if (is_owning) {
    pointer_ = detail::make(joins.join_free_, joins.join_new_, joins.get(), list.data(), list.size(), equalities.data(),
                            equalities.size());
  } else {
    place(borrowed, cardindex_join_size(joins.get(), list.data(), list.size(), equalities.data(), equalities.size()),
          cardindex_join_init, joins.get(), list.data(), list.size(), equalities.data(), equalities.size());
  }
}

// Needs libcardindex, not libcardindex-inference.
class JoinsBuilder {
 public:
  explicit JoinsBuilder(const cardindex_build_options *options = nullptr)
      : builder_(detail::get<cardindex_joins_builder *>(nullptr, cardindex_joins_builder_new, options),
                 cardindex_joins_builder_free) {}

  cardindex_joins_builder *get() const noexcept { return builder_.get(); }
  void add_table(std::string_view name, Builder rows) {
    detail::call(cardindex_joins_builder_add_table, get(), name.data(), name.size(), rows.get());
  }
  void add_key(std::string_view key) { detail::call(cardindex_joins_builder_add_key, get(), key.data(), key.size()); }
  void write_file(const std::string &path) { detail::call(cardindex_joins_builder_write_file, get(), path.c_str()); }

 private:
  std::unique_ptr<cardindex_joins_builder, decltype(&cardindex_joins_builder_free)> builder_;
};

// One version of a table, whose rows come in no set order. It is owning, and takes owning queries.
class Snapshot : public detail::Handle<const cardindex_snapshot> {
 public:
  static Snapshot open(const std::string &path) { return Snapshot(cardindex_snapshot_open, path.c_str()); }

  cardindex_table_info describe() const {
    return detail::get(sized<cardindex_table_info>(), cardindex_snapshot_describe, get());
  }
  Model schema() const {
    return Model(detail::make(cardindex_model_free, cardindex_snapshot_schema, get()), detail::owning());
  }
  // It serves every version of the table.
  template <class... Values>
  Query query(std::string_view clause = {}, const Values &...values) const {
    return schema().query(clause, values...);
  }
  std::uint64_t count(const Query &query, cardindex_plan plan = CARDINDEX_PLAN_AUTO) const {
    return detail::get(std::uint64_t{}, cardindex_snapshot_count, get(), query.get(), plan);
  }
  cardindex_estimate estimate(const Query &query, const cardindex_estimate_options *options = nullptr) const {
    return detail::get(cardindex_estimate{}, cardindex_snapshot_estimate, get(), query.get(), options);
  }
  Cursor range(const Query &query, cardindex_plan plan = CARDINDEX_PLAN_AUTO) const {
    return Cursor(*detail::owning(), cardindex_snapshot_select, get(), query.get(), plan);
  }
  Rows rows(const Query &query, cardindex_plan plan = CARDINDEX_PLAN_AUTO) const {
    return Rows(describe().columns, cardindex_snapshot_select, get(), query.get(), plan);
  }
  Neighbours nearest(const Query &query, const Target &target, std::size_t k) const {
    return target.collect(k, [&](const cardindex_target *given, cardindex_neighbour *found, std::size_t room) {
      return detail::get(std::size_t{}, cardindex_snapshot_nearest, get(), query.get(), given, found, room);
    });
  }
  Rows rows(const Neighbours &found) const {
    return Rows(describe().columns, cardindex_snapshot_select_neighbours, get(), found.data(), found.size());
  }
  template <class... Values>
  Cursor lookup(const Values &...values) const {
    auto row = detail::list(values...);
    return Cursor(*detail::owning(), cardindex_snapshot_lookup, get(), row.data(), row.size());
  }
  template <class... Values>
  Rows lookup_rows(const Values &...values) const {
    auto row = detail::list(values...);
    return Rows(row.size(), cardindex_snapshot_lookup, get(), row.data(), row.size());
  }
  // Every row that has this id.
  Rows get_rows(std::uint64_t id) const { return Rows(describe().columns, cardindex_snapshot_get, get(), id); }
  void select_arrow(const Query &query, ArrowArrayStream *stream,
                    const cardindex_stream_options *options = nullptr) const {
    detail::call(cardindex_snapshot_select_arrow, get(), query.get(), options, stream);
  }
  void verify() const { detail::call(cardindex_snapshot_verify, get()); }

 private:
  friend class Table;
  friend class WriteBatch;
  template <class Function, class Source>
  Snapshot(Function function, Source source) : Handle(detail::make(cardindex_snapshot_free, function, source)) {}
};

// Inserts and deletes that commit as one. Destroying it first rolls them back. It is for one thread at a time.
class WriteBatch : public detail::Handle<cardindex_write_batch> {
 public:
  void insert(const std::vector<cardindex_batch> &batches, std::size_t rows, const std::uint64_t *ids = nullptr) {
    detail::call(cardindex_write_batch_insert, get(), batches.data(), batches.size(), ids, rows);
  }
  // Adds a row under the next id, which it gives.
  template <class... Values>
  std::uint64_t insert_row(const Values &...values) {
    return add(detail::list(values...), nullptr);
  }
  std::uint64_t insert_row(const std::vector<cardindex_value> &row) { return add(row, nullptr); }
  template <class... Values>
  void insert_row_with_id(std::uint64_t id, const Values &...values) {
    add(detail::list(values...), &id);
  }
  void insert_row_with_id(std::uint64_t id, const std::vector<cardindex_value> &row) { add(row, &id); }
  void replace(const std::vector<cardindex_batch> &batches, std::size_t rows, const std::uint64_t *ids) {
    detail::call(cardindex_write_batch_replace, get(), batches.data(), batches.size(), ids, rows);
  }
  // These two give the number of rows that they delete.
  std::uint64_t delete_ids(const std::vector<std::uint64_t> &ids) {
    return detail::get(std::uint64_t{}, cardindex_write_batch_delete, get(), ids.data(), ids.size());
  }
  std::uint64_t delete_where(const Query &query) {
    return detail::get(std::uint64_t{}, cardindex_write_batch_delete_where, get(), query.get());
  }
  Snapshot snapshot() { return Snapshot(cardindex_write_batch_snapshot, get()); }

  // Either one ends the batch, and lets the next begin.
  void commit() { detail::call(cardindex_write_batch_commit, get()); }
  void roll_back() noexcept { pointer_.reset(); }

 private:
  friend class Table;
  explicit WriteBatch(const cardindex_table *table)
      : Handle(detail::make(cardindex_write_batch_free, cardindex_write_batch_new, table)) {}
  template <class List>
  std::uint64_t add(const List &row, const std::uint64_t *id) {
    return detail::get(std::uint64_t{}, cardindex_write_batch_insert_row, get(), row.data(), row.size(), id);
  }
};

// A table that takes inserts and deletes, open for writing. Needs libcardindex, not libcardindex-inference.
class Table : public detail::Handle<const cardindex_table> {
 public:
  static Table create(const std::string &path, const std::vector<cardindex_field> &fields,
                      const cardindex_table_options *options = nullptr) {
    return Table(cardindex_table_create, path, fields.data(), fields.size(), options);
  }
  static Table create_from(const std::string &path, Builder rows, const cardindex_table_options *options = nullptr) {
    return Table(cardindex_table_create_from, path, rows.get(), options);
  }
  static Table create_from_index(const std::string &path, const Index &index,
                                 const cardindex_table_options *options = nullptr) {
    return Table(cardindex_table_create_from_index, path, index.get(), options);
  }
  static Table open(const std::string &path, const cardindex_table_options *options = nullptr) {
    return Table(cardindex_table_open, path, options);
  }

  Snapshot snapshot() const { return Snapshot(cardindex_table_snapshot, get()); }
  template <class... Values>
  Query query(std::string_view clause = {}, const Values &...values) const {
    return snapshot().query(clause, values...);
  }

  // The rest wait while a batch is open, so a thread that has one must end it first.
  [[nodiscard]] WriteBatch begin() const { return WriteBatch(get()); }
  void sync() const { detail::call(cardindex_table_sync, get()); }
  void flush() const { detail::call(cardindex_table_flush, get()); }
  void merge() const { detail::call(cardindex_table_merge, get()); }
  void compact() const { detail::call(cardindex_table_compact, get()); }

 private:
  template <class Function, class... Arguments>
  Table(Function function, const std::string &path, Arguments... arguments)
      : Handle(detail::make(cardindex_table_free, function, path.c_str(), arguments...)) {}
};

}  // namespace cardindex

#endif  // CARDINDEX_HPP
