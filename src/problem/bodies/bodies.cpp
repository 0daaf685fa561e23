#include "machstem/problem/bodies/bodies.hpp"

#include "machstem/core/collective.hpp"
#include "machstem/core/phase.hpp"
#include "machstem/problem/bodies/resolution.hpp"

namespace machstem {
namespace {

std::unique_ptr<BodyShapes> load_shapes(const Case& spec, MPI_Comm comm) {
  std::unique_ptr<BodyShapes> shapes;
  collectively(comm, [&] { shapes = std::make_unique<BodyShapes>(spec); });
  return shapes;
}

}  // namespace

Bodies::Bodies(const Case& spec, const Grid& grid, const Law& law, const Equilibrium* equilibrium)
    : grid_(grid),
      law_(law),
      equilibrium_(equilibrium),
      shapes_(load_shapes(spec, grid.comm())),
      cells_(grid, *shapes_, spec.scheme.staggers),
      blank_(law.components(), 1) {
  require_resolved_bodies(spec, grid, *shapes_, cells_);
  for (const Staggering on : {Staggering::primal, Staggering::staggered}) {
    const ImageFinder finder(grid, *shapes_, cells_, on);
    ghosts_[static_cast<int>(on)].emplace(spec, grid, finder, cells_.ghosts(on));
    if (on == Staggering::primal) surface_.emplace(spec, grid, law, finder);
  }
}

void Bodies::fill_ghosts(Field& u, Unknowns unknowns) {
  const PhaseScope phase(Phase::boundary);
  GhostCellMap& ghosts = *ghosts_[static_cast<int>(u.staggering())];
  ghosts.fill(u, law_);
  if (equilibrium_ != nullptr) ghosts.keep(equilibrium_->field(u.staggering(), unknowns), u, law_);
}

void Bodies::fill_diffusing_ghosts(Field& w, int count, double time) {
  const PhaseScope phase(Phase::boundary);
  ghosts_[static_cast<int>(Staggering::primal)]->fill_diffusing(w, count, time);
}

void Bodies::blank(Field& u, const Diagnostics& diagnostics) {
  const PhaseScope phase(Phase::boundary);
  for (int c = 0; c < law_.components(); ++c) *blank_[c] = diagnostics.minimum[c];
  for (int d = 0; d < law_.dimensions(); ++d) *blank_[law_.variables().normal[d]] = 0;
  if (const auto& fractions = law_.variables().fractions) {
    *blank_[fractions->volume[0]] = 1;
    *blank_[fractions->volume[1]] = *blank_[fractions->mass] = 0;
  }
  law_.to_conserved(blank_.rows(), blank_.rows(), 1);
  const Box box = grid_.owned(u.staggering());
  for_each_row(box, [&](const Index& first) { blank_row(u, first, box.size(0)); });
}

void Bodies::blank_row(Field& u, const Index& first, int n) const {
  const LaneBits* solid = cells_.solid(u.staggering()).at(first);
  if (!any_flag(solid, n)) return;
  const Rows row = u.at(first);
  for (int i = 0; i < n; i += pack_width) {
    const LaneBits lanes = solid[i / pack_width];
    for (int c = 0; lanes != 0 && c < u.components(); ++c) {
      store(row[c] + i, select(mask_of(lanes), Pack(*blank_[c]), load(row[c] + i)));
    }
  }
}

}  // namespace machstem
