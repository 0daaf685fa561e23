// `initial.file`: a snapshot of any grid over the same domain, or a profile along x.
#pragma once

#include <filesystem>

#include "machstem/problem/problem.hpp"
#include "machstem/text/notes.hpp"

namespace machstem {

/// Collective. Sets the conserved field. It does not vary along directions that the file lacks.
Notes read_initial_file(const std::filesystem::path& path, const Problem& problem,
                        Solution& solution);

}  // namespace machstem
