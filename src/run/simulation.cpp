#include "machstem/run/simulation.hpp"

#include <fmt/format.h>

#include <cmath>
#include <utility>

#include "machstem/core/collective.hpp"
#include "machstem/core/underflow.hpp"
#include "machstem/input/initial_file.hpp"
#include "machstem/output/console/console.hpp"
#include "machstem/output/console/stopwatch.hpp"
#include "machstem/problem/bodies/bodies.hpp"
#include "machstem/problem/bodies/moving_band.hpp"
#include "machstem/problem/cell_report.hpp"
#include "machstem/run/footprint.hpp"
#include "machstem/run/initial_state.hpp"
#include "machstem/run/unused_options.hpp"
#include "machstem/schemes/fractions/interface_damping.hpp"
#include "machstem/schemes/registry.hpp"
#include "machstem/schemes/split/diffusion.hpp"

namespace machstem {
namespace {

const Mesh& mesh_that_fits(MPI_Comm comm, const Case& spec) {
  require_memory(comm, spec);
  return spec.mesh;
}

std::unique_ptr<BodyLevel> root_level(const WallPlan* walls, const Grid& grid) {
  if (walls == nullptr) return nullptr;
  return std::make_unique<BodyLevel>(walls->body_level(0, grid.global(grid.owned())));
}

}  // namespace

Simulation::Block::Block(Simulation& whole, std::shared_ptr<const BodyShapes> shapes)
    : grid(whole.comm_, whole.spec_.mesh, whole.planned_),
      memory(whole.spec_.refine.levels > 0 ? spare_memory(whole.comm_, whole.spec_) : 0),
      walls(whole.spec_.refine.levels > 0 && !whole.spec_.bodies.empty()
                ? std::make_unique<WallPlan>(whole.spec_, grid, memory)
                : nullptr),
      problem(whole.spec_, grid, whole.users_law_, root_level(walls.get(), grid).get(),
              std::move(shapes)),
      scheme(whole.make_ ? whole.make_(problem) : make_scheme(problem)),
      driver(problem, *scheme) {}

Simulation::Simulation(MPI_Comm comm, Case spec, std::unique_ptr<Law> law, MakeScheme make)
    : spec_(std::move(spec)),
      users_law_(std::move(law)),
      make_(std::move(make)),
      comm_(comm),
      planned_(even_ownership(mesh_that_fits(comm, spec_), size_of(comm))),
      balancer_(comm, spec_) {
  build_block();
  if (spec_.refine.levels > 0)
    hierarchy_ = std::make_unique<Hierarchy>(problem(), driver(), state_, block_->walls.get(),
                                             users_law_, block_->memory);
}

/// With empty solutions. The old block goes first, so that the memory need not hold both.
void Simulation::build_block() {
  const Bodies* bodies = block_ ? problem().bodies() : nullptr;
  auto shapes = bodies != nullptr ? bodies->shared_shapes() : nullptr;
  auto poll = block_ ? problem().monitor().poll : nullptr;
  for (State* state : {&state_, &spare_}) static_cast<Solution&>(*state) = {};
  block_.emplace(*this, std::move(shapes));
  problem().monitor().poll = std::move(poll);
  collectively(comm_, [&] {
    for (State* state : {&state_, &spare_})
      static_cast<Solution&>(*state) = problem().make_solution(scheme().make_carried());
  });
}

void Simulation::plan_blocks() {
  const Stopwatch clock;
  planned_ = balancer_.plan(*this).value_or(planned_);
  effort_.solve_seconds += clock.seconds();
}

Handover Simulation::move_blocks() {
  const Stopwatch clock;
  Handover handover(grid().ownership(), grid());
  const MovingBand band(problem(), state_);
  const Solution old = std::move(static_cast<Solution&>(state_));
  build_block();
  state_.u = handover(old.u);
  for (std::size_t k = 0; k < old.carried.size(); ++k) state_.carried[k] = handover(old.carried[k]);
  band.put(problem(), state_);
  resume(effort_);
  effort_.solve_seconds += clock.seconds();
  return handover;
}

void Simulation::take_blocks(const Ownership& stored) {
  planned_ = balancer_.allows(stored) ? stored : even_ownership(spec_.mesh, size_of(comm_));
  if (planned_ != grid().ownership()) build_block();
}

double Simulation::imbalance() const {
  return hierarchy_ ? hierarchy_->imbalance() : balancer_.imbalance();
}

void Simulation::start(const std::optional<std::filesystem::path>& guess) {
  if (const Bodies* bodies = problem().bodies()) tell(bodies->shapes().notes());
  if (spec_.scheme.sharpen.value_or(false) && sharpening_stirs_liquid(spec_)) {
    warn(
        "with gravity or viscosity, scheme.sharpen feeds energy into the surface of a liquid; keep "
        "it for runs of a few thousand steps");
  }
  if (!spec_.bodies.empty() && InterfaceDamping::is_needed(spec_.equations.materials)) {
    warn(
        "where a shock strikes the surface of a liquid at the wall of a body, the pressure in the "
        "nearest two cells may be several times too high; a side of the grid has no such fault");
  }
  if (spec_.initial.takes_time_of_file) {
    spec_.initial.time = time_of_initial_file(grid().comm(), spec_.initial.file.value());
    if (spec_.initial.time > spec_.time.end) {
      throw Error(ExitStatus::bad_input,
                  fmt::format("initial.time: the file is at t = {}, which is past time.end = {}",
                              spec_.initial.time, spec_.time.end));
    }
  }
  state_.time = spec_.initial.time;
  state_.step = 0;
  state_.u.move_to(Staggering::primal);
  set_initial_state(problem(), block_->scheme->unknowns(), guess, state_);
  resume({});
  if (state_.diagnostics.bad_cell) {
    throw Error(ExitStatus::bad_input, fmt::format("{}: the state is not physical in {}",
                                                   spec_.initial.file ? "initial.file" : "initial",
                                                   describe_bad_cell(problem(), state_)));
  }
  if (hierarchy_) start_levels(guess);
  block_->driver.start(state_);
  if (hierarchy_) hierarchy_->resume();
  if (!guess) warn_of_unseen_details(spec_, state_.diagnostics);
}

void Simulation::start_levels(const std::optional<std::filesystem::path>& guess) {
  hierarchy_->start([&](const Part& part) {
    part.state.time = state_.time;
    set_initial_state(part.problem, Unknowns::averages, guess, part.state);
  });
  hierarchy_->resume();
  if (!spec_.refine.threshold && hierarchy_->levels().size() > 1 && hierarchy_->levels()[1].empty())
    warn("refine.at_least is below 1 at the centre of every cell, so nothing is refined yet");
}

// A halo must outlast two strides of diffusion on the finest level.
double Simulation::longest_step() const {
  constexpr double deepest_reach = 2;
  if (!hierarchy_) return block_->driver.longest_step(state_.diagnostics);
  const double rate =
      block_->driver.spreading_rate(state_.diagnostics.scales) + diffusion_rate(spec_);
  const double bound = std::min(block_->driver.longest_step(state_.diagnostics),
                                deepest_reach / std::ldexp(rate, spec_.refine.levels));
  return pair_start_ ? std::min(bound, pair_bound_) : bound;
}

void Simulation::resume(const Effort& effort) {
  effort_ = effort;
  if (Bodies* bodies = problem().bodies()) bodies->show(state_);
  state_.diagnostics = problem().diagnose(state_);
  if (Bodies* bodies = problem().bodies()) bodies->blank(state_.u, state_.diagnostics.minimum);
  if (hierarchy_) hierarchy_->resume();
}

const State& Simulation::try_step(double dt, double new_time) {
  const Stopwatch clock;
  const FlushToZero fast_underflow;
  if (hierarchy_ && !std::exchange(is_prepared_, true)) {
    pair_bound_ = longest_step();
    hierarchy_->prepare();
  }
  const std::int64_t earlier_solves = block_->scheme->ksp_solves();
  spare_.time = new_time;
  spare_.step = state_.step + 1;
  spare_.u.move_to(block_->scheme->staggers() ? other(state_.u.staggering()) : Staggering::primal);
  block_->driver.step(state_, spare_, dt);
  effort_.ksp_solves += block_->scheme->ksp_solves() - earlier_solves;
  effort_.solve_seconds += clock.seconds();
  if (earlier_solves == 0 && block_->scheme->ksp_solves() > 0) warn_of_unused_options();
  return spare_;
}

void Simulation::move_clock_to(double time) {
  if (time == state_.time) return;
  state_.time = time;
  state_.diagnostics = problem().diagnose(state_);
  if (hierarchy_) hierarchy_->resume();
}

void Simulation::accept_step() {
  std::swap(state_, spare_);
  effort_.limited_cells += state_.diagnostics.counters.limited;
  effort_.mass_lost += state_.diagnostics.counters.mass_lost;
  effort_.cell_steps += spec_.mesh.cell_count();
  if (Bodies* bodies = problem().bodies()) bodies->blank(state_.u, state_.diagnostics.minimum);
  if (hierarchy_) problem().crossings()->accept_try();
  if (!hierarchy_) watch_fronts(state_.diagnostics.counters.unresolved);
  if (!steps_in_pairs()) return;
  const std::optional<double> start = std::exchange(pair_start_, std::nullopt);
  if (!start) pair_start_ = spare_.time;
  if (start && hierarchy_) follow_with_levels(*start);
}

// A jump in the initial state is thin for a few steps, however fine the grid.
void Simulation::watch_fronts(std::int64_t unresolved) {
  constexpr int patience = 12;
  if (unresolved == 0 || ++steps_with_thin_fronts_ != patience) return;
  warn(fmt::format(
      "by t = {:.6g} a reaction front is too thin for the cells, so its speed may be far "
      "off. Give its zone several cells, with more grid.cells or refine.levels, or "
      "widen the zone with a lower rate",
      state_.time));
}

void Simulation::follow_with_levels(double start) {
  const Stopwatch clock;
  const FlushToZero fast_underflow;
  const LevelWork work = hierarchy_->follow(start);
  is_prepared_ = false;
  if (work.unabsorbed > 0 && effort_.unabsorbed == 0) {
    warn(
        fmt::format("at t = {:.6g} the gas at the edge of a patch is too thin to take up what its "
                    "neighbour has "
                    "found, so the totals are no longer exact; summary.json counts such cells as "
                    "\"unabsorbed\"",
                    state_.time));
  }
  watch_fronts(work.unresolved);
  effort_.cell_steps += work.cell_steps;
  effort_.limited_cells += work.limited_cells;
  effort_.ksp_solves += work.ksp_solves;
  effort_.retried_steps += work.retried_steps;
  effort_.unabsorbed += work.unabsorbed;
  effort_.solve_seconds += clock.seconds();
}

}  // namespace machstem
