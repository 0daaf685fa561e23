// The scalar laws that a case file can describe.
#pragma once

#include <memory>

#include "machstem/casefile/case.hpp"
#include "machstem/equations/scalar_law.hpp"
#include "machstem/grid/grid.hpp"

namespace machstem {

/// The law whose flux the case gives by formulas. Throws an Error if it gives none.
std::unique_ptr<ScalarLaw> law_from_formulas(const Case& spec, const Grid& grid);

}  // namespace machstem
