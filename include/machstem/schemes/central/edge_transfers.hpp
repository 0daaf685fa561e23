// What a pair of staggered steps carries through the faces on the edge of the band.
#pragma once

#include <memory>
#include <vector>

#include "machstem/problem/bodies/band.hpp"
#include "machstem/schemes/central/context.hpp"
#include "machstem/schemes/central/projection.hpp"

namespace machstem {

/// A staggered cell takes a subcell from each of its 2^D primal cells in the first step, and hands
/// one back in the second. Its gains g to those cells are written in the products
///
///     g = sum over sets of directions of m[set] * (the signs along the set) * (the shares w across
///     it)
///
/// The empty set's term is the source. Any other term crosses the faces along its directions, an
/// equal part along each. But momentum that no mass carries is pressure, and goes along its own
/// direction if it can: beside a wall of the domain, the parts would not cancel.
class EdgeTransfers {
 public:
  /// Collective. For a problem that has bodies.
  EdgeTransfers(const CentralContext& context, const SideFaces& sides);

  /// Collective, among neighbours only. After the last limiting of a step.
  void record(const Projection::Donors& donors);
  /// Upward through each of `Band::edges`, in the last pair of steps.
  [[nodiscard]] const StateTable& amounts() const { return amounts_; }

 private:
  /// By direction, the share of the upper half: in the volume, and in the hoop term.
  struct Corner {
    Index cell;
    Vector volume_share, hoop_share;
    double size;
    std::array<double, 1U << max_dimensions> sizes{};  ///< of its primal cells
  };
  /// A subcell of a primal donor, and where it goes in `taken_`.
  struct Gift {
    Index cell;
    int subcell, corner, place;
  };
  /// The part of an edge that lies in one staggered cell, above the subcell at `place`.
  struct Part {
    int edge, corner, place;
  };

  int add_corner(const Index& cell);
  void take(const Projection::Donors& donors);
  void hand_back(const Projection::Donors& donors);
  void share_at_walls(int corner, double time) const;
  void sum_parts();

  const Grid& grid_;
  const Boundaries& boundaries_;
  const Law& law_;
  const Band& band_;
  int subcells_;
  int velocity_;  ///< where that of a corner stands in `terms_`
  Projection projection_;
  std::vector<Corner> corners_;  ///< staggered cells on the edge; this rank's come first
  int own_ = 0;
  std::vector<Gift> gifts_;  ///< in memory order
  std::vector<Part> parts_;
  std::unique_ptr<ListExchange> exchange_;
  StateTable taken_, terms_, amounts_;
};

}  // namespace machstem
