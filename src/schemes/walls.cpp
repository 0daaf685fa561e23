#include "machstem/schemes/walls.hpp"

namespace machstem {

WallEnds::WallEnds(const Problem& problem, int direction, int most_lanes)
    : problem_(problem), direction_(direction), lanes_(2, most_lanes) {
  if (problem.law().variables().normal[direction] < 0) return;
  for (const BoundarySide& side : problem.spec().boundary[direction]) {
    for (const BoundaryPatch& patch : side) present_ = present_ || patch.kind == BoundaryKind::wall;
  }
}

bool WallEnds::find(const LineBatch& batch, int side, Staggering staggering, double time) {
  if (!present_ || !problem_.grid().at_boundary(batch.direction, side)) return false;
  bool found = false;
  for (int lane = 0; lane < whole_packs(batch.lanes); ++lane) {
    const Site site = Site::on(staggering, shifted(batch.first, batch.across(), lane), time);
    const bool wall = lane < batch.lanes && problem_.ends_at_mirror(site, batch.direction, side);
    lanes_[side][lane] = wall ? 1 : 0;
    found = found || wall;
  }
  return found;
}

}  // namespace machstem
