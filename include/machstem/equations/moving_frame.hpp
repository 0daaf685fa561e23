// A gas as it looks from a cell that moves with it.
#pragma once

#include "machstem/equations/law.hpp"

namespace machstem {

/// For a pack of conserved states. `at` is the offset of a neighbour in memory.
template <int D>
class MovingFrame {
 public:
  MovingFrame(const Law& law, ConstRows u)
      : rho_(u[*law.variables().density]),
        energy_(u[*law.variables().energy]),
        momentum_(u.from(*law.variables().momentum)) {
    const Pack volume = 1.0 / load(rho_);
    for (int d = 0; d < D; ++d) v_[d] = volume * load(momentum_[d]);
    if (const auto& fractions = law.variables().fractions) {
      const auto& [first, second] = law.mixture().gases;
      alpha_ = u[fractions->volume[1]];
      Gamma_ratio_ = second.Gamma() / first.Gamma();
    }
  }

  /// In proportion to the pressure that the gas there would have if it were stopped.
  [[nodiscard]] Pack head(std::ptrdiff_t at) const {
    Pack work(0.0);
    for (int d = 0; d < D; ++d)
      work += v_[d] * (load(momentum_[d] + at) - 0.5 * v_[d] * load(rho_ + at));
    const Pack energy = load(energy_ + at) - work;
    return alpha_ == nullptr ? energy : energy / (1.0 + (Gamma_ratio_ - 1) * load(alpha_ + at));
  }
  [[nodiscard]] Pack momentum(int d, std::ptrdiff_t at) const {
    return load(momentum_[d] + at) - v_[d] * load(rho_ + at);
  }

 private:
  const double *rho_, *energy_;
  ConstRows momentum_;
  std::array<Pack, D> v_;
  const double* alpha_ = nullptr;
  double Gamma_ratio_ = 1;
};

}  // namespace machstem
