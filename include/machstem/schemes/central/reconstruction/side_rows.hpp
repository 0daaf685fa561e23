// Which rows of the compact reconstruction keep their distance from the sides.
#pragma once

#include "machstem/problem/problem.hpp"

namespace machstem {

/// Rows outside the domain are explicit. Compact rows hardly dissipate, so a side that is a face
/// (see `SideFaces`) needs two more precautions:
///
/// - The three rows next to it are explicit in all directions. Else the extrapolation of its half
///   cell would feed a layer of entropy.
/// - The last cell is troubled across it. Else the face filter, which sees a jump in the flux of
///   mass there, would amplify the shortest sound wave along the side. At an open side all three
///   are, for one alone lets a wave grow where the CFL number is very small.
struct SideRows {
  SideRows() = default;
  SideRows(const Problem& problem, Staggering staggering);

  std::array<Box, max_dimensions> compact;  ///< where the row along each direction may be so
  std::array<Box, max_dimensions> smooth;   ///< where a cell may count as so along it
  Box interior;                             ///< own cells that lie in all of those
};

}  // namespace machstem
