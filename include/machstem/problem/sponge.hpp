// A region in which the state relaxes toward a given one, so that waves die before they reach a
// side (Israeli and Orszag 1981).
#pragma once

#include <array>
#include <memory>
#include <optional>

#include "machstem/problem/coefficients.hpp"
#include "machstem/problem/diagnostics.hpp"
#include "machstem/problem/flow.hpp"

namespace machstem {

class Bodies;

class Sponge {
 public:
  Sponge(const Case& spec, const Grid& grid, const Law& law);

  /// Solves du/dt = rate (target - u) over `span`, with both taken at its middle.
  void relax(const Field& from, Field& to, Unknowns unknowns, double time, double span);
  /// The same in place, for the band round the bodies.
  void relax(Bodies& bodies, Rows states, Unknowns unknowns, double time, double span);
  /// Adds the tracers of the targets that have served.
  void add_inflow(Inflow& inflow) const { inflow.tracers.include(entered_); }
  /// Throws an Error if the rate or the target makes no sense on this block at t = 0.
  void require_valid() const;

 private:
  void decay(const double* rate, double span, ConstRows wanted, Rows u, int n) const;
  const Field& target(Staggering staggering, Unknowns unknowns, double time);

  ConstRows band_target(Bodies& bodies, Unknowns unknowns, const Site& site, int first, int n);

  const Case& spec_;
  const Grid& grid_;
  const Law& law_;
  Coefficients rate_;
  Flow flow_;
  bool target_moves_;
  std::array<Field, 2> targets_;  ///< by staggering
  RowBuffer wanted_;
  std::optional<RowBuffer> band_target_;
  TracerRanges entered_;
};

}  // namespace machstem
