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

Variables scalar_variables() { return {{"u"}, {"u"}, {}}; }

}  // namespace machstem
