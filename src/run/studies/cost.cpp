#include "machstem/run/studies/cost.hpp"

#include <set>
#include "machstem/core/error.hpp"
#include "machstem/output/console/console.hpp"
#include "machstem/output/console/stopwatch.hpp"
#include "machstem/refine/finest_cells.hpp"
#include "machstem/refine/hierarchy.hpp"
#include "machstem/run/time_loop.hpp"
#include "machstem/run/user_law.hpp"

namespace machstem {
namespace {

constexpr double pilot_seconds = 5;   // for all that are meant to reach the end
constexpr double timing_seconds = 1;  // for the last, which need not
constexpr double most_pilot_cells = 3e5;

struct Pilot {
  Mesh mesh;
  double set_up = 0, seconds = 0;
  double steps = 0, cell_steps = 0;
  double steps_left = 0;  ///< at its last step size
  bool is_finished = false;
  double cells = 0, swept_cells = 0, facets = 0;

  [[nodiscard]] double coarsest() const { return static_cast<double>(mesh.cell_count()); }
  /// The steps of all cells, for each of a cell of level 0.
  [[nodiscard]] double depth() const { return cell_steps / (steps * coarsest()); }
};

/// Counts the cells of all levels that there have ever been.
class SweptCells : public Observer {
 public:
  void observe(const Observation& observation) override {
    for (int level = 1;
         observation.finer != nullptr && level < std::ssize(observation.finer->levels()); ++level) {
      const Level& own = observation.finer->levels()[level];
      dimensions_ = own.mesh().dimensions;
      for (const Placement& part : own.arrangement.parts()) {
        Box tiles = part.cells;
        for (int k = 0; k < tile_levels; ++k) tiles = coarser(tiles, dimensions_);
        for_each_cell(tiles, [&](const Index& tile) { tiles_.emplace(level, tile); });
      }
    }
  }
  [[nodiscard]] double finer_cells() const {
    return std::ldexp(static_cast<double>(tiles_.size()), tile_levels * dimensions_);
  }

 private:
  static constexpr int tile_levels = 3;
  int dimensions_ = 1;
  std::set<std::pair<int, Index>> tiles_;
};

std::optional<Pilot> fly(const Subject& subject, std::span<const UserLaw> laws, int cells,
                         double seconds) try {
  Stopwatch clock;
  const Case spec = subject.vary(cells);
  Simulation simulation(MPI_COMM_SELF, spec, user_law_for(spec, laws));
  simulation.start();
  Pilot pilot{spec.mesh, clock.seconds()};
  clock.reset();
  const State& state = simulation.state();
  simulation.problem().monitor().poll = [&] {
    return state.step > 2 && clock.seconds() > seconds ? wall_limit_request : 0U;
  };
  SweptCells sweep;
  pilot.is_finished = run_time_loop(simulation, {&sweep}) == Outcome::completed;
  pilot.seconds = clock.seconds();
  pilot.steps = static_cast<double>(state.step);
  pilot.cell_steps =
      std::max(static_cast<double>(simulation.effort().cell_steps), pilot.steps * pilot.coarsest());
  if (!spec.steady.wanted)
    pilot.steps_left = (spec.time.end - state.time) / simulation.longest_step();
  pilot.cells = pilot.coarsest();
  pilot.swept_cells = pilot.cells + sweep.finer_cells();
  for (int level = 1;
       level <= spec.refine.levels && level < std::ssize(simulation.hierarchy()->levels());
       ++level) {
    for (const Placement& part : simulation.hierarchy()->levels()[level].arrangement.parts())
      pilot.cells += static_cast<double>(part.cells.count());
  }
  for_each_wall(simulation.problem(), state, simulation.hierarchy(),
                [&](const auto&...) { ++pilot.facets; });
  return pilot;
} catch (const Error&) {
  return std::nullopt;  // a coarse grid may not hold the bodies, or the stretching
}

/// By the narrowest cells, which set the step.
double finer_by(const Mesh& fine, const Mesh& coarse) {
  double ratio = 1;
  for (int d = 0; d < fine.dimensions; ++d)
    ratio = std::max(ratio, coarse.narrowest(d) / fine.narrowest(d));
  return ratio;
}

/// On grids that double, for as long as they reach the end in time; then once more for the speed.
std::vector<Pilot> fly_pilots(const Subject& subject, std::span<const UserLaw> laws) {
  constexpr int fewest_cells = 16;  // along the longest side
  constexpr double longest_set_up = 3;
  const Mesh& mesh = subject.base().mesh;
  const auto cells_of = [&](int halvings) {
    return std::ldexp(static_cast<double>(mesh.cell_count()), -halvings * mesh.dimensions);
  };
  int halvings = 0;
  while (std::ranges::max(mesh.cells) >> (halvings + 1) >= fewest_cells) ++halvings;
  std::vector<Pilot> pilots;
  const Stopwatch clock;
  for (; halvings >= 0 && cells_of(halvings) <= most_pilot_cells; --halvings) {
    double seconds = std::max(pilot_seconds - clock.seconds(), timing_seconds);
    bool is_last = false;
    if (!pilots.empty()) {
      const Pilot& last = pilots.back();
      const auto can_start = [&](int times) {
        return times >= 0 && cells_of(times) <= most_pilot_cells &&
               last.set_up * std::pow(cells_of(times) / last.coarsest(), 0.7) < longest_set_up;
      };
      if (!can_start(halvings)) break;
      // Small grids are slow for their size, so the next takes less than 2^(D + 1) times as long.
      is_last = !last.is_finished || std::ldexp(last.seconds, mesh.dimensions) > seconds;
      while (is_last && can_start(halvings - 1)) --halvings;
      if (is_last) seconds = timing_seconds;
    }
    const int along_x = halvings == 0 ? 0 : std::max(mesh.cells[0] >> halvings, 1);
    if (const auto pilot = fly(subject, laws, along_x, seconds)) pilots.push_back(*pilot);
    if (is_last) break;
  }
  return pilots;
}

/// Carries a measure on to the case's grid, as a power of the resolution. That is the one between
/// the last two pilots if it is within the limits, or else the `usual` one.
double extrapolate(std::span<const Pilot> pilots, const Mesh& mesh, auto measure, double usual,
                   std::array<double, 2> limits) {
  const Pilot& last = pilots.back();
  double power = usual;
  if (pilots.size() > 1) {
    const Pilot& before = pilots[pilots.size() - 2];
    const double found =
        std::log(measure(last) / measure(before)) / std::log(finer_by(last.mesh, before.mesh));
    if (std::isfinite(found)) power = std::clamp(found, limits[0], limits[1]);
  }
  return measure(last) * std::pow(finer_by(mesh, last.mesh), power);
}

}  // namespace

std::optional<Cost> estimate_cost(const Subject& subject, std::span<const UserLaw> laws) {
  const Silence silence;
  const Case& spec = subject.base();
  const std::vector<Pilot> pilots = fly_pilots(subject, laws);
  if (pilots.empty()) return std::nullopt;
  const Pilot& timed = pilots.back();
  const auto cells = static_cast<double>(spec.mesh.cell_count());
  Cost cost{
      .seconds = timed.set_up * cells / timed.coarsest(), .cells = cells, .swept_cells = cells};
  cost.facets = timed.facets * std::pow(finer_by(spec.mesh, timed.mesh), spec.mesh.dimensions - 1);
  if (timed.steps == 0) return cost;

  const auto finished = std::ranges::find(pilots, false, &Pilot::is_finished) - pilots.begin();
  const std::span whole = std::span(pilots).first(std::max<std::size_t>(finished, 1));
  const auto steps_of = [](const Pilot& pilot) { return pilot.steps + pilot.steps_left; };
  const double most_power = spec.equations.diffusion > 0 ? 2 : 1.2;
  cost.steps = extrapolate(whole, spec.mesh, steps_of, spec.time.dt ? 0 : 1,
                           {spec.time.dt || spec.steady.wanted ? 0 : 0.9, most_power});
  if (spec.steady.wanted && finished == 0) {
    cost.knows_steps = false;
    cost.steps = 1000;
  }
  if (spec.time.max_steps)
    cost.steps = std::min(cost.steps, static_cast<double>(*spec.time.max_steps));

  // Finer patches fit their fronts more closely.
  const auto thinned = [&](auto measure) {
    return std::max(1.0, extrapolate(whole, spec.mesh, measure, -0.5, {-1, -0.4}));
  };
  cost.cells *= thinned([](const Pilot& pilot) { return pilot.cells / pilot.coarsest(); });
  cost.swept_cells =
      std::max(cost.cells, cells * whole.back().swept_cells / whole.back().coarsest());
  const double depth = thinned([](const Pilot& pilot) { return pilot.depth(); });
  cost.seconds += cost.steps * cells * depth * timed.seconds / timed.cell_steps;
  return cost;
}

}  // namespace machstem
