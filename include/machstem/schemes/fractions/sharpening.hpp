// Keeps the interfaces between materials a few cells wide.
#pragma once

#include "machstem/grid/cell_bits.hpp"
#include "machstem/schemes/fractions/face_exchanges.hpp"
#include "machstem/schemes/fractions/fractions.hpp"

namespace machstem {

/// Drives the volume fraction toward the profile alpha = 1 / (1 + exp(-x / epsilon)) of Olsson and
/// Kreiss (2005): by limited antidiffusion where it is flatter (So, Hu and Adams 2012), and by
/// diffusion where it is steeper. The latter keeps its tails from crossing 0 and 1. It acts only
/// around a core in which alpha changes fast, and so leaves a smooth mixture alone.
///
/// Two neighbours swap equal volumes of different materials. Each leaves with the density,
/// velocity and pressure that it had. So all totals are kept, a uniform p and v stay so, and no
/// state becomes negative.
class Sharpening final : public FractionRepair {
 public:
  explicit Sharpening(const Problem& problem);

  /// Acts on the primal grid, where the volumes must add up to 1.
  void apply(Field& u, const TracerRanges& /*tracers*/) override;
  [[nodiscard]] bool reshapes() const override { return true; }

 private:
  template <int D>
  class Face;
  using Volumes = std::array<Pack, max_materials>;  ///< that go up through a face
  void find_interfaces(const Field& u);
  template <int D>
  [[nodiscard]] Volumes swapped_volumes(const Field& u, const Index& above, int d) const;
  void add_flux(ConstRows below, ConstRows above, const Volumes& upward, Pack weight,
                Pack* changes) const;
  template <int D>
  void find_changes(const Field& u);

  const Grid& grid_;
  const Law& law_;
  GasFractions fractions_;
  int first_material_;  ///< of two, the second tells all
  FaceExchanges exchanges_;
  Field scratch_;
  CellBits interface_;  ///< within five cells of a core, on the block and one layer of ghosts
};

}  // namespace machstem
