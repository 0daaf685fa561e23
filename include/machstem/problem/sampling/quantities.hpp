// Built-in fields and users' formulas over the block, a row at a time.
#pragma once

#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "machstem/grid/cell_bits.hpp"
#include "machstem/problem/sampling/derivatives.hpp"
#include "machstem/problem/state.hpp"
#include "machstem/problem/state_formulas.hpp"

namespace machstem {

/// Only the fields and the derivatives that the quantities need are computed.
class QuantityRows {
 public:
  QuantityRows(const Problem& problem, const Quantities& quantities);

  /// `rows[k]` holds quantity k along the row of the block that starts at `first`.
  using Visit = std::function<void(const Index& first, std::span<const double* const> rows)>;
  /// The same for some of `Band::shown`.
  using VisitParts =
      std::function<void(std::span<const int> parts, std::span<const double* const> rows)>;
  /// Collective. The state is on the primal grid. A part of a cut cell has its own state and place,
  /// and the derivatives of its cell.
  void for_each(const Field& u, double time, const Visit& visit,
                const VisitParts& visit_parts = {});
  void for_each(const State& state, const Visit& visit, const VisitParts& visit_parts = {}) {
    for_each(state.u, state.time, visit, visit_parts);
  }

  /// Collective. Only the rows that cross a box.
  void for_each_in(const Box& box, const State& state, const Visit& visit);
  /// After either, at up to `line_doubles` places that have states of their own. They take the
  /// derivatives of the `cells` of the block's row that begins at `site.first`.
  std::span<const double* const> at(const Site& site, ConstRows u, std::span<const int> cells) {
    evaluate(site, u, static_cast<int>(cells.size()), cells);
    return rows_;
  }
  [[nodiscard]] bool needs_derivatives() const { return derivatives_.has_value(); }

 private:
  struct Derivative {
    int variable, direction;
  };
  /// At the row's own cells, or else at these.
  void evaluate(const Site& site, ConstRows u, int n, std::span<const int> cells = {});
  void evaluate_parts(const Site& row, std::size_t& next, const VisitParts& visit);
  void compile_fields(const std::vector<std::string>& names);

  const Problem& problem_;
  std::optional<StateFormulas> formulas_, fields_;
  std::optional<Derivatives> derivatives_;
  std::vector<std::pair<int, Derivative>> field_inputs_;  ///< with their places among the inputs
  std::vector<std::pair<int, int>> formula_inputs_;       ///< the same, with the number of a field
  std::vector<std::pair<bool, int>> sources_;  ///< of each quantity: if a formula, and its number
  std::optional<int> centroid_input_;
  std::vector<const double*> rows_;
  RowBuffer whole_row_, parts_, places_;
};

/// Integrals of quantities over the fluid, by the midpoint rule.
class VolumeIntegrals {
 public:
  VolumeIntegrals(const Problem& problem, const Quantities& quantities);

  /// Collective. Adds those over some boxes of this rank's cells. With bodies, that must be all.
  void add(const State& state, std::span<const Box> boxes, std::span<long double> sums);

 private:
  const Problem& problem_;
  QuantityRows rows_;
  RowBuffer volumes_;  ///< of the block's first row; those of any other are in proportion
  CellBits cut_;       ///< cells that count by their parts, or not at all
};

}  // namespace machstem
