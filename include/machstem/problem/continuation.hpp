// Carries a flow on beyond its last cells, at fifth order where it is smooth.
#pragma once

#include "machstem/problem/line_fit.hpp"

namespace machstem {

class Continuation {
 public:
  /// Neighbouring lines that end.
  struct Ends {
    Rows last;
    ConstRows rest;  ///< the equilibrium there and beyond, laid out alike; null without one
    std::ptrdiff_t outward, along;  ///< in memory, to the next cell and the next line
    int lines;
  };

  /// The grid lends its scratch memory.
  Continuation(const Law& law, const Grid& grid);

  /// Sets at most `ghost_layers`. Each line needs five cells.
  void fill(const Ends& ends, int layers) const;

 private:
  [[nodiscard]] Rows buffer(int k) const { return buffer_.rows(k * count_); }
  [[nodiscard]] ConstRows as_row(ConstRows cells, const Ends& ends, Rows room) const;
  void fill_batch(const Ends& ends, int layers) const;

  const Law& law_;
  int count_;
  LineFit fit_;
  RowBuffer buffer_;  ///< five cells, the whole state of the last, and the ghosts
};

}  // namespace machstem
