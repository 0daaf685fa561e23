// Centred derivatives of point fluxes. They have no dissipation, and ring at whatever the grid does
// not resolve.
#pragma once

#include <memory>

#include "machstem/schemes/lines/method_of_lines.hpp"

namespace machstem {

std::unique_ptr<SpatialOperator> make_centred_operator(const Problem& problem);

/// Collective. Fourth-order compact first and second derivatives.
std::unique_ptr<SpatialOperator> make_compact_operator(const Problem& problem);

}  // namespace machstem
