// A thin C++17 layer over cardindex.h: objects that own their memory, exceptions for statuses, and range-for.
// Each method is the C function of that name, whose comment is its reference.

#ifndef CARDINDEX_HPP
#define CARDINDEX_HPP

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
// enough; given none, it allocates for the call.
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

// A C handle, and the block that it lives in. After a move it is NULL, so that a use gives an `Error`.
template <class T>
class Handle {
 public:
  T *get() const noexcept { return pointer_.get(); }

 protected:
  explicit Handle(T *borrowed = nullptr) : pointer_(borrowed) {}

  template <class Function, class... Arguments>
  void start(std::size_t size, Function function, Arguments... arguments) {
    pointer_.reset(in<T *>(&memory_, size, function, arguments...));
  }

 private:
  struct Forget {
    void operator()(T *) const noexcept {}
  };
  Memory memory_;
  std::unique_ptr<T, Forget> pointer_;
};

}  // namespace detail

class Model;

class Query : public detail::Handle<cardindex_query> {
 public:
  // A query with room for `terms` terms and `text_bytes` of text, as `cardindex_query_size` counts them.
  explicit Query(const Model &model, std::size_t terms = 64, std::size_t text_bytes = 1024);

  template <class... Values>
  Query &where(std::size_t column, cardindex_op op, const Values &...values) {
    std::array<cardindex_value, sizeof...(Values)> list{value(values)...};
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
  void clear() { detail::call(cardindex_query_clear, get()); }
};

class KeyBox : public detail::Handle<const cardindex_key_box> {
 public:
  std::optional<cardindex_key> next(cardindex_key key) const { return step(cardindex_key_box_next, key); }
  std::optional<cardindex_key> previous(cardindex_key key) const { return step(cardindex_key_box_previous, key); }

 private:
  friend class Model;
  KeyBox(const cardindex_model *model, const Query &query) {
    start(cardindex_model_key_box_size(), cardindex_model_key_box, model, query.get());
  }
  std::optional<cardindex_key> step(decltype(cardindex_key_box_next) function, cardindex_key key) const {
    return detail::get(false, function, get(), &key) ? std::optional(key) : std::nullopt;
  }
};

class Model : public detail::Handle<const cardindex_model> {
 public:
  // Borrows the bytes of a `.cardmodel`.
  Model(const void *bytes, std::size_t length) { start(cardindex_model_size(), cardindex_model_open, bytes, length); }
  // Borrows a model that is open already.
  explicit Model(const cardindex_model *model) : Handle(model) {}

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
    return detail::in<cardindex_estimate>(scratch, cardindex_model_estimate_size(get(), query.get(), options),
                                          cardindex_model_estimate, get(), query.get(), options);
  }
  template <class... Values>
  cardindex_key key(const Values &...values) const {
    std::array<cardindex_value, sizeof...(Values)> row{value(values)...};
    return detail::get(cardindex_key{}, cardindex_model_key, get(), row.data(), row.size());
  }
  cardindex_cdf cdf(cardindex_key key) const { return detail::get(cardindex_cdf{}, cardindex_model_cdf, get(), &key); }
  KeyBox key_box(const Query &query) const { return KeyBox(get(), query); }
  std::vector<cardindex_key_range> key_ranges(const Query &query, std::size_t most) const {
    std::vector<cardindex_key_range> ranges(most);
    std::size_t size = cardindex_model_key_ranges_size(most);
    ranges.resize(detail::get(std::size_t{}, cardindex_model_key_ranges, get(), query.get(), Memory().reserve(size),
                              size, ranges.data(), most));
    return ranges;
  }
};

inline Query::Query(const Model &model, std::size_t terms, std::size_t text_bytes) {
  start(cardindex_query_size(terms, text_bytes), cardindex_query_init, model.get());
}

// Row ids, to be gone through once. It borrows its index.
class Cursor : public detail::Handle<cardindex_cursor> {
 public:
  class iterator {
   public:
    using iterator_category = std::input_iterator_tag;
    using value_type = std::uint64_t;
    using difference_type = std::ptrdiff_t;
    using pointer = const value_type *;
    using reference = const value_type &;

    iterator() = default;
    reference operator*() const { return id_; }
    iterator &operator++() {
      if (!cursor_->pop(id_)) cursor_ = nullptr;
      return *this;
    }
    iterator operator++(int) {
      iterator before = *this;
      ++*this;
      return before;
    }
    bool operator==(const iterator &other) const { return cursor_ == other.cursor_; }
    bool operator!=(const iterator &other) const { return cursor_ != other.cursor_; }

   private:
    friend class Cursor;
    explicit iterator(Cursor *cursor) : cursor_(cursor) { ++*this; }
    Cursor *cursor_ = nullptr;
    value_type id_ = 0;
  };

  iterator begin() { return iterator(this); }
  iterator end() { return iterator(); }

 private:
  friend class Index;
  template <class... Arguments>
  explicit Cursor(std::size_t size, Arguments... arguments) {
    start(size, arguments...);
  }
  bool pop(std::uint64_t &id) {
    if (next_ == count_) {
      count_ = detail::get(std::size_t{}, cardindex_cursor_next, get(), ids_.data(), ids_.size());
      next_ = 0;
    }
    if (next_ == count_) return false;
    id = ids_[next_++];
    return true;
  }

  std::array<std::uint64_t, 128> ids_{};
  std::size_t next_ = 0, count_ = 0;
};

class Index : public detail::Handle<const cardindex_index> {
 public:
  // Borrows the bytes of a `.cardindex`, or with `options->read` those of its head.
  Index(const void *bytes, std::size_t length, const cardindex_open_options *options = nullptr) {
    start(cardindex_index_size(bytes, length, options), cardindex_index_open, bytes, length, options);
  }

  Model model() const { return Model(cardindex_index_model(get())); }
  cardindex_index_info describe() const {
    return detail::get(sized<cardindex_index_info>(), cardindex_index_describe, get());
  }
  void verify() const {
    std::size_t size = cardindex_index_verify_size(get());
    detail::call(cardindex_index_verify, get(), Memory().reserve(size), size);
  }
  template <class... Values>
  Cursor lookup(const Values &...values) const {
    std::array<cardindex_value, sizeof...(Values)> row{value(values)...};
    return Cursor(cardindex_index_lookup_cursor_size(get()), cardindex_index_lookup_cursor, get(), row.data(),
                  row.size());
  }
  Cursor range(const Query &query, cardindex_plan plan = CARDINDEX_PLAN_AUTO) const {
    return Cursor(cardindex_index_range_size(get(), query.get()), cardindex_index_range, get(), query.get(), plan);
  }
  std::uint64_t count(const Query &query, cardindex_plan plan = CARDINDEX_PLAN_AUTO, Memory *scratch = nullptr) const {
    return detail::in<std::uint64_t>(scratch, cardindex_index_count_size(get(), query.get()), cardindex_index_count,
                                     get(), query.get(), plan);
  }
  cardindex_estimate estimate(const Query &query, const cardindex_estimate_options *options = nullptr,
                              Memory *scratch = nullptr) const {
    return detail::in<cardindex_estimate>(scratch, cardindex_index_estimate_size(get(), query.get(), options),
                                          cardindex_index_estimate, get(), query.get(), options);
  }
};

// Needs libcardindex, not libcardindex-inference.
class Builder {
 public:
  explicit Builder(const std::vector<cardindex_field> &fields, const cardindex_build_options *options = nullptr)
      : builder_(
            detail::get<cardindex_builder *>(nullptr, cardindex_builder_new, fields.data(), fields.size(), options),
            cardindex_builder_free) {}

  cardindex_builder *get() const noexcept { return builder_.get(); }
  std::string device() const { return cardindex_builder_device(get()); }
  void push(const std::vector<cardindex_batch> &batches, std::size_t rows, const std::uint64_t *ids = nullptr) {
    detail::call(cardindex_builder_push, get(), batches.data(), batches.size(), ids, rows);
  }
  void write_file(cardindex_kind kind, const std::string &path) {
    detail::call(cardindex_builder_write_file, get(), kind, path.c_str());
  }

 private:
  std::unique_ptr<cardindex_builder, decltype(&cardindex_builder_free)> builder_;
};

}  // namespace cardindex

#endif  // CARDINDEX_HPP
