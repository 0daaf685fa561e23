// maps.h5 and its index.
#pragma once

#include <filesystem>

#include "machstem/output/maps/map_tiles.hpp"

namespace machstem {

/// Collective. `coarsest` has the maps of level 0, and the `tiles` have been gathered. They become
/// the patches of the file.
void write_map_file(const std::filesystem::path& folder, const Problem& problem, const State& state,
                    double start, const Field& coarsest, const MapTiles& tiles);

}  // namespace machstem
