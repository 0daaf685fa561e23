#include "machstem/schemes/central/subcell_geometry.hpp"

#include "machstem/stencils/central.hpp"

namespace machstem {
namespace {

/// The cells of one grid along one direction, by global index.
struct CellLine {
  const Mesh& mesh;
  int d;
  Staggering on;

  [[nodiscard]] double half(int i, int side) const {
    return mesh.half_volume_factor(d, i, on, side);
  }
  /// So many cells above the midpoint.
  [[nodiscard]] double area(int i, double offset) const {
    return mesh.area_factor(d, midpoint_index(on, i) + offset);
  }
  [[nodiscard]] double place(int i, double offset) const {
    return mesh.edge(d, midpoint_index(on, i) + offset);
  }

  /// Rounded so that 1 + skew and 1 - skew are exact, and a uniform state stays so.
  [[nodiscard]] double skew(int i) const {
    const double exact = (half(i, 1) - half(i, 0)) / (half(i, 1) + half(i, 0));
    return std::copysign((1 + std::abs(exact)) - 1, exact);
  }

  /// Simpson's rule is exact on each half.
  [[nodiscard]] double centroid(int i) const {
    double sum = 0;
    for (const double from : {-0.5, 0.0}) {
      const auto f = [&](double offset) {
        return area(i, from + offset) * (place(i, from + offset) - place(i, 0));
      };
      sum += (place(i, from + 0.5) - place(i, from)) * (f(0) + 4 * f(0.25) + f(0.5)) / 6;
    }
    return place(i, 0) + sum / mesh.volume_factor(d, i, on);
  }

  /// It makes the midpoint value of u = x exact, in a smooth cell with a slow wave.
  [[nodiscard]] double midpoint_shift(int i) const {
    const auto x = Differences<double>::of(centroid(i - 2), centroid(i - 1), centroid(i),
                                           centroid(i + 1), centroid(i + 2));
    return (place(i, 0) - centroid(i) - midpoint_correction(x)) /
           MomentRow(off_diagonal_for(0.0)).rhs(x);
  }

  /// What dt p adds to the average of one half: the growth of the area across it, over its volume.
  [[nodiscard]] double hoop(int i, int side) const {
    return (area(i, side / 2.0) - area(i, (side - 1) / 2.0)) / half(i, side);
  }
};

Halves halves_of(const Grid& grid, int d, Staggering on) {
  const Mesh& mesh = grid.mesh();
  const CellLine old{mesh, d, on};
  const CellLine overlap{mesh, d, other(on)};
  const int above = on == Staggering::primal ? 1 : 0;  // the index of the overlap of the upper half
  const auto table = [&](const auto& value) { return grid.tabulate(d, value); };
  const bool equal = mesh.equal_cells(d);
  return {
      table([&](int i) { return old.skew(i); }),
      table([&](int i) { return old.area(i, 0) * (1 / old.half(i, 0) + 1 / old.half(i, 1)) / 2; }),
      {table([&](int i) { return 1 + overlap.skew(i + above - 1); }),
       table([&](int i) { return 1 - overlap.skew(i + above); })},
      table([&](int i) { return equal ? 0 : old.midpoint_shift(i); }),
      table([&](int i) {
        return (old.area(i, 0.5) - old.area(i, -0.5)) / mesh.volume_factor(d, i, on);
      }),
      table([&](int i) { return (old.hoop(i, 1) - old.hoop(i, 0)) / 2; })};
}

}  // namespace

SubcellGeometry::SubcellGeometry(const Grid& grid) : mesh_(grid.mesh()) {
  for (int d = 0; d < grid.dimensions(); ++d) narrowest_[d] = mesh_.narrowest(d);
  for (const Staggering on : {Staggering::primal, Staggering::staggered}) {
    for (int d = 0; d < grid.dimensions(); ++d)
      halves_[static_cast<int>(on)][d] = halves_of(grid, d, on);
  }
}

void SubcellGeometry::shift_midpoints(Subcells& subcells, const Index& first, int n) const {
  for (int d = 0; d < mesh_.dimensions; ++d) {
    if (mesh_.equal_cells(d)) continue;
    const RowFactor shift = along(d, subcells.midpoint.staggering()).midpoint_shift.row(first);
    for (int c = 0; c < subcells.midpoint.components(); ++c) {
      add_products(1, shift, subcells.moments[1 << d].at(first)[c], subcells.midpoint.at(first)[c],
                   n);
    }
  }
}

}  // namespace machstem
