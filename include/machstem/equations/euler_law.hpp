// The Euler equations, a row at a time.
#pragma once

#include <memory>

#include "machstem/equations/law.hpp"

namespace machstem {

/// A law with the components of `Euler`, and the equation of state p = (gamma - 1) rho e.
class IdealGasLaw : public Law {
 public:
  using Law::Law;

  [[nodiscard]] virtual double gamma() const = 0;
};

std::unique_ptr<Law> make_euler_law(int dimensions, double gamma);

}  // namespace machstem
