// The scalar laws that a case file can describe.
#pragma once

#include <memory>

#include "machstem/casefile/case.hpp"
#include "machstem/equations/scalar_law.hpp"
#include "machstem/grid/grid.hpp"

namespace machstem {

/// For the kinds advection, burgers and scalar.
std::unique_ptr<ScalarLaw> make_scalar_law(const Case& spec, const Grid& grid);

}  // namespace machstem
