// Ghost exchange hidden behind work.
#pragma once

#include <functional>

#include "machstem/problem/problem.hpp"

namespace machstem {

/// Collective. Fills the ghosts of `u` as `Problem::fill_ghosts` does, and calls `sweep` on boxes
/// that together cover `cells` once: the interior while the messages travel, then the rim.
///
/// A sweep may read `u` up to `ghost_layers` beyond its box, and must not write it. Boxes meet on
/// aligned packs along x, so a kernel that works in whole packs never enters another box.
void sweep_during_exchange(Problem& problem, Field& u, Unknowns unknowns, double time,
                           const Box& cells, const std::function<void(const Box&)>& sweep);

}  // namespace machstem
