// The time derivative of a scalar law under finite-difference WENO3 with Lax-Friedrichs splitting,
// in pieces small enough for a Gauss-Seidel pass: a row, one cell, or one direction of a pack.
#pragma once

#include "machstem/problem/problem.hpp"
#include "machstem/stencils/upwind.hpp"

namespace machstem {

class SteadyResidual {
 public:
  explicit SteadyResidual(Problem& problem);

  /// Collective. Fills the ghosts of `u`, whose fluxes are to be split at the given speeds, and
  /// takes those along `first_direction` and beyond.
  void take(Field& u, const Vector& speeds, double time, int first_direction = 0);
  /// Takes them anew for `n` cells that have changed.
  void refresh_row(const Index& first, int n);
  /// The same for the x flux of one cell.
  void refresh_cell(const Index& cell);

  /// The source, the diffusion along x, and the flux differences and diffusion along
  /// `first_direction` and beyond.
  void row(const Index& first, int n, int first_direction, Rows out) const;
  /// The term that `row` leaves out when it starts from direction 1.
  [[nodiscard]] double along_x(const Index& cell) const { return along<double>(cell, 0); }
  /// Adds the diffusion along d of values that are `step` apart.
  void add_diffusion(int d, const double* u, std::ptrdiff_t step, double* out, int n) const;

  /// (f + sign * speed * u) / 2: the flux that travels forward for a sign of 1, backward for -1.
  [[nodiscard]] double split_flux(const Index& cell, int d, int sign) const {
    return split(d, sign, *u_->at(cell)[0], *fluxes_.at(cell)[d]);
  }

  /// -(F[j+1/2] - F[j-1/2]) / dx, from u and f at the cells j - 2 to j + 2 along d. F is the sum of
  /// the two split fluxes, each from WENO3 on its upwind side.
  template <class T>
  [[nodiscard]] T convection(int d, const std::array<T, 5>& u, const std::array<T, 5>& f) const {
    const auto split_difference = [&](int sign) {
      const auto at = [&](int k) { return split(d, sign, u[2 + sign * k], f[2 + sign * k]); };
      const T far = at(-1) - at(-2);
      const T behind = at(0) - at(-1);
      const T ahead = at(1) - at(0);
      const auto offset = [&](T left, T right) {
        return Weno3<Weights::js>{}(Differences<T>{T(0.0), left, right, T(0.0)}, T(epsilon_)).upper;
      };
      return behind + (offset(behind, ahead) - offset(far, behind));
    };
    return (split_difference(-1) - split_difference(1)) * inverse_spacing_[d];
  }

 private:
  template <class T>
  [[nodiscard]] T split(int d, int sign, T u, T f) const {
    return 0.5 * (sign > 0 ? f + speeds_[d] * u : f - speeds_[d] * u);
  }

  template <class T>
  [[nodiscard]] T along(const Index& cell, int d) const {
    const auto stencil = [step = fluxes_.layout().stride[d]](const double* centre) {
      std::array<T, 5> values;
      for (int k = 0; k < 5; ++k) {
        if constexpr (std::is_same_v<T, double>) {
          values[k] = centre[(k - 2) * step];
        } else {
          values[k] = load(centre + (k - 2) * step);
        }
      }
      return values;
    };
    return convection(d, stencil(u_->at(cell)[0]), stencil(fluxes_.at(cell)[d]));
  }

  Problem& problem_;
  double epsilon_;
  Vector inverse_spacing_{}, speeds_{};
  double time_ = 0;
  int first_direction_ = 0;  ///< of the fluxes that are kept
  const Field* u_ = nullptr;
  Field fluxes_;
  RowBuffer scratch_;
};

}  // namespace machstem
