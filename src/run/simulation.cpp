#include "machstem/run/simulation.hpp"

#include <fmt/format.h>

#include <utility>

#include "machstem/core/collective.hpp"
#include "machstem/core/underflow.hpp"
#include "machstem/input/initial_file.hpp"
#include "machstem/output/console/console.hpp"
#include "machstem/output/console/stopwatch.hpp"
#include "machstem/problem/bodies/bodies.hpp"
#include "machstem/run/cell_report.hpp"
#include "machstem/run/footprint.hpp"
#include "machstem/run/unused_options.hpp"
#include "machstem/schemes/registry.hpp"

namespace machstem {
namespace {

const Mesh& mesh_that_fits(MPI_Comm comm, const Case& spec) {
  require_memory(comm, spec);
  return spec.mesh;
}

}  // namespace

Simulation::Simulation(MPI_Comm comm, Case spec, std::unique_ptr<Law> law, const MakeScheme& make)
    : spec_(std::move(spec)),
      grid_(comm, mesh_that_fits(comm, spec_)),
      problem_(spec_, grid_, std::move(law)),
      scheme_(make ? make(problem_) : make_scheme(problem_)),
      driver_(problem_, *scheme_) {
  collectively(comm, [&] {
    for (State* state : {&state_, &spare_})
      static_cast<Solution&>(*state) = problem_.make_solution(scheme_->make_carried());
  });
}

void Simulation::start() {
  if (const Bodies* bodies = problem_.bodies()) tell(bodies->shapes().notes());
  state_.time = 0;
  state_.step = 0;
  state_.u.move_to(Staggering::primal);
  if (spec_.initial.file) {
    tell(read_initial_file(*spec_.initial.file, problem_, state_));
  } else {
    problem_.set_initial(state_.u, scheme_->unknowns(), state_.band_rows());
  }
  resume({});
  if (state_.diagnostics.bad_cell) {
    throw Error(ExitStatus::bad_input, fmt::format("{}: the state is not physical in {}",
                                                   spec_.initial.file ? "initial.file" : "initial",
                                                   describe_bad_cell(problem_, state_)));
  }
  driver_.start(state_);
}

void Simulation::resume(const Effort& effort) {
  effort_ = effort;
  if (Bodies* bodies = problem_.bodies()) bodies->show(state_);
  state_.diagnostics = problem_.diagnose(state_);
  if (Bodies* bodies = problem_.bodies()) bodies->blank(state_.u, state_.diagnostics);
}

const State& Simulation::try_step(double dt, double new_time) {
  const Stopwatch clock;
  const FlushToZero fast_underflow;
  const std::int64_t earlier_solves = scheme_->ksp_solves();
  spare_.time = new_time;
  spare_.step = state_.step + 1;
  spare_.u.move_to(scheme_->staggers() ? other(state_.u.staggering()) : Staggering::primal);
  driver_.step(state_, spare_, dt);
  effort_.ksp_solves += scheme_->ksp_solves() - earlier_solves;
  effort_.solve_seconds += clock.seconds();
  if (earlier_solves == 0 && scheme_->ksp_solves() > 0) warn_of_unused_options();
  return spare_;
}

void Simulation::move_clock_to(double time) {
  if (time == state_.time) return;
  state_.time = time;
  state_.diagnostics = problem_.diagnose(state_);
}

void Simulation::accept_step() {
  std::swap(state_, spare_);
  effort_.limited_cells += state_.diagnostics.counters.limited;
  effort_.mass_lost += state_.diagnostics.counters.mass_lost;
  if (Bodies* bodies = problem_.bodies()) bodies->blank(state_.u, state_.diagnostics);
}

}  // namespace machstem
