// The mass that an upwind scheme's fluxes carry into bodies.
#pragma once

#include <array>
#include <numeric>
#include <vector>

#include "machstem/problem/bodies/bodies.hpp"
#include "machstem/problem/problem.hpp"
#include "machstem/schemes/lines/integrators.hpp"

namespace machstem {

/// Kept face by face, because a stage may be taken again.
class WallOutflow {
 public:
  /// For a problem that has bodies.
  explicit WallOutflow(const Problem& problem)
      : faces_(problem.bodies()->surface().faces()), density_(*problem.law().variables().density) {
    rates_.fill(std::vector<double>(faces_.size()));
  }

  /// `fluxes[d]` has the `lower` and the `upper` fluxes of a row.
  template <class Fluxes>
  void record(int stage, const Index& first, int n, const Fluxes& fluxes) {
    const auto order = [](const Index& cell) { return std::tuple(cell[2], cell[1], cell[0]); };
    const auto place = [&](const WettedFace& face) { return order(face.cell); };
    auto face = std::ranges::lower_bound(faces_, order(first), {}, place);
    for (; face != faces_.end() && place(*face) < order(shifted(first, 0, n)); ++face) {
      const ConstRows flux =
          face->outward > 0 ? fluxes[face->direction].upper : fluxes[face->direction].lower;
      rates_[stage][face - faces_.begin()] =
          face->outward * face->area * flux[density_][face->cell[0] - first[0]];
    }
  }

  /// From this rank's fluid.
  [[nodiscard]] double rate(int stage) const {
    return std::accumulate(rates_[stage].begin(), rates_[stage].end(), 0.0);
  }

 private:
  const std::vector<WettedFace>& faces_;
  int density_;
  std::array<std::vector<double>, most_stages> rates_;
};

}  // namespace machstem
