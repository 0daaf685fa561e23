// The order in which kernels sweep a block: round the bodies, with the ghost exchange hidden.
#pragma once

#include <functional>

#include "machstem/problem/problem.hpp"

namespace machstem {

/// Calls `sweep` on boxes that together cover `cells` once, but for the bodies' hollows.
void sweep_round_hollows(const Problem& problem, const Box& cells,
                         const std::function<void(const Box&)>& sweep);

/// Collective. Fills the ghosts of `u` as `Problem::fill_ghosts` does, and calls `sweep` on boxes
/// that cover `cells` as above: the interior while the messages travel, then the rim.
///
/// A sweep may read `u` up to `ghost_layers` beyond its box, and must not write it. Boxes meet on
/// aligned packs along x, so a kernel that works in whole packs never enters another box.
void sweep_during_exchange(Problem& problem, Field& u, Unknowns unknowns, double time,
                           const Box& cells, const std::function<void(const Box&)>& sweep);

}  // namespace machstem
