// The scalar laws that a case file can describe.
#pragma once

#include <memory>

#include "machstem/casefile/case.hpp"
#include "machstem/equations/scalar_law.hpp"
#include "machstem/grid/grid.hpp"

namespace machstem {

inline bool is_scalar_law(const EquationsSpec& equations) {
  return equations.kind == "advection" || equations.kind == "burgers" || equations.kind == "scalar";
}

std::unique_ptr<ScalarLaw> make_scalar_law(const Case& spec, const Grid& grid);

}  // namespace machstem
