// The fluid in one small cube of a lattice.
#pragma once

#include <array>
#include <bit>
#include <optional>

#include "machstem/shapes/vectors.hpp"

namespace machstem {

/// A length, an area or a volume, and its centroid.
struct Portion {
  double measure = 0;
  Vector centre{};
};

/// Bit d of a corner's number says that it is the upper one along d.
/// A set of corners is a mask of those numbers, and a set of directions one of the d.
class LatticeCube {
 public:
  static constexpr int most_corners = 8;

  Vector lower{}, size{};
  unsigned fluid = 0;  ///< corners
  /// From each fluid corner along each direction: the share of the edge before a wall, and the body
  /// of that wall, or -1 if there is none.
  std::array<Vector, most_corners> reach{};
  std::array<Index, most_corners> body{};

  /// The corners on one side along a direction.
  static unsigned face(int d, int side) {
    const unsigned upper = std::array{0xAAU, 0xCCU, 0xF0U}[d];
    return side == 1 ? upper : ~upper;
  }

  /// Visits the parts of a set of corners that open edges join.
  template <class Visit>
  void for_each_group(unsigned corners, unsigned directions, Visit visit) const {
    while (corners != 0) {
      unsigned group = corners & -corners;
      for (unsigned before = 0; before != group;) {
        before = group;
        for_each_edge(before, directions, [&](int corner, int d) {
          if (body[corner][d] < 0) group |= 1U << (corner ^ 1 << d);
        });
      }
      visit(group);
      corners &= ~group;
    }
  }

  /// Visits each place where a wall ends an edge from these corners, with the wall's body.
  template <class Visit>
  void for_each_crossing(unsigned group, unsigned directions, Visit visit) const {
    for_each_edge(group, directions, [&](int corner, int d) {
      if (body[corner][d] < 0) return;
      Vector place = place_of(corner);
      place[d] += ((corner >> d & 1) != 0 ? -1 : 1) * reach[corner][d] * size[d];
      visit(place, body[corner][d]);
    });
  }

  /// The mean of those places, if there are any.
  [[nodiscard]] std::optional<Vector> apex(unsigned group, unsigned directions) const {
    Vector sum{};
    int count = 0;
    for_each_crossing(group, directions, [&](const Vector& place, int /*body*/) {
      sum = sum + place;
      ++count;
    });
    return count == 0 ? std::nullopt : std::optional((1.0 / count) * sum);
  }

  /// The fluid round a group of corners, in the edge, face or cube along K `directions`. It is made
  /// of cones from the apex, which lies on the wall, to the fluid of the next lower dimension.
  template <int K, class Visit>
  Portion fluid_of(unsigned group, unsigned directions, Visit visit_face) const {
    const std::optional<Vector> tip = apex(group, directions);
    if (!tip) return whole(std::countr_zero(group), directions);
    Portion sum;
    for_each_face<K>(
        group, directions, [&](int d, int side, unsigned corners, const Portion& base) {
          const double cone = base.measure * std::abs(lower[d] + side * size[d] - (*tip)[d]) / K;
          sum.measure += cone;
          sum.centre = sum.centre + (cone * K / (K + 1)) * (base.centre - *tip);
          visit_face(d, side, corners, base);
        });
    return {sum.measure, sum.measure > 0 ? *tip + (1 / sum.measure) * sum.centre : *tip};
  }

  [[nodiscard]] Portion whole(int lowest_corner, unsigned directions) const {
    Portion part{1, place_of(lowest_corner)};
    for (int d = 0; d < max_dimensions; ++d) {
      if ((directions >> d & 1U) == 0) continue;
      part.measure *= size[d];
      part.centre[d] += size[d] / 2;
    }
    return part;
  }

 private:
  /// Visits the open parts of the faces of a group's fluid.
  template <int K, class Visit>
  void for_each_face(unsigned group, unsigned directions, Visit visit) const {
    for (unsigned rest = directions; rest != 0; rest &= rest - 1) {
      const int d = std::countr_zero(rest);
      const unsigned others = directions ^ 1U << d;
      for (const int side : {0, 1}) {
        const unsigned on_face = group & face(d, side);
        if constexpr (K == 1) {
          if (on_face != 0)
            visit(d, side, on_face, Portion{1, place_of(std::countr_zero(on_face))});
        } else {
          for_each_group(on_face, others, [&](unsigned corners) {
            visit(d, side, corners, fluid_of<K - 1>(corners, others, [](auto&&...) {}));
          });
        }
      }
    }
  }

  [[nodiscard]] Vector place_of(int corner) const {
    Vector place = lower;
    for (int d = 0; d < max_dimensions; ++d) place[d] += (corner >> d & 1) * size[d];
    return place;
  }

  template <class Visit>
  static void for_each_edge(unsigned corners, unsigned directions, Visit visit) {
    for (; corners != 0; corners &= corners - 1) {
      for (unsigned rest = directions; rest != 0; rest &= rest - 1)
        visit(std::countr_zero(corners), std::countr_zero(rest));
    }
  }
};

}  // namespace machstem
