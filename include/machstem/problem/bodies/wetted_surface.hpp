// The walls that the fluid touches, and what it does to them.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "machstem/problem/bodies/contacts.hpp"
#include "machstem/problem/bodies/wall_friction.hpp"
#include "machstem/problem/bodies/wall_pressure.hpp"

namespace machstem {

struct WallValues {
  double p = 0, T = 0;
  Vector shear{};        ///< the viscous force on the wall, per area
  double heat_flux = 0;  ///< into the wall
};

/// The values are those that the band's solver applies to the gas.
class WettedSurface {
 public:
  /// Collective.
  WettedSurface(const Case& spec, const Grid& grid, const Law& law, const BodyShapes& shapes,
                const Band& band, Slopes& slopes);

  WallPressure& pressure() { return pressure_; }
  /// Null unless the gas is viscous.
  WallFriction* friction() { return friction_ ? &*friction_ : nullptr; }

  /// Collective. From the states of the band. One for each of this rank's walls, valid until the
  /// next call.
  std::span<const WallValues> measure(ConstRows states, double time);
  /// This rank's part of the force on each body, as last measured.
  [[nodiscard]] std::vector<Vector> forces() const;
  /// What a wall, as last measured, makes of the primitive state of the gas at a point of it.
  [[nodiscard]] Values on_wall(int wall, Values w) const;

 private:
  const Case& spec_;
  const Law& law_;
  const Band& band_;
  Slopes& slopes_;
  WallPressure pressure_;
  std::optional<WallFriction> friction_;
  Contacts contacts_;
  std::vector<WallValues> values_;
};

}  // namespace machstem
