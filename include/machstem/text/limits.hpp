// Bounds on a case file, far beyond honest use, past which the reader refuses at once.
#pragma once

#include <cstddef>

namespace machstem {

inline constexpr std::size_t max_file_bytes = 256UL * 1024;
inline constexpr std::size_t max_table_nesting = 32;  ///< of brackets, and of the dots in a key
inline constexpr std::size_t max_name_length = 64;
inline constexpr std::size_t max_formula_length = 8000;
inline constexpr std::size_t max_formula_nesting = 100;
inline constexpr std::size_t max_definitions = 500;
inline constexpr std::size_t max_patches = 20;  ///< on one side of the domain
inline constexpr std::size_t max_tracers = 8;
inline constexpr std::size_t max_reactions = 8;
inline constexpr std::size_t max_results = 1000;  ///< probes, derived fields or integrals
inline constexpr std::size_t max_views = 100;
inline constexpr std::size_t max_maps = 32;
inline constexpr std::size_t max_noises = 16;
inline constexpr double max_noise_modes = 1e7;  ///< in the box round the band of each
inline constexpr std::size_t max_bodies = 100;
inline constexpr int max_stretched_cells = 1'000'000;
inline constexpr int max_sweep_points = 1000;
inline constexpr int max_levels = 16;              ///< of refinement
inline constexpr int max_refined_cells = 1 << 24;  ///< along a direction of the finest level
inline constexpr double max_width_ratio = 4;       ///< of neighbouring cells
inline constexpr double max_cells_per_direction = 1e9;
inline constexpr double max_count = 1e15;  ///< of cells or steps: still exact as a double
inline constexpr double max_output_times = 1e6;

}  // namespace machstem
