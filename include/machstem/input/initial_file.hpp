// `initial.file`: a snapshot of any grid over the same domain, or a profile along x.
#pragma once

#include <filesystem>

#include "machstem/problem/problem.hpp"
#include "machstem/text/notes.hpp"

namespace machstem {

/// Collective. Sets the conserved field. It does not vary along directions that the file lacks.
Notes read_initial_file(const std::filesystem::path& path, const Problem& problem,
                        Solution& solution);

/// Collective. The same for `initial.centre`, into the state of the formulas. Returns warnings.
Notes spread_initial_file(const std::filesystem::path& path, const Problem& problem,
                          Solution& solution);

/// Collective.
double time_of_initial_file(MPI_Comm comm, const std::filesystem::path& path);

}  // namespace machstem
