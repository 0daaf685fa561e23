// What an upwind scheme reconstructs, and how face values become a flux.
#pragma once

#include <array>
#include <memory>

#include "machstem/core/pack.hpp"
#include "machstem/problem/problem.hpp"
#include "machstem/riemann/fluxes.hpp"
#include "machstem/schemes/weno_epsilon.hpp"
#include "machstem/stencils/weights.hpp"

namespace machstem {

/// The operands of the reconstruction are states or fluxes, in sets of one component per unknown. A
/// pass of the reconstruction turns one set into values on both faces of the cell, or two sets into
/// values on one face each.
class UpwindForm {
 public:
  static constexpr int most_passes = 2;

  struct Shape {
    Unknowns unknowns;
    int sets = 1;
    int passes = 1;
    bool one_sided = false;
    bool operands_are_states = false;
  };

  UpwindForm(const Problem& problem, const Shape& shape);
  UpwindForm(const UpwindForm&) = delete;
  UpwindForm& operator=(const UpwindForm&) = delete;
  virtual ~UpwindForm() = default;

  [[nodiscard]] const Law& law() const { return law_; }
  [[nodiscard]] const Shape& shape() const { return shape_; }
  [[nodiscard]] bool characteristic() const { return characteristic_; }
  /// Whether a pass reconstructs fluxes, which a mirror reverses where it keeps states.
  [[nodiscard]] bool is_flux(int pass) const { return shape_.one_sided || pass > 0; }
  [[nodiscard]] int operand_count() const { return shape_.sets * law_.components(); }

  void begin_step(const Scales& scales);

  /// The first component of the set that gives one face in one pass.
  [[nodiscard]] virtual int first_operand(int /*direction*/, int /*side*/, int /*pass*/) const {
    return 0;
  }
  virtual void make_operands(const Site& site, ConstRows u, Rows operands, int n) const = 0;
  /// A one-sided form's two sets for one direction alone: the backward flux, then the forward one.
  virtual void split(const Site& /*site*/, int /*direction*/, ConstRows /*u*/, Rows /*operands*/,
                     int /*n*/) const {}
  /// For any set of the operands of the states `u`.
  virtual void epsilons(ConstRows u, Rows out, int n) const { weno_epsilon_.epsilons(u, out, n); }
  /// Lowers `count` of those at a contact along a line, whose states lie `step` apart. Returns
  /// `out`, or `epsilons` if they need no change.
  template <int Reach>
  ConstRows near_contacts(ConstRows u, std::ptrdiff_t step, ConstRows epsilons, int count, Rows out,
                          int n) const {
    if (!minds_contacts_) return epsilons;
    for (int i = 0; i < n; i += pack_width) {
      const auto along = [&](int c) { return [&, c](int k) { return load(u[c] + i + k * step); }; };
      const auto density = along(*law_.variables().density);
      const Pack factor =
          square(density_scale<Reach>(density, along(*law_.variables().energy)) / density(0));
      for (int c = 0; c < count; ++c)
        store(out[c] + i, max(factor * load(epsilons[c] + i), Pack(smallest_epsilon)));
    }
    return out;
  }

  /// Makes the lower and upper values of pass 0 fit for `flux`; `operands` are the same cells'.
  virtual void finish_faces(ConstRows /*operands*/, const std::array<Rows, 2>& /*values*/,
                            int /*n*/) const {}
  /// From the upper values of the cells below the faces and the lower values of those above. The
  /// passes' values follow each other.
  virtual void flux(const Site& site, int direction, ConstRows below, ConstRows above, Rows out,
                    int n) const = 0;

 protected:
  [[nodiscard]] const WenoEpsilon& weno_epsilon() const { return weno_epsilon_; }
  [[nodiscard]] FluxRow row(const Site& site, int direction, int n) const {
    return {site, direction, n, grid_speed_[direction]};
  }

 private:
  const Law& law_;
  Shape shape_;
  bool characteristic_;
  WenoEpsilon weno_epsilon_;
  bool minds_contacts_;
  Vector grid_speed_{};
};

/// A cell whose faces are much denser than it is would be drained toward vacuum, and its sound
/// speed would stall the run. A face near vacuum is as bad.
inline Mask density_is_safe(Pack cell, Pack lower, Pack upper) {
  constexpr double densest_faces = 2.2;  // their sum, over the cell's density
  constexpr double thinnest_face = 0.1;
  return lower + upper < densest_faces * cell && min(lower, upper) > thinnest_face * cell;
}

/// The form that the problem's case names.
std::unique_ptr<UpwindForm> make_upwind_form(const Problem& problem, std::string_view flux);

}  // namespace machstem
