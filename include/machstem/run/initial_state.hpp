// The first state of a block or a patch, from all that [initial] says.
#pragma once

#include <filesystem>
#include <optional>

#include "machstem/problem/problem.hpp"

namespace machstem {

/// Collective. A `guess` takes the place of `initial.file`, and of what is added to it.
void set_initial_state(const Problem& problem, Unknowns unknowns,
                       const std::optional<std::filesystem::path>& guess, State& state);

/// Warns if the formulas hold something, such as a small charge, that no cell shows.
void warn_of_unseen_details(const Case& spec, const Diagnostics& first);

}  // namespace machstem
