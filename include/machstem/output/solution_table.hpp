// solution.csv: a one-dimensional solution as a table.
#pragma once

#include <filesystem>

#include "machstem/problem/problem.hpp"
#include "machstem/refine/hierarchy.hpp"

namespace machstem {

/// Collective. Columns: x, the primitive variables, then <name>_exact if `exact` is not null.
void write_solution_table(const std::filesystem::path& path, const Problem& problem,
                          const State& state, const Field* exact, const Hierarchy* finer);

}  // namespace machstem
