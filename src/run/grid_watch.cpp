#include "machstem/run/grid_watch.hpp"

#include <fmt/format.h>

#include "machstem/output/console/console.hpp"
#include "machstem/refine/finest_cells.hpp"

namespace machstem {

void GridWatch::observe(const Observation& observation) {
  constexpr int interval = 200;
  if (problem_.bodies() == nullptr) return;
  if (observation.first) return warn_of_gaps(observation);
  if (has_warned_of_shock_ || (++observations_ % interval != 0 && !observation.outcome)) return;
  int found = has_shock_across_long_cells(observation.state.u) ? 1 : 0;
  MPI_Allreduce(MPI_IN_PLACE, &found, 1, MPI_INT, MPI_MAX, problem_.grid().comm());
  has_warned_of_shock_ = found != 0;
  if (!has_warned_of_shock_) return;
  warn(
      "a bow shock stands in cells that are much longer across it than along it. It may break up "
      "there (a carbuncle) and give wrong loads; make the cells near it square, or thinner across "
      "it");
}

// The gas in such a gap takes the state of the cell at its mouth, which may be that of another
// wall.
void GridWatch::warn_of_gaps(const Observation& observation) const {
  constexpr double damping_in_a_third_of_a_cell = 0.25;
  constexpr double most_area = 0.1;
  const std::vector<BodySpec>& bodies = problem_.spec().bodies;
  std::vector<double> excess(bodies.size());
  for (const FinestCells& part :
       parts_with_bodies(problem_, observation.state, observation.finer)) {
    const Band& band = part.problem.bodies()->band();
    for (const BandWall& wall : std::span(band.walls).first(band.own_walls)) {
      const ControlVolume& volume = band.volumes[wall.volume];
      const bool is_narrow = volume.is_in_gap && wall.damping < damping_in_a_third_of_a_cell;
      if (volume.counts) excess[wall.body] += wall.area * ((is_narrow ? 1 : 0) - most_area);
    }
  }
  MPI_Allreduce(MPI_IN_PLACE, excess.data(), static_cast<int>(excess.size()), MPI_DOUBLE, MPI_SUM,
                problem_.grid().comm());
  const auto worst = std::ranges::max_element(excess);
  if (*worst <= 0) return;
  warn(fmt::format(
      "much of the wall of body '{}' lies in a gap that is under a third of a cell wide, where the "
      "pressure may be far off; refine the grid there, or close the gap",
      bodies[worst - excess.begin()].name));
}

// Gas enters along a grid line well above the speed of sound, and is below it three cells on.
bool GridWatch::has_shock_across_long_cells(const Field& u) const {
  constexpr double long_cell = 1.7;
  constexpr int thickness = 3;
  const Grid& grid = problem_.grid();
  const Law& law = problem_.law();
  const auto mach = [&](const Index& cell, int d) {
    Values w = values_at(u.at(cell), law.components());
    law.gas()->to_primitive(w.data());
    return w[law.variables().normal[d]] / law.gas()->value(Gas::Property::sound_speed, w.data());
  };
  const auto is_fluid = [&](const Index& cell) {
    return contains(grid.owned(), cell) && *problem_.bodies()->cells().fluid().at(cell)[0] > 0.5;
  };
  bool found = false;
  for_each_cell(grid.owned(), [&](const Index& cell) {
    const auto width = [&](int d) { return grid.mesh().width(d, grid.global(cell)[d]); };
    for (int d = 0; d < grid.dimensions(); ++d) {
      for (int e = 0; e < grid.dimensions(); ++e) {
        if (found || width(d) < long_cell * width(e) || !is_fluid(cell)) continue;
        const double ahead = mach(cell, d);
        const Index behind = shifted(cell, d, ahead > 0 ? thickness : -thickness);
        found = std::abs(ahead) > 1.8 && is_fluid(behind) &&
                std::hypot(mach(behind, d), mach(behind, e)) < 0.7 &&
                *u.at(behind)[*law.variables().density] > 2 * *u.at(cell)[*law.variables().density];
      }
    }
  });
  return found;
}

}  // namespace machstem
