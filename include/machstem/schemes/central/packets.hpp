// From the parts of cells to packets: what each part hands to the next grid.
#pragma once

#include <span>

#include "machstem/problem/problem.hpp"
#include "machstem/schemes/central/cell_parts.hpp"
#include "machstem/schemes/row_window.hpp"

namespace machstem {

/// Midpoint values, ghosts included, at one time.
struct Instant {
  const Field* values;
  double time;
};

class PacketBuilder {
 public:
  explicit PacketBuilder(Problem& problem);

  /// Adds `dt` times the fluxes through the parts' faces to the moments, and returns the averages
  /// with `dt` times the source added. Both are means over one instant, or over a step's start,
  /// middle and end.
  Field& add_transport(Field& averages, std::span<const Instant> instants, double dt,
                       CellParts& parts);

 private:
  void average_in_time(std::span<const Instant> instants, const Index& first, Rows out, int n);
  void add_filtered(const Index& first, int n, int term, unsigned directions, double weight,
                    const CellParts& parts, Rows to);

  Problem& problem_;
  const Law& law_;
  int terms_;  ///< a flux for each direction, and the source if there is one
  RowWindow window_;
  RowBuffer samples_, partial_;
  Field with_source_;
};

}  // namespace machstem
