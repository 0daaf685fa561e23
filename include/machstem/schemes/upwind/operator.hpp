// The flux divergence of the upwind schemes.
#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "machstem/schemes/lines/method_of_lines.hpp"
#include "machstem/schemes/upwind/face_values.hpp"

namespace machstem {

struct UpwindRecipe {
  using MakeFaces = std::function<std::unique_ptr<FaceValues>(const Problem&, const UpwindForm&)>;

  MakeFaces faces;
  MakeFaces predictor;                         ///< if set, serves the first stage
  std::optional<Reconstruction> flux_limiter;  ///< if set, limits the fluxes of the later stages
  Reconstruction passive{};                    ///< for the components that the law's carrier lacks
};

std::unique_ptr<SpatialOperator> make_upwind_operator(const Problem& problem, UpwindRecipe recipe);

}  // namespace machstem
