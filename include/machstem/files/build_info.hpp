// What this program is, and what it was built with.
#pragma once

#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace machstem {

std::string_view program_version();

/// Names and versions. Those of MPI, PETSc and HDF5 are of the libraries that are loaded.
std::vector<std::pair<std::string, std::string>> library_versions();

/// The text of --version.
std::string describe_build();

}  // namespace machstem
