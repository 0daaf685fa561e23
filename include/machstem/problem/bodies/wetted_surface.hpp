// The walls that the fluid touches, and what it does to them.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "machstem/problem/bodies/wall_friction.hpp"
#include "machstem/problem/bodies/wall_pressure.hpp"

namespace machstem {

struct WallValues {
  double p = 0, T = 0;
  Vector shear{};        ///< the viscous force on the wall, per area
  double heat_flux = 0;  ///< into the wall
};

/// Where a level ends, its walls and those of the next do not quite meet. What closes the gap bears
/// the pressure of a volume beside it.
struct Ledge {
  int volume, body;
  Vector push;
  WallValues values{};
};

/// The values are those that the band's solver applies to the gas.
class WettedSurface {
 public:
  /// Collective.
  WettedSurface(const Case& spec, const Grid& grid, const Law& law, const Band& band,
                Slopes& slopes);

  WallPressure& pressure() { return pressure_; }
  /// Null unless the gas is viscous.
  WallFriction* friction() { return friction_ ? &*friction_ : nullptr; }

  /// Collective. From the states of the band. One for each of this rank's walls, valid until the
  /// next call.
  std::span<const WallValues> measure(ConstRows states, double time);
  [[nodiscard]] std::span<const WallValues> last_measured() const { return values_; }
  std::vector<Ledge>& ledges() { return ledges_; }
  /// What a wall, as last measured, makes of the primitive state of the gas at a point of it.
  [[nodiscard]] Values on_wall(int wall, Values w) const;
  /// The same at its centre.
  [[nodiscard]] Values state_on(int wall) const;

 private:
  const Case& spec_;
  const Law& law_;
  const Band& band_;
  Slopes& slopes_;
  WallPressure pressure_;
  std::optional<WallFriction> friction_;
  std::vector<Ledge> ledges_;
  std::vector<WallValues> values_;
};

}  // namespace machstem
