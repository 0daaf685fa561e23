// One variable of a rank's block without ghosts or padding, as files and ParaView want it.
#pragma once

#include <span>
#include <vector>

#include "machstem/equations/law.hpp"
#include "machstem/grid/field.hpp"

namespace machstem {

std::vector<double> stored_values(const Grid& grid, const Field& field, int component);
void store_values(const Grid& grid, std::span<const double> values, Field& field, int component);

/// A primitive variable of a conserved field.
std::vector<double> primitive_values(const Grid& grid, const Law& law, const Field& u,
                                     int component);

}  // namespace machstem
