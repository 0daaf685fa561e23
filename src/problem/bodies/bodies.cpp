#include "machstem/problem/bodies/bodies.hpp"

#include <numeric>
#include "machstem/core/activity.hpp"
#include "machstem/core/collective.hpp"
#include "machstem/core/phase.hpp"
#include "machstem/problem/bodies/fingerprint.hpp"
#include "machstem/problem/bodies/hollows.hpp"
#include "machstem/problem/bodies/resolution.hpp"

namespace machstem {

Bodies::Bodies(const Case& spec, const Grid& grid, const Law& law, const Boundaries& boundaries,
               const Equilibrium* equilibrium, const BodyLevel* level,
               std::shared_ptr<const BodyShapes> shapes)
    : grid_(grid),
      law_(law),
      equilibrium_(equilibrium),
      unknowns_(spec.scheme.unknowns()),
      shapes_(std::move(shapes)),
      blank_(law.components(), 1) {
  if (level != nullptr) shapes_ = level->shapes;
  if (!shapes_) collectively(grid.comm(), [&] { shapes_ = std::make_shared<BodyShapes>(spec); });
  const Activity activity("joining the cut cells");
  CutGrid cut(grid.mesh(), *shapes_, SolidCells::surroundings(grid));
  cells_.emplace(grid, cut, *shapes_);
  hollows_ = find_hollows(grid, *cells_);
  band_ = make_band(grid, cut, *cells_, boundaries, level != nullptr ? level->zone : Zones());
  if (level != nullptr) {
    recount(*level);
  } else {
    BodyCensus census(spec);
    census.add(grid, *shapes_, *cells_, band_);
    census.gather(grid.comm());
    census.require_resolved(*shapes_);
  }
  if (!grid.is_window())
    fingerprints_ = {coarse_fingerprint(grid, *shapes_, *cells_), fine_fingerprint(grid, *cells_)};
  slopes_.emplace(spec, law, band_, boundaries);
  band_cells_.emplace(grid, law, *shapes_, band_, *slopes_, equilibrium, unknowns_);
  surface_.emplace(spec, grid, law, band_, *slopes_);
}

void Bodies::recount(const BodyLevel& level) {
  zone_ = level.zone;
  has_work_ = !grid_.is_window();
  for (int k = 0; k < band_.count(); ++k) {
    const Index& root = band_.roots[k].cell;
    band_.volumes[k].counts = contains(level.cells, root) && zone_(root) == Zone::finest;
    has_work_ = has_work_ || (band_.volumes[k].counts && k < band_.near);
  }
}

void Bodies::stand_in(Solution& solution, double time) {
  const PhaseScope phase(Phase::boundary);
  if (equilibrium_ != nullptr) {
    const Field& rest = equilibrium_->field(Staggering::primal, unknowns_);
    for_each_row(grid_.owned(), [&](const Index& first) {
      copy_flagged(cells_->dry().at(first), rest.at(first), 1, solution.u.at(first),
                   rest.components(), grid_.owned().size(0));
    });
  }
  band_cells_->stand_in(solution.band.rows(), time, solution.u);
}

void Bodies::blank(Field& u, const Diagnostics::PerComponent& least) {
  const PhaseScope phase(Phase::boundary);
  if (u.staggering() != Staggering::primal) return;
  const Variables& variables = law_.variables();
  Values w = least;
  for (int d = 0; d < law_.dimensions(); ++d) w[variables.normal[d]] = 0;
  if (const auto& fractions = variables.fractions) {
    double* alpha = &w[fractions->first];
    // A filler unlike the fluid leaks a little through the stencils, so only a need justifies it. A
    // liquid as light as the gas beside it would have far too fast a sound, and an explosive's
    // products have no such state as the least density and pressure of another material.
    const bool is_uniform = std::accumulate(alpha, alpha + fractions->materials, 0.0) > 1 - 1e-9;
    if (!law_.gas()->is_ideal() && !is_uniform) {
      const Materials& materials = law_.gas()->materials();
      int filler = law_.gas()->softest();
      const auto other = std::ranges::find_if(materials, &Material::is_stiffened);
      if (!materials[filler].is_stiffened() && other != materials.end()) {
        filler = static_cast<int>(other - materials.begin());
        w[*variables.density] = std::max(w[*variables.density], other->usual_density);
      }
      for (int j = 0; j < fractions->materials; ++j) alpha[j] = j == filler ? 1 : 0;
      for (int j = 1; j < fractions->materials; ++j) w[fractions->mass(j)] = alpha[j];
      w[*variables.pressure] = std::abs(w[*variables.pressure]);
    }
    alpha[0] = 1 - std::accumulate(alpha + 1, alpha + fractions->materials, 0.0);
  }
  for (int c = 0; c < law_.components(); ++c) store(blank_[c], Pack(w[c]));
  law_.to_conserved(blank_.rows(), blank_.rows(), pack_width);
  for_each_row(grid_.owned(), [&](const Index& first) {
    copy_flagged(cells_->dry().at(first), blank_.rows(), 0, u.at(first), u.components(),
                 grid_.owned().size(0));
  });
}

void Bodies::blank_row(Field& u, const Index& first, int n) const {
  const LaneBits* dead = cells_->dead(u.staggering()).at(first);
  if (!any_flag(dead, n)) return;
  if (equilibrium_ == nullptr)
    return copy_flagged(dead, blank_.rows(), 0, u.at(first), u.components(), n);
  copy_flagged(dead, equilibrium_->field(u.staggering(), unknowns_).at(first), 1, u.at(first),
               u.components(), n);
}

void Bodies::blank_hollows(Field& u) const {
  for (const Box& box : hollows_)
    for_each_row(box, [&](const Index& first) { blank_row(u, first, box.size(0)); });
}

}  // namespace machstem
