#include "machstem/problem/overlap.hpp"

#include "machstem/core/pack.hpp"
#include "machstem/problem/bodies/bodies.hpp"

namespace machstem {
namespace {

bool is_cut(const Grid& grid, int d) { return grid.line(d).ranks > 1; }

/// The part of `cells` whose stencils hold no cell of another rank.
Box interior_of(const Grid& grid, const Box& cells) {
  Box interior = cells;
  for (int d = 0; d < grid.dimensions(); ++d) {
    if (!is_cut(grid, d)) continue;
    const int first = d == 0 ? whole_packs(ghost_layers) : ghost_layers;
    const int past_last = grid.owned().end[d] - ghost_layers;
    if (!grid.at_boundary(d, lower_side)) interior.begin[d] = first;
    if (!grid.at_boundary(d, upper_side))
      interior.end[d] = d == 0 ? pack_start(past_last) : past_last;
  }
  return interior;
}

bool is_empty(const Box& box) { return box.size(0) <= 0 || box.size(1) <= 0 || box.size(2) <= 0; }

/// Slabs across z, then y, then x, so that as many rows as possible stay whole.
void sweep_rim(Box rest, const Box& interior, const std::function<void(const Box&)>& sweep) {
  for (int d = max_dimensions - 1; d >= 0; --d) {
    for (const Box& slab : {rest.with(d, rest.begin[d], interior.begin[d]),
                            rest.with(d, interior.end[d], rest.end[d])}) {
      if (!is_empty(slab)) sweep(slab);
    }
    rest = rest.with(d, interior.begin[d], interior.end[d]);
  }
}

void sweep_round(std::span<const Box> holes, const Box& cells,
                 const std::function<void(const Box&)>& sweep) {
  if (holes.empty()) return sweep(cells);
  Box hole = holes.front();
  for (int d = 0; d < max_dimensions; ++d)
    hole =
        hole.with(d, std::max(hole.begin[d], cells.begin[d]), std::min(hole.end[d], cells.end[d]));
  const auto sweep_rest = [&](const Box& rest) { sweep_round(holes.subspan(1), rest, sweep); };
  is_empty(hole) ? sweep_rest(cells) : sweep_rim(cells, hole, sweep_rest);
}

}  // namespace

void sweep_round_hollows(const Problem& problem, const Box& cells,
                         const std::function<void(const Box&)>& sweep) {
  const Bodies* bodies = problem.bodies();
  sweep_round(bodies != nullptr ? bodies->hollows() : std::span<const Box>(), cells, sweep);
}

// The directions take turns, because each carries the corners of those before it. Each direction
// that is cut between ranks hides behind one slice of the interior.
void sweep_during_exchange(Problem& problem, Field& u, Unknowns unknowns, double time,
                           const Box& cells, const std::function<void(const Box&)>& sweep) {
  const auto sweep_live = [&](const Box& box) { sweep_round_hollows(problem, box, sweep); };
  const Grid& grid = problem.grid();
  int cuts = 0;
  for (int d = 0; d < grid.dimensions(); ++d) cuts += is_cut(grid, d) ? 1 : 0;
  const Box interior = interior_of(grid, cells);
  if (cuts == 0 || is_empty(interior)) {
    problem.fill_ghosts(u, unknowns, time);
    sweep_live(cells);
    return;
  }

  for (int d = 0; d < grid.dimensions(); ++d) {
    if (!is_cut(grid, d)) grid.exchange(u, d);
  }
  problem.apply_boundary_conditions(u, unknowns, time);

  const int last = grid.dimensions() - 1;
  const auto slice_start = [&](int k) {
    return interior.begin[last] + interior.size(last) * k / cuts;
  };
  for (int d = 0, k = 0; d < grid.dimensions(); ++d) {
    if (is_cut(grid, d)) {
      const Box slice = interior.with(last, slice_start(k), slice_start(k + 1));
      ++k;
      grid.exchange(u, d, [&] {
        if (!is_empty(slice)) sweep_live(slice);
      });
    } else if (k > 0) {
      grid.exchange(u, d);
    }
  }
  problem.complete_boundary_corners(u, unknowns, time);
  sweep_rim(cells, interior, sweep_live);
}

}  // namespace machstem
