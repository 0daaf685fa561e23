// Which rows of the compact reconstruction keep their distance from the sides.
#pragma once

#include "machstem/problem/problem.hpp"

namespace machstem {

/// Rows outside the domain are explicit. Compact rows hardly dissipate, so some sides need more:
///
/// - Where `SideFaces` extrapolates the half cells, the next three rows are explicit in all
///   directions. Else the extrapolation would feed a layer of entropy.
/// - At an open side they are troubled across it too, and at a wall under gravity the last one is.
///   Else the face filter would amplify the shortest sound wave along the side.
struct SideRows {
  SideRows() = default;
  SideRows(const Problem& problem, Staggering staggering);

  std::array<Box, max_dimensions> compact;  ///< where the row along each direction may be so
  std::array<Box, max_dimensions> smooth;   ///< where a cell may count as so along it
  Box interior;                             ///< own cells that lie in all of those
};

}  // namespace machstem
