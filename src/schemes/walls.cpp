#include "machstem/schemes/walls.hpp"

namespace machstem {

WallEnds::WallEnds(const Problem& problem, int direction, int most_lanes)
    : problem_(problem),
      normal_(problem.law().variables().normal[direction]),
      lanes_(2, most_lanes) {
  for (const BoundarySide& side : problem.spec().boundary[direction]) {
    for (const BoundaryPatch& patch : side)
      present_ = present_ || (normal_ >= 0 && patch.kind == BoundaryKind::wall);
  }
}

bool WallEnds::find(const Bundle& bundle, int side, Lattice lattice, double time) {
  if (!present_ || !problem_.grid().at_boundary(bundle.direction, side)) return false;
  bool found = false;
  for (int lane = 0; lane < whole_packs(bundle.lanes); ++lane) {
    const Site site = Site::on(lattice, shifted(bundle.first, bundle.across(), lane), time);
    const bool wall = lane < bundle.lanes && problem_.ends_at_wall(site, bundle.direction, side);
    lanes_[side][lane] = wall ? 1 : 0;
    found = found || wall;
  }
  return found;
}

void WallEnds::copy_at_walls(int side, double sign, const double* from, double* to,
                             int lanes) const {
  for (int lane = 0; lane < lanes; lane += pack_width) {
    store(to + lane, select(at(side, lane), sign * load(from + lane), load(to + lane)));
  }
}

}  // namespace machstem
