// What an upwind scheme reconstructs of two gases, beside the primitive variables of one.
#pragma once

#include <array>

#include "machstem/core/pack.hpp"
#include "machstem/core/rows.hpp"
#include "machstem/equations/variables.hpp"

namespace machstem {

/// In place of (a_1, a_2, Y) these are (k, alpha, rho Y). So a uniform k or alpha stays uniform,
/// and across an interface rho, alpha and rho Y have one shape.
class FractionOperands {
 public:
  explicit FractionOperands(const Variables& variables)
      : rho_(variables.density.value()),
        k_(variables.fractions.value().volume[0]),
        alpha_(variables.fractions.value().volume[1]),
        mass_(variables.fractions.value().mass) {}

  void make(ConstRows u, Rows operands, int n) const {
    for (int i = 0; i < n; i += pack_width) {
      const Pack k = load(u[k_] + i) + load(u[alpha_] + i);
      store(operands[alpha_] + i, load(u[alpha_] + i) / k);
      store(operands[k_] + i, k);
      store(operands[mass_] + i, load(u[mass_] + i));
    }
  }

  /// Where the gases mix, epsilon is negligible. So one shape gets the same weights in each
  /// operand, and round-off in p and v, which linear weights would let grow beside a heavy gas, is
  /// damped.
  void scale_epsilons(ConstRows u, Rows epsilons, int n) const {
    constexpr double least = 1e-24;
    constexpr double trace = 1e-11;  // far above the round-off of a pure gas
    for (int i = 0; i < n; i += pack_width) {
      const Pack mixed = load(u[k_] + i) * load(u[alpha_] + i);
      const Pack factor = least + square(trace) / fma(mixed, mixed, Pack(square(trace)));
      for (int c = 0; c <= mass_; ++c)
        store(epsilons[c] + i, (c == alpha_ ? Pack(least) : factor) * load(epsilons[c] + i));
    }
  }

  /// To primitive states.
  void restore(const std::array<Rows, 2>& faces, int n) const {
    for (const Rows face : faces) {
      for (int i = 0; i < n; i += pack_width) {
        const Pack k = load(face[k_] + i);
        const Pack alpha = load(face[alpha_] + i);
        store(face[k_] + i, k * (1.0 - alpha));
        store(face[alpha_] + i, k * alpha);
        store(face[mass_] + i, load(face[mass_] + i) / load(face[rho_] + i));
      }
    }
  }

 private:
  int rho_, k_, alpha_, mass_;
};

}  // namespace machstem
