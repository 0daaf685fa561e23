// Keeps the surface of a liquid from ringing when a shock strikes it.
#pragma once

#include <vector>

#include "machstem/schemes/fractions/face_exchanges.hpp"
#include "machstem/schemes/fractions/fractions.hpp"

namespace machstem {

/// The mixed cells have the liquid's mass and the gas's softness, like a weight on a spring. A
/// shock would throw them against the liquid, and double the wave that enters it. So where they are
/// being compressed, they get a bulk viscosity (von Neumann and Richtmyer 1950).
///
/// Neighbours collide inelastically, with an impulse of up to rho_l rho_r / (rho_l + rho_r) times
/// their closing speed. That keeps all totals, and takes internal energy from no cell.
class InterfaceDamping final : public FractionRepair {
 public:
  /// Whether there is a liquid, and something else.
  static bool is_needed(const Materials& materials);

  explicit InterfaceDamping(const Problem& problem);

  /// Acts on the primal grid, where the volumes must add up to 1.
  void apply(Field& u, const TracerRanges& /*tracers*/) override;
  [[nodiscard]] bool reshapes() const override { return true; }

 private:
  [[nodiscard]] Pack mixedness(const Field& u, const Index& pack) const;
  [[nodiscard]] Pack velocity(ConstRows cells, int d) const;
  [[nodiscard]] Pack spreading_across(const Field& u, const Index& pack, int d) const;
  [[nodiscard]] Pack impulse(const Field& u, const Index& above, int d) const;
  template <int D>
  void find_changes(const Field& u);

  const Grid& grid_;
  const Law& law_;
  int density_, momentum_, energy_;
  std::vector<int> liquids_;  ///< the components of their volumes
  double strength_, most_;    ///< an upwind scheme needs less, and has it at every step
  FaceExchanges exchanges_;
};

}  // namespace machstem
