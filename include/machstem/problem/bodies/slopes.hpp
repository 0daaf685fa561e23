// The state inside the control volumes of the band: linear, and limited where it is not smooth.
#pragma once

#include <span>
#include <vector>

#include "machstem/problem/bodies/band.hpp"
#include "machstem/problem/sides/boundary.hpp"

namespace machstem {

/// The variables are the operands of the carrier (see `Law::to_operands`), and then the mass
/// fractions of the tracers.
///
/// Under gravity it is the departure from each volume's own isothermal atmosphere that is linear
/// (Kaeppeli and Mishra 2014). So layers of still air have no slopes, and no jumps at the faces.
class Slopes {
 public:
  /// A face on a side of the domain, at the time of the last `set`.
  struct SideLine {
    SideKind* kind = nullptr;
    BoundaryLine line;
  };

  /// Rows that it converts have this many cells at most.
  static constexpr int batch = 128;

  Slopes(const Case& spec, const Law& law, const Band& band, const Boundaries& boundaries);

  /// Collective, among neighbours only. From the conserved states of this rank's first `count`
  /// volumes.
  void set(ConstRows u, int count, double time);
  void move_sides_to(double time);
  /// Until it is called with null, every side prescribes this flow in place of its own.
  void give_sides(const Flow* flow);

  /// Finds the slopes of all linked volumes, and the states in the slots of their faces. Those that
  /// are `flat` get none.
  void fit_all(const StateTable& faces, const StateTable& flat);
  /// Only those of some volumes.
  void fit(std::span<const int> volumes);

  /// The state a way from the centroid of a volume that has been fitted, as have its neighbours.
  void value_at(int volume, const Vector& way, double* out) const;
  /// Of a material or a tracer, in a state of these variables.
  [[nodiscard]] double mass_fraction(const double* w, int c) const {
    return c >= masses_.first && c < masses_.end() ? w[c] / w[density_] : w[c];
  }
  [[nodiscard]] const double* state(int volume) const { return w_[volume]; }
  /// From 0 to 1: how far the volume and its neighbours trust their slopes.
  [[nodiscard]] double trust(int volume) const;
  /// Whether a strong shock lies in or beside it.
  [[nodiscard]] bool is_shocked(int volume) const { return shocked_[volume] != 0; }

  /// What a volume's state would be a way from its centroid, if it had no slopes.
  void at_rest(int volume, const Vector& way, int direction, double* out) const;
  [[nodiscard]] double pressure_at_rest(int volume, const Vector& way, int direction) const {
    const double p = w_[volume][pressure_];
    return gravity_ ? p + (p - *floors_[volume]) * lift(volume, way, direction) : p;
  }
  /// The relative rise of p and rho at rest, to a face across `direction`, or else to a point.
  [[nodiscard]] double lift(int volume, const Vector& way, int direction) const {
    const Vector& kappa = weights_[volume].kappa;
    const double x = dot(kappa, way);
    const double rise = x * (1 + x / 2 * (1 + x / 3 * (1 + x / 4)));
    if (direction < 0) return rise;
    return rise - (1 + rise) * spread_ *
                      square(kappa[direction] * band_.volumes[volume].widths[direction]);
  }

  [[nodiscard]] bool has_gravity() const { return gravity_.has_value(); }
  [[nodiscard]] const Vector& gravity(int volume) const { return weights_[volume].g; }
  /// The share of its weight that those pressures leave out.
  [[nodiscard]] double unborne(int volume) const { return weights_[volume].unborne; }

  [[nodiscard]] const SideLine& side(int number) const { return sides_[number]; }
  [[nodiscard]] int width() const { return w_.width(); }

 private:
  using Lanes = std::array<double, whole_packs(max_components)>;
  struct Weight {
    Vector g{};
    Vector kappa{};  ///< the gradient of the logarithm of the pressure at rest
    double unborne = 0;
  };

  void weigh(double time);
  template <int D>
  void fit_volume(int volume, bool flat);
  template <int D>
  void set_faces(int volume, const StateTable& faces);
  void bound_mass(int c, int volume, const StateTable& faces) const;
  /// The floors of a pack of variables, from component c on.
  [[nodiscard]] Pack least(int volume, int c) const {
    return *floors_[volume] * load(&is_pressure_[c]);
  }
  void find_changes(int volume);
  void judge(int volume, const Lanes& misfit, bool flat);

  const Law& law_;
  const Band& band_;
  const Boundaries& boundaries_;
  int dimensions_, density_, momentum_, pressure_;
  Components masses_{};  ///< of the materials
  double spread_;  ///< a cell's mean exceeds the value at its centre by this times (kappa dx)^2
  std::optional<Evaluator> gravity_;
  std::optional<double> time_of_gravity_, time_of_sides_;
  std::vector<Weight> weights_;
  std::vector<SideLine> sides_;
  const Flow* given_ = nullptr;
  Lanes is_pressure_{};
  Lanes weighty_{};    ///< 1 for what gravity compresses
  Lanes positive_{};   ///< 1 for what must stay above its floor
  Lanes fractions_{};  ///< 1 for what must stay within its bounds
  StateTable w_;
  StateTable floors_;   ///< of the pressure
  StateTable fits_;     ///< the gradient, then the least and the greatest change to a neighbour
  StateTable smooth_;   ///< from 0 to 1: how far each variable goes unlimited
  StateTable changes_;  ///< across each link of one volume
  std::vector<char> shocked_;
  RowBuffer rows_;
};

}  // namespace machstem
