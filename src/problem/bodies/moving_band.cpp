#include "machstem/problem/bodies/moving_band.hpp"

#include <map>

#include "machstem/core/collective.hpp"
#include "machstem/core/lists.hpp"
#include "machstem/problem/bodies/bodies.hpp"
#include "machstem/problem/sides/side_kind.hpp"

namespace machstem {

MovingBand::MovingBand(const Problem& problem, const State& state) {
  if (problem.bodies() == nullptr) return;
  const Band& band = problem.bodies()->band();
  for (int k = 0; k < band.inner; ++k) {
    if (!band.volumes[k].is_plain)
      volumes_.push_back({band.roots[k], values_at(state.band.rows() + k, state.u.components())});
  }
}

void MovingBand::put(const Problem& problem, State& state) const {
  Bodies* bodies = problem.bodies();
  if (bodies == nullptr) return;
  const Grid& grid = problem.grid();
  bodies->band_cells().adopt(
      state.u, [&](const Index& cell) { return bodies->cells().is_solid(cell); },
      state.band.rows());
  std::vector<std::vector<Volume>> lists(size_of(grid.comm()));
  for (const Volume& volume : volumes_) lists[grid.owner(volume.root.cell)].push_back(volume);
  std::map<CellItem, Values> arrived;
  for (const std::vector<Volume>& list : swap_lists(grid.comm(), lists)) {
    for (const auto& [root, u] : list) arrived[root] = u;
  }
  const Band& band = bodies->band();
  for (int k = 0; k < band.inner; ++k) {
    if (!band.volumes[k].is_plain)
      copy_rows({arrived.at(band.roots[k]).data(), 1}, state.band.rows() + k, state.u.components(),
                1);
  }
}

}  // namespace machstem
