// A bundle of grid lines side by side, so that a pack holds the same position of several lines.
#pragma once

#include "machstem/core/rows.hpp"

namespace machstem {

/// Component c of line l at position j along the lines is `strip[j][c][l]`.
template <class T>
struct StripOf {
  RowsOf<T> origin;
  std::ptrdiff_t step = 0;  ///< from one position to the next

  RowsOf<T> operator[](int position) const { return origin + position * step; }
  [[nodiscard]] StripOf from(int component) const { return {origin.from(component), step}; }
  StripOf operator+(int lanes) const { return {origin + lanes, step}; }

  // NOLINTNEXTLINE(google-explicit-constructor): converts as a pointer does
  operator StripOf<const T>() const { return {origin, step}; }
};
using Strip = StripOf<double>;
using ConstStrip = StripOf<const double>;

/// A strip of its own, with `margin` more positions at each end.
class StripBuffer {
 public:
  StripBuffer() = default;
  StripBuffer(int positions, int margin, int components, int lanes)
      : storage_(static_cast<std::size_t>(positions + 2 * margin) * components * lanes) {
    const std::ptrdiff_t step = std::ptrdiff_t{components} * lanes;
    strip_ = {{storage_.data() + margin * step, lanes}, step};
  }

  [[nodiscard]] Strip strip() const { return strip_; }
  Rows operator[](int position) const { return strip_[position]; }

 private:
  Storage storage_;
  Strip strip_;
};

}  // namespace machstem
