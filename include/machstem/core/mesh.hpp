// The geometry of the whole grid, and ranges of cell indices.
#pragma once

#include <array>
#include <cstdint>
#include <tuple>
#include <vector>

#include "machstem/core/rows.hpp"

namespace machstem {

inline constexpr int max_dimensions = 3;
inline constexpr int max_components = 16;  ///< unknowns of a conservation law
inline constexpr int ghost_layers = 3;     ///< the reach of the widest stencil

using Index = std::array<int, max_dimensions>;
using Vector = std::array<double, max_dimensions>;

/// Central schemes alternate between the primal cells and staggered ones. Staggered cell i is
/// centred on the lower corner of primal cell i.
enum class Staggering { primal, staggered };

constexpr Staggering other(Staggering staggering) {
  return staggering == Staggering::primal ? Staggering::staggered : Staggering::primal;
}

/// A cell's midpoint, in cells above the lower side: where the other grid has its faces.
constexpr double midpoint_index(Staggering staggering, int index) {
  return staggering == Staggering::primal ? index + 0.5 : index;
}

/// The value is the j in the area r^j of a face at the radius r, which is the last direction.
enum class Coordinates { cartesian = 0, axisymmetric = 1, spherical = 2 };

/// The mean over the radii from a to b of the area factor 1, 2 pi r or 4 pi r^2.
double mean_area(Coordinates coordinates, double a, double b);

/// What the numbers in a field stand for.
enum class Unknowns { averages, points };

/// The one source of coordinates, widths, areas and volumes. Indices are global, and may lie in the
/// ghosts. Directions beyond `dimensions` have one cell.
struct Mesh {
  int dimensions = 1;
  Index cells{1, 1, 1};
  Vector lower{0, 0, 0};
  Vector upper{1, 1, 1};
  std::array<bool, max_dimensions> periodic{};
  /// From `lower` to `upper` in a stretched direction; empty in a uniform one.
  std::array<std::vector<double>, max_dimensions> edges{};
  Coordinates coordinates = Coordinates::cartesian;
  /// Whether a wall bounds the radius below and above. Its ghosts mirror the areas inside too.
  std::array<bool, 2> radial_wall{};

  [[nodiscard]] bool uniform(int d) const { return edges[d].empty(); }
  [[nodiscard]] bool uniform() const { return uniform(0) && uniform(1) && uniform(2); }
  [[nodiscard]] bool has_radius() const { return coordinates != Coordinates::cartesian; }
  [[nodiscard]] bool radial(int d) const { return has_radius() && d == dimensions - 1; }
  /// Whether all cells have the same shape and volume.
  [[nodiscard]] bool equal_cells(int d) const { return uniform(d) && !radial(d); }
  [[nodiscard]] bool equal_cells() const { return uniform() && !has_radius(); }
  [[nodiscard]] double length(int d) const { return upper[d] - lower[d]; }

  /// The coordinate `index` cells above the lower side.
  [[nodiscard]] double edge(int d, double index) const {
    if (!uniform(d)) return stretched_edge(d, index);
    // A grid that is centred on zero is its own mirror image to the last bit.
    if (lower[d] == -upper[d]) return upper[d] * ((2 * index - cells[d]) / cells[d]);
    return lower[d] + length(d) * (index / cells[d]);
  }
  [[nodiscard]] double centre(int d, int index) const { return edge(d, index + 0.5); }
  [[nodiscard]] double width(int d, int index) const {
    return uniform(d) ? length(d) / cells[d] : edge(d, index + 1) - edge(d, index);
  }
  /// A staggered cell reaches from one primal centre to the next.
  [[nodiscard]] double width(int d, int index, Staggering staggering) const {
    return staggering == Staggering::primal ? width(d, index)
                                            : (width(d, index - 1) + width(d, index)) / 2;
  }
  [[nodiscard]] double narrowest(int d) const;
  /// The faces of the cell, of either grid, whose midpoint is nearest to x.
  [[nodiscard]] std::array<double, 2> cell_around(int d, double x) const;

  /// Areas and volumes are products of one factor for each direction. That of a face `index` cells
  /// above the lower side is 1, or 2 pi r or 4 pi r^2 along the radius.
  [[nodiscard]] double area_factor(int d, double index) const;
  /// The integral of that over the lower (side 0) or upper half of a cell, and over all of it.
  [[nodiscard]] double half_volume_factor(int d, int index, Staggering staggering, int side) const;
  [[nodiscard]] double volume_factor(int d, int index,
                                     Staggering staggering = Staggering::primal) const;
  /// j / r, the rate at which the area grows; zero on the axis and in other directions.
  [[nodiscard]] double spreading(int d, double index) const;

  /// Of the cell's lower face across direction d.
  [[nodiscard]] double area(int d, const Index& cell) const;
  [[nodiscard]] double volume(const Index& cell, Staggering staggering = Staggering::primal) const;
  [[nodiscard]] double domain_volume() const;

  /// For formulas that hold only where all cells are alike. They throw an Error on any other mesh.
  [[nodiscard]] double spacing(int d) const {
    if (!uniform(d)) refuse_stretching(d);
    return width(d, 0);
  }
  [[nodiscard]] double cell_volume() const {
    if (has_radius()) refuse_stretching(dimensions - 1);
    double product = 1;
    for (int d = 0; d < dimensions; ++d) product *= spacing(d);
    return product;
  }

  /// A staggered direction that is not periodic has a cell centred on each end.
  [[nodiscard]] int cells_on(Staggering staggering, int d) const {
    return cells[d] +
           (staggering == Staggering::staggered && d < dimensions && !periodic[d] ? 1 : 0);
  }
  /// The cell of the domain that one beyond a periodic side stands for.
  [[nodiscard]] Index wrapped(Index cell) const {
    for (int d = 0; d < dimensions; ++d) {
      if (periodic[d]) cell[d] = (cell[d] % cells[d] + cells[d]) % cells[d];
    }
    return cell;
  }
  [[nodiscard]] Vector wrapped(Vector place) const;
  [[nodiscard]] std::int64_t cell_count() const {
    return std::int64_t{cells[0]} * cells[1] * cells[2];
  }

  /// The same domain with each cell halved in every direction.
  [[nodiscard]] Mesh refined() const;

 private:
  /// Ghost cells repeat the widths of the far side if periodic, and else mirror those inside.
  [[nodiscard]] double stretched_edge(int d, double index) const;
  /// Negative in the mirror image behind the axis or a wall.
  [[nodiscard]] double signed_radius(double index) const;
  [[noreturn]] static void refuse_stretching(int d);
};

/// The cells from `begin` up to but not including `end`.
struct Box {
  Index begin{0, 0, 0};
  Index end{1, 1, 1};

  bool operator==(const Box&) const = default;

  static Box of(const Index& cell) { return {cell, {cell[0] + 1, cell[1] + 1, cell[2] + 1}}; }

  [[nodiscard]] int size(int d) const { return end[d] - begin[d]; }
  [[nodiscard]] std::int64_t count() const { return std::int64_t{size(0)} * size(1) * size(2); }
  [[nodiscard]] Box with(int d, int first, int past_last) const {
    Box box = *this;
    box.begin[d] = first;
    box.end[d] = past_last;
    return box;
  }
  [[nodiscard]] Box grown(int layers, int dimensions) const {
    Box box = *this;
    for (int d = 0; d < dimensions; ++d) box = box.with(d, begin[d] - layers, end[d] + layers);
    return box;
  }
};

constexpr bool contains(const Box& box, const Index& cell) {
  const auto along = [&](int d) { return box.begin[d] <= cell[d] && cell[d] < box.end[d]; };
  return along(0) && along(1) && along(2);
}

constexpr Index shifted(Index index, int d, int by) {
  index[d] += by;
  return index;
}

constexpr Box moved(Box box, const Index& by) {
  for (int d = 0; d < max_dimensions; ++d) {
    box.begin[d] += by[d];
    box.end[d] += by[d];
  }
  return box;
}

constexpr auto memory_order(const Index& cell) { return std::tuple(cell[2], cell[1], cell[0]); }

/// The cells of the other grid that overlap `cells`. Those of the old grid are a new cell's donors.
inline Box overlapping_cells(Box cells, Staggering staggering, int dimensions) {
  for (int d = 0; d < dimensions; ++d) {
    staggering == Staggering::staggered ? --cells.begin[d] : ++cells.end[d];
  }
  return cells;
}

/// Calls `visit` with the first cell of each x row, in memory order.
template <class Visit>
void for_each_row(const Box& box, Visit&& visit) {
  for (int k = box.begin[2]; k < box.end[2]; ++k) {
    for (int j = box.begin[1]; j < box.end[1]; ++j) visit(Index{box.begin[0], j, k});
  }
}

template <class Visit>
void for_each_cell(const Box& box, Visit&& visit) {
  for_each_row(box, [&](Index cell) {
    for (; cell[0] < box.end[0]; ++cell[0]) visit(cell);
  });
}

/// Where and when a row of values stands, for laws and sources that depend on place or time.
struct Site {
  static constexpr unsigned all_faces = (1U << max_dimensions) - 1;

  Index first{};  ///< the row's first cell, counted from the corner of this rank's block
  /// Bit d: on the lower face of the primal cell in direction d, not at its centre.
  unsigned faces = 0;
  double time = 0;
  Index step{1, 0, 0};  ///< from one cell of the row to the next; a wavefront's is diagonal
  /// If set, the values stand at these places, and not in a row of cells.
  ConstRows places{};

  /// Of a site at the midpoints of either grid.
  [[nodiscard]] Staggering staggering() const {
    return faces == 0 ? Staggering::primal : Staggering::staggered;
  }

  static Site on(Staggering staggering, Index first, double time) {
    return {first, staggering == Staggering::staggered ? all_faces : 0U, time};
  }
};

}  // namespace machstem
