// The names of columns and arrays in a run's files, with which a user's names must not collide.
#pragma once

#include <string>
#include <vector>

#include "machstem/casefile/case.hpp"

namespace machstem {

/// Of history.csv, before the case's integrals.
std::vector<std::string> standard_history_columns(const Case& spec);

/// Of probes.csv, for one probe.
std::vector<std::string> probe_columns(const Case& spec, const std::string& probe);

/// Of the surface files and the files of walls, beside the maps.
std::vector<std::string> names_on_walls();

/// Of averages.h5, for one field: its mean, and the root mean square of its fluctuation.
std::vector<std::string> averaged_arrays(const std::string& field);

}  // namespace machstem
