// Views of, and scratch space for, a row of cells with several components.
#pragma once

#include <concepts>
#include <cstddef>
#include <memory>

namespace machstem {

/// Component c of cell i is `rows[c][i]`. Kernels work in whole packs, so the memory behind a row
/// of n cells must reach past n; what lands in that padding is ignored.
template <class T>
struct RowsOf {
  T* data = nullptr;
  std::ptrdiff_t stride = 0;  ///< from one component to the next

  T* operator[](int component) const { return data + component * stride; }
  RowsOf operator+(std::ptrdiff_t cells) const { return {data + cells, stride}; }
  RowsOf operator-(std::ptrdiff_t cells) const { return {data - cells, stride}; }
  [[nodiscard]] RowsOf from(int component) const { return {(*this)[component], stride}; }

  // NOLINTNEXTLINE(google-explicit-constructor): converts as a pointer does
  operator RowsOf<const T>() const { return {data, stride}; }
};
using Rows = RowsOf<double>;
using ConstRows = RowsOf<const double>;

struct Components {
  int first, count;
  [[nodiscard]] int end() const { return first + count; }
};

/// A factor for each cell of a row. Mostly all have the same, which a kernel keeps in a register.
struct RowFactor {
  double common = 0;
  const double* varying = nullptr;  ///< if set, one for each cell
};

/// Doubles in a cache line, which is also the widest pack on any processor.
inline constexpr int line_doubles = 8;

/// A length of at least `count` that is an odd number of cache lines, so that arrays laid end to
/// end do not compete for the same cache sets.
constexpr std::ptrdiff_t padded_length(std::ptrdiff_t count) {
  return (((count + line_doubles - 1) / line_doubles) | 1) * line_doubles;
}

/// Zeroed doubles that start on a cache line.
class Storage {
 public:
  Storage() = default;
  explicit Storage(std::size_t count);
  /// A view of memory that something else owns.
  Storage(double* data, std::size_t count) : data_(data, Free{nullptr}), size_(count) {}

  [[nodiscard]] double* data() const { return data_.get(); }
  [[nodiscard]] std::size_t size() const { return size_; }

 private:
  struct Free {
    void* allocated;
    void operator()(double* /*data*/) const;
  };
  std::unique_ptr<double, Free> data_;
  std::size_t size_ = 0;
};

/// Scratch rows, with a cache line of margin before cell 0 and two after the last.
class RowBuffer {
 public:
  RowBuffer() = default;
  RowBuffer(int components, int cells)
      : RowBuffer(components, cells, [](std::size_t count) { return Storage(count); }) {}
  RowBuffer(int components, int cells, auto&& allocate)
      : stride_(padded_length(cells + 3 * line_doubles)),
        storage_(allocate(static_cast<std::size_t>(stride_ * components + line_doubles))) {}

  [[nodiscard]] bool empty() const { return storage_.size() == 0; }
  [[nodiscard]] Rows rows(int first_component = 0) const {
    return Rows{storage_.data() + line_doubles, stride_}.from(first_component);
  }
  double* operator[](int component) const { return rows()[component]; }

 private:
  std::ptrdiff_t stride_ = 0;
  Storage storage_;
};

/// Copies exactly `cells` cells of each component.
void copy_rows(ConstRows from, Rows to, int components, int cells);

}  // namespace machstem
