// The sides of a patch that lie inside the domain.
#pragma once

#include "machstem/refine/level.hpp"

namespace machstem {

constexpr int outward(int side) { return side == lower_side ? -1 : 1; }

/// The faces between a patch and a layer of cells just outside one of its sides.
inline Box faces_before(const Box& outside, int d, int side) {
  return shifted(outside, d, side == lower_side ? 1 : 0);
}

/// Visits each with the layer of cells just outside it.
void for_each_inner_side(const Part& patch,
                         const std::function<void(int d, int side, const Box& outside)>& visit);

/// Their faces, in the patch's own indices.
std::vector<FaceSheet> faces_round(const Part& patch);

/// The holder's end of a route that tells what has crossed some faces.
Route::AtHolder reading_crossings_of(const Level& level);

}  // namespace machstem
