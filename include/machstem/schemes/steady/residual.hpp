// The time derivative of a scalar law under finite-difference WENO3 with Lax-Friedrichs splitting,
// in pieces small enough for a Gauss-Seidel pass: a row, or one cell along x.
#pragma once

#include "machstem/problem/problem.hpp"
#include "machstem/stencils/upwind.hpp"

namespace machstem {

class SteadyResidual {
 public:
  explicit SteadyResidual(Problem& problem);

  /// Collective. Fills the ghosts of `u` and takes its fluxes, to be split at the given speeds.
  void take(Field& u, const Vector& speeds, double time);
  /// Takes the fluxes anew for `n` cells that have changed.
  void refresh_row(const Index& first, int n);
  /// The same for the x flux of one cell.
  void refresh_cell(const Index& cell);

  /// The source, the diffusion, and the flux differences along `first_direction` and beyond.
  void row(const Index& first, int n, int first_direction, Rows out) const;
  /// The term that `row` leaves out when it starts from direction 1.
  [[nodiscard]] double along_x(const Index& cell) const {
    return -flux_difference<double>(cell, 0) * inverse_spacing_[0];
  }

  /// (f + sign * speed * u) / 2: the flux that travels forward for a sign of 1, backward for -1.
  template <class T = double>
  [[nodiscard]] T split_flux(const Index& cell, int d, double sign) const {
    return 0.5 * (read<T>(fluxes_.at(cell)[d]) + (sign * speeds_[d]) * read<T>(u_->at(cell)[0]));
  }

 private:
  template <class T>
  static T read(const double* from) {
    if constexpr (std::is_same_v<T, double>) {
      return *from;
    } else {
      return load(from);
    }
  }

  /// F[j+1/2] - F[j-1/2], where F is the sum of the two split fluxes, each from WENO3 on its upwind
  /// side.
  template <class T>
  [[nodiscard]] T flux_difference(const Index& cell, int d) const {
    const auto split_difference = [&](int sign) {
      const auto f = [&](int k) { return split_flux<T>(shifted(cell, d, sign * k), d, sign); };
      const T far = f(-1) - f(-2);
      const T behind = f(0) - f(-1);
      const T ahead = f(1) - f(0);
      const auto offset = [&](T left, T right) {
        return Weno3<Weights::js>{}(Differences<T>{T(0.0), left, right, T(0.0)}, T(epsilon_)).upper;
      };
      return behind + (offset(behind, ahead) - offset(far, behind));
    };
    return split_difference(1) - split_difference(-1);
  }

  Problem& problem_;
  double epsilon_;
  Vector inverse_spacing_{}, speeds_{};
  double time_ = 0;
  const Field* u_ = nullptr;
  Field fluxes_;
  RowBuffer scratch_;
};

}  // namespace machstem
