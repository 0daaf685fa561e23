#include "machstem/run/layer_watch.hpp"

#include <fmt/format.h>

#include "machstem/output/console/console.hpp"
#include "machstem/refine/finest_cells.hpp"

namespace machstem {
namespace {

/// A grid line that leaves a wall.
struct WallLine {
  Index cell;
  int direction, inward;
  Vector normal, wall_velocity;
  double area;
  double height = 0.5;  ///< of the cell's centre above the wall, in cells
};

/// Integrals over a wall of the speed along it, in the nearest cell and at its greatest near by.
struct Slip {
  double area = 0, nearest_times_outer = 0, outer_squared = 0;

  void add(const FinestCells& part, const WallLine& line) {
    constexpr int depth = 6;
    const Law& law = part.problem.law();
    const Bodies* bodies = part.problem.bodies();
    double nearest = 0;
    double outer = 0;
    for (int k = 0; k < depth; ++k) {
      const Index cell = shifted(line.cell, line.direction, k * line.inward);
      if (!contains(part.problem.grid().owned(), cell) ||
          (bodies != nullptr && bodies->cells().dry().has(cell)))
        return;
      const ConstRows u = part.state.u.at(cell);
      Vector v{};
      for (int d = 0; d < law.dimensions(); ++d)
        v[d] = *u[law.variables().normal[d]] / *u[*law.variables().density] - line.wall_velocity[d];
      outer = std::max(outer, norm(cross(v, line.normal)));
      if (k == 0) nearest = outer / std::max(1.0, 2 * line.height);
    }
    area += line.area;
    nearest_times_outer += line.area * nearest * outer;
    outer_squared += line.area * outer * outer;
  }
};

void add_side(const FinestCells& part, int d, int side, Slip& slip) {
  const Grid& grid = part.problem.grid();
  for (const BoundaryLine& line :
       part.problem.boundaries().lines(d, side, Staggering::primal, part.state.time)) {
    const auto has_line = [&](const Box& box) { return contains(box, line.last); };
    if (line.held != Site::all_faces || std::ranges::none_of(part.boxes, has_line)) continue;
    WallLine from{line.last, d, side == lower_side ? 1 : -1, {}, {}, 1};
    from.normal[d] = 1;
    for (int e = 0; e < grid.dimensions(); ++e) {
      from.wall_velocity[e] = line.given[part.problem.law().variables().normal[e]];
      if (e != d) from.area *= grid.mesh().width(e, grid.global(line.last)[e]);
    }
    slip.add(part, from);
  }
}

void add_bodies(const FinestCells& part, std::span<Slip> slips) {
  const Band& band = part.problem.bodies()->band();
  for (const BandWall& wall : std::span(band.walls).first(band.own_walls)) {
    const ControlVolume& volume = band.volumes[wall.volume];
    if (!volume.counts || !part.problem.spec().bodies[wall.body].no_slip) continue;
    const Vector normal = unit(wall.push);
    const auto steepest = std::ranges::max_element(wall.push, {}, [](double x) { return x * x; });
    slips[wall.body].add(part, {volume.cell,
                                static_cast<int>(steepest - wall.push.begin()),
                                *steepest > 0 ? -1 : 1,
                                normal,
                                {},
                                wall.area,
                                dot(wall.way, normal) / extent_along(normal, volume.widths)});
  }
}

/// Along a wall that is slower than this, the friction does not matter.
double notable_speed(const Law& law, const Diagnostics& diagnostics) {
  double speed = 1e-3 * std::ranges::max(diagnostics.scales.speed);
  for (int d = 0; d < law.dimensions(); ++d) {
    const int c = law.variables().normal[d];
    speed = std::max({speed, -0.1 * diagnostics.minimum[c], 0.1 * diagnostics.maximum[c]});
  }
  return speed;
}

}  // namespace

// With four cells across Stokes's layer the first has 0.25 of the outer speed, and the friction is
// right to 6%. At 0.35 it is off by 10 to 20%.
void LayerWatch::observe(const Observation& observation) {
  constexpr double most_slip = 0.35;
  const Case& spec = problem_.spec();
  if (!spec.equations.law.is_viscous || !observation.outcome ||
      observation.outcome == Outcome::failed)
    return;
  const int sides = 2 * spec.mesh.dimensions;
  std::vector<Slip> slips(sides + spec.bodies.size());
  for (const FinestCells& part : finest_cells(problem_, observation.state, observation.finer)) {
    for (int k = 0; k < sides; ++k) {
      if (!spec.mesh.periodic[k / 2]) add_side(part, k / 2, k % 2, slips[k]);
    }
    if (part.problem.bodies() != nullptr) add_bodies(part, std::span(slips).subspan(sides));
  }
  MPI_Allreduce(MPI_IN_PLACE, slips.data(),
                static_cast<int>(slips.size() * sizeof(Slip) / sizeof(double)), MPI_DOUBLE, MPI_SUM,
                problem_.grid().comm());
  const double notable = notable_speed(problem_.law(), observation.state.diagnostics);
  for (int k = 0; k < std::ssize(slips); ++k) {
    const Slip& slip = slips[k];
    if (slip.outer_squared <= slip.area * square(notable) ||
        slip.nearest_times_outer <= most_slip * slip.outer_squared)
      continue;
    return warn(fmt::format(
        "the boundary layer on {} is under three cells thick, so its friction and heat flux may be "
        "far off; make the cells there thinner",
        k < sides ? fmt::format("boundary.{}_{}", "xyz"[k / 2], k % 2 == 0 ? "lower" : "upper")
                  : fmt::format("body '{}'", spec.bodies[k - sides].name)));
  }
}

}  // namespace machstem
