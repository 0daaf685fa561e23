// What every kind of side provides: its ghost cells, and what may cross its face.
#pragma once

#include <cmath>
#include <memory>
#include <span>

#include "machstem/problem/diagnostics.hpp"
#include "machstem/problem/flow.hpp"

namespace machstem {

inline Values values_at(ConstRows rows, int count) {
  Values values{};
  for (int c = 0; c < count; ++c) values[c] = *rows[c];
  return values;
}

class DomainSide;
class SideKind;

/// A grid line where it meets a side.
struct BoundaryLine {
  /// What a scheme must do about the face on the side.
  enum class Face {
    plain,   ///< nothing: the ghosts are a mirror image, or continue the flow
    closed,  ///< let nothing through, although the ghosts are no mirror image
    open  ///< take the flux of a Riemann problem, for the ghosts may differ from the flow by a jump
  };

  Index last;  ///< inside the domain
  Face face = Face::plain;
  unsigned held = 0;        ///< bit d: a wall fixes the velocity along d at its value in `given`
  bool is_layered = false;  ///< gravity or heat gives the density a slope across a wall
  Values given{};           ///< the primitive state on the side
  double temperature = 0;   ///< of an isothermal wall; else 0
  double gravity = 0;       ///< outward
  double equilibrium_density = 0, equilibrium_energy = 0;  ///< on the side

  [[nodiscard]] bool holds(int d) const { return (held >> d & 1U) != 0; }
  [[nodiscard]] bool is_mirror() const { return held != 0 && face == Face::plain; }
  [[nodiscard]] bool is_closed() const { return face == Face::closed; }
  [[nodiscard]] bool is_open() const { return face == Face::open; }
  /// Whether the density or the pressure may have a slope across a face that is not plain.
  [[nodiscard]] bool has_slope() const { return is_open() || is_layered; }
  /// The image behind a wall of a conserved state, or of a difference of them.
  [[nodiscard]] Values mirrored(const Law& law, Values u) const;
};

/// A row of neighbouring lines that end on one kind of side.
struct Strip {
  SideKind* kind;
  Box last;  ///< their last cells inside the domain
  Staggering staggering;
  double time;
};

/// A sum of prescribed values, whose course in time shows when the step must take care.
struct Signal {
  double sum = 0, magnitude = 0;

  void add(double value) {
    sum += value;
    magnitude += std::abs(value);
  }
};

class SideKind {
 public:
  explicit SideKind(DomainSide& side) : side_(side) {}
  SideKind(const SideKind&) = delete;
  SideKind& operator=(const SideKind&) = delete;
  virtual ~SideKind() = default;

  virtual void fill(const Strip& strip, Field& u, Unknowns unknowns) = 0;
  /// Gives the staggered cells that are centred on a wall the wall's velocity.
  virtual void hold(const Strip& /*strip*/, Field& /*u*/) {}
  /// Completes a copy of `line` with what depends on the place and the time.
  virtual void describe(const Vector& /*place*/, double /*time*/, BoundaryLine& /*line*/) const {}

  /// The same for a face of the band, whose `given` is then all that `beyond` needs.
  virtual void describe_face(const Vector& place, double time, BoundaryLine& one) const {
    describe(place, time, one);
  }
  /// For a face that is no wall: the primitive state beyond it, from that before it.
  [[nodiscard]] virtual Values beyond(const BoundaryLine& /*line*/, const Values& inside) const {
    return inside;
  }
  /// Adds the speeds and values of the states that may enter.
  virtual void add_inflow(const Strip& /*strip*/, Inflow& /*inflow*/) {}
  /// Adds what the case prescribes: a signal for each component, and then one for T.
  virtual void add_signals(const Strip& /*strip*/, std::span<Signal> /*signals*/) {}
  /// What is wrong with what the case prescribes, naming the formula; empty if nothing.
  [[nodiscard]] virtual std::string fault(const Strip& /*strip*/) { return {}; }

  BoundaryLine line{};         ///< what all its lines have in common
  const Flow* flow = nullptr;  ///< if it prescribes the state of the ghosts
  bool depends_on_time = false;
  bool only_copies = false;  ///< so it fixes no pressure

 protected:
  DomainSide& side_;
};

/// Each is null unless the patch is of one of its kinds. Those of a gas go first.
std::unique_ptr<SideKind> make_gas_side(DomainSide& side, const BoundaryPatch& patch);
std::unique_ptr<SideKind> make_copied_side(DomainSide& side, const BoundaryPatch& patch);
std::unique_ptr<SideKind> make_seam(DomainSide& side);

}  // namespace machstem
