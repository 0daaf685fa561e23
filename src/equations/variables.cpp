#include "machstem/equations/variables.hpp"

namespace machstem {

Variables euler_variables(int dimensions) {
  const int energy = dimensions + 1;
  Variables variables{.conserved = {"rho"},
                      .primitive = {"rho"},
                      .positive = {0, energy},
                      .density = 0,
                      .momentum = 1,
                      .energy = energy,
                      .has_characteristic = true};
  for (int d = 0; d < dimensions; ++d) {
    variables.conserved.push_back(std::string("momentum_") + "xyz"[d]);
    variables.primitive.emplace_back(1, "uvw"[d]);
    variables.normal[d] = 1 + d;
  }
  variables.conserved.emplace_back("energy");
  variables.primitive.emplace_back("p");
  return variables;
}

void Variables::add_tracer(const std::string& name) {
  conserved.push_back(name);
  primitive.push_back(name);
  ++tracers;
}

void replace_temperature(const Variables& variables, double gas_constant, int c,
                         std::span<double> w) {
  const double RT = gas_constant * w[c];
  w[c] =
      c == variables.density ? w[variables.energy.value()] / RT : w[variables.density.value()] * RT;
}

Variables scalar_variables() { return {{"u"}, {"u"}, {}}; }

}  // namespace machstem
