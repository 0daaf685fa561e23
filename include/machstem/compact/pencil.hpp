// A batch of grid lines side by side, so that a pack holds the same position of several lines.
#pragma once

#include "machstem/core/rows.hpp"

namespace machstem {

/// Component c of line l at position j along the lines is `pencil[j][c][l]`.
template <class T>
struct PencilOf {
  RowsOf<T> origin;
  std::ptrdiff_t step = 0;  ///< from one position to the next

  RowsOf<T> operator[](int position) const { return origin + position * step; }
  [[nodiscard]] PencilOf from(int component) const { return {origin.from(component), step}; }
  /// The same memory, with `position` where position 0 was.
  [[nodiscard]] PencilOf starting_at(int position) const { return {(*this)[-position], step}; }
  PencilOf operator+(int lanes) const { return {origin + lanes, step}; }

  // NOLINTNEXTLINE(google-explicit-constructor): converts as a pointer does
  operator PencilOf<const T>() const { return {origin, step}; }
};
using Pencil = PencilOf<double>;
using ConstPencil = PencilOf<const double>;

/// A pencil of its own, with `margin` more positions at each end.
class PencilBuffer {
 public:
  PencilBuffer() = default;
  PencilBuffer(int positions, int margin, int components, int lanes)
      : PencilBuffer(positions, margin, components, lanes,
                     [](std::size_t count) { return Storage(count); }) {}
  PencilBuffer(int positions, int margin, int components, int lanes, auto&& allocate)
      : storage_(allocate(static_cast<std::size_t>(positions + 2 * margin) * components * lanes)) {
    const std::ptrdiff_t step = std::ptrdiff_t{components} * lanes;
    pencil_ = {{storage_.data() + margin * step, lanes}, step};
  }

  [[nodiscard]] Pencil pencil() const { return pencil_; }
  Rows operator[](int position) const { return pencil_[position]; }

 private:
  Storage storage_;
  Pencil pencil_;
};

/// Equal pencils, each with a position of margin at both ends, in one piece of memory. That lets
/// many short ones lie on huge pages.
class PencilStack {
 public:
  PencilStack() = default;
  PencilStack(int count, int positions, int components, int lanes)
      : count_(count), positions_(positions), all_(count * (positions + 2), 0, components, lanes) {}

  [[nodiscard]] int count() const { return count_; }
  [[nodiscard]] int positions() const { return positions_; }
  Pencil operator[](int k) const { return {all_[k * (positions_ + 2) + 1], all_.pencil().step}; }

 private:
  int count_ = 0;
  int positions_ = 0;
  PencilBuffer all_;
};

}  // namespace machstem
