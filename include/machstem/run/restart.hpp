// Takes up a simulation where a checkpoint left it.
#pragma once

#include <filesystem>
#include <optional>

#include "machstem/files/folder.hpp"
#include "machstem/output/checkpoint.hpp"
#include "machstem/run/simulation.hpp"

namespace machstem {

/// Collective. Throws an Error that names the file if it is damaged or of another problem.
RunRecord restore(Simulation& simulation, const std::filesystem::path& checkpoint);

/// Collective. Restores the folder's newest checkpoint that is not damaged, if there is one, and
/// warns of those that are.
std::optional<RunRecord> restore_newest(Simulation& simulation, const RunFolder& folder);

}  // namespace machstem
