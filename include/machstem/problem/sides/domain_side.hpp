// One side of the domain: where its cells are, and which kind of side holds for each grid line.
#pragma once

#include <algorithm>
#include <optional>
#include <vector>

#include "machstem/grid/cell_values.hpp"
#include "machstem/problem/equilibrium.hpp"
#include "machstem/problem/sides/side_kind.hpp"

namespace machstem {

/// What all sides share. The pointers are null where the case has no such formulas.
struct SideContext {
  const Case& spec;
  const Grid& grid;
  const Law& law;
  const Flow *initial, *exact;
  const Equilibrium* equilibrium;
};

class DomainSide : public SideContext {
 public:
  DomainSide(const SideContext& context, int d, int side);

  const int direction;
  const int outward;                 ///< 1 or -1
  const int along;                   ///< the direction of the strips
  std::optional<Evaluator> gravity;  ///< its part across the side, if a gas feels any
  bool depends_on_time = false;

  /// Of the lines through the block and its ghosts.
  [[nodiscard]] Box last_cells(Staggering staggering) const;
  /// The first `layers` of ghosts beyond some last cells.
  [[nodiscard]] Box ghosts(const Box& last, int layers = ghost_layers) const;
  [[nodiscard]] Vector on_side(Vector place) const;
  /// The last cells that a kind may have at any time, and their neighbours along the side.
  Box reach_of(const SideKind& kind, Staggering staggering);

  /// Whether any patch has lines for which `test` holds.
  [[nodiscard]] bool has(auto test) const {
    return std::ranges::any_of(kinds_, [&](const auto& k) { return std::invoke(test, k->line); });
  }
  [[nodiscard]] SideKind& kind_at(const Vector& place, double time) const;
  /// These are in memory order, and valid until the next call.
  std::span<const Strip> strips(Staggering staggering, double time);
  std::span<const BoundaryLine> lines(Staggering staggering, double time);
  std::span<const BoundaryLine> lines(const Strip& strip);
  /// Whether the line through a site ends at a mirror.
  bool mirrors_at(const Site& site);
  /// Adds the signals of its kinds on this block, and one for where the patches lie.
  void add_signals(double time, std::span<Signal> signals);

 private:
  std::vector<std::unique_ptr<SideKind>> kinds_;
  std::vector<Evaluator> where_;  ///< of all but the last
  bool patches_move_ = false, lines_change_ = false;
  struct Kept {
    std::vector<Strip> strips;
    std::vector<BoundaryLine> lines;
    double time_of_lines = 0;
  };
  std::array<Kept, 2> kept_;  ///< by staggering
};

}  // namespace machstem
