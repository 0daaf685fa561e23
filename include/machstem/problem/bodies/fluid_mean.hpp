// The mean of a state over the fluid in a cut cell.
#pragma once

#include <functional>
#include <optional>

#include "machstem/problem/bodies/body_shapes.hpp"
#include "machstem/problem/flow.hpp"

namespace machstem {

/// The mean over a small box, by its middle and its widths.
using BoxMean = std::function<Values(const Vector& middle, const Vector& widths)>;

/// `fluid` is the share of the cell that holds any. A sliver may be too thin to have a mean.
std::optional<Values> fluid_mean(const Mesh& mesh, const BodyShapes& shapes, const Vector& middle,
                                 const Vector& widths, double fluid, const BoxMean& mean_over);

}  // namespace machstem
