// PNG pictures of a folder's results, drawn by the Python package machstem_plot.
#pragma once

#include <mpi.h>

#include <filesystem>
#include <string>
#include <vector>

#include "machstem/core/error.hpp"

namespace machstem {

/// Collective. The package prints its own messages, and its exit status is returned. Throws an
/// Error if no Python has the modules that it needs.
ExitStatus draw_pictures(MPI_Comm comm, const std::filesystem::path& folder,
                         const std::vector<std::string>& options = {});

}  // namespace machstem
