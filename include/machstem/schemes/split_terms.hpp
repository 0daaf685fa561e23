// Diffusion and sources for a scheme that has no such terms of its own.
#pragma once

#include <functional>
#include <memory>

#include "machstem/problem/problem.hpp"
#include "machstem/schemes/scheme.hpp"

namespace machstem {

struct SplitTerms {
  bool diffusion = false;
  bool source = false;
  /// Collective. Brings `state.carried` into line with a `u` that was `before`; all ghosts of both
  /// are filled. Without it, carried fields are taken for solutions, and evolve as `u` does.
  std::function<void(const Field& before, State& state)> follow{};
};

inline constexpr int split_terms_arrays = 2;

/// Half a step of the terms on either side of each step of `scheme` (Strang 1968), which is second
/// order in time. For scalar laws. Returns `scheme` itself if the case has none of the terms.
std::unique_ptr<Scheme> with_split_terms(Problem& problem, std::unique_ptr<Scheme> scheme,
                                         SplitTerms terms);

}  // namespace machstem
