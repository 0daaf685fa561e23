// The Euler equations, a row at a time.
#pragma once

#include <memory>

#include "machstem/equations/law.hpp"
#include "machstem/equations/registry.hpp"

namespace machstem {

/// A law with the components of `Euler`, and the equation of state p = (gamma - 1) rho e.
class IdealGasLaw : public Law {
 public:
  using Law::Law;
};

std::unique_ptr<Law> make_euler_law(const LawConstants& constants);

/// Adds (rho Y)_t + div(rho v Y) = 0 for each name.
std::unique_ptr<Law> with_tracers(std::unique_ptr<IdealGasLaw> gas,
                                  const std::vector<std::string>& names);

}  // namespace machstem
