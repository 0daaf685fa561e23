#include "machstem/equations/mixture.hpp"

#include <cmath>

namespace machstem {

double Mixture::gamma(const double* state) const {
  if (!fractions) return gases[0].gamma;
  const double first = state[fractions->volume[0]];
  const double second = state[fractions->volume[1]];
  return 1 + (first + second) / (first * gases[0].Gamma() + second * gases[1].Gamma());
}

double Mixture::c_p(const double* w) const {
  return std::lerp(gases[0].c_p(), gases[1].c_p(), fractions ? w[fractions->mass] : 0);
}

void Mixture::complete_fractions(double* w) const {
  if (!fractions) return;
  const double alpha = w[fractions->volume[1]];
  const double second = alpha / gases[1].gas_constant;
  w[fractions->volume[0]] = 1 - alpha;
  w[fractions->mass] = second / ((1 - alpha) / gases[0].gas_constant + second);
}

void Mixture::replace_temperature(const Variables& variables, int c, double* w) const {
  const double RT = gas_constant(fractions ? w[fractions->mass] : 0) * w[c];
  w[c] =
      c == variables.density ? w[variables.energy.value()] / RT : w[variables.density.value()] * RT;
}

}  // namespace machstem
