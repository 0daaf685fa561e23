#include "machstem/run/balancer.hpp"

#include <algorithm>
#include <numeric>

#include "machstem/core/collective.hpp"
#include "machstem/core/phase.hpp"
#include "machstem/grid/cost_map.hpp"
#include "machstem/problem/bodies/bodies.hpp"
#include "machstem/run/footprint.hpp"
#include "machstem/run/simulation.hpp"

namespace machstem {
namespace {

constexpr int steps_between_plans = 16;
// Work in the units of `CostMap`, from fits to the times of blocks.
constexpr double volume_set_up = 400, cell_set_up = 2, hollow_saving = 0.6;

/// Adds the band, less what the hollows save. Returns this rank's work to set the band up.
double add_bodies(const Bodies& bodies, const Scheme& scheme, CostMap& costs) {
  const double volume_step = scheme.staggers() || scheme.stages() > 2 ? 4.5 : 9;
  const Band& band = bodies.band();
  for (int k = 0; k < band.inner; ++k) costs.add(band.volumes[k].cell, volume_step);
  for (const Box& hollow : bodies.hollows())
    for_each_cell(hollow, [&](const Index& cell) { costs.add(cell, -hollow_saving); });
  return volume_set_up * band.inner;
}

double seconds_worked() {
  auto seconds = phase_seconds();
  for (const Phase idle : {Phase::exchange, Phase::output}) seconds[static_cast<int>(idle)] = 0;
  return std::accumulate(seconds.begin(), seconds.end(), 0.0);
}

}  // namespace

Balancer::Balancer(MPI_Comm comm, const Case& spec)
    : comm_(comm),
      spec_(spec),
      is_active_(size_of(comm) > 1 && spec.refine.levels == 0 && !spec.steady.wanted),
      growth_(std::clamp(1 + 0.5 * spare_memory(comm, spec) /
                                 predict_footprint(spec, size_of(comm)).bytes_per_rank,
                         1.0, 2.0)) {}

void Balancer::take_times() {
  const double now = seconds_worked();
  const double own = now - std::exchange(worked_, now).value_or(now);
  double most = 0;
  double sum = 0;
  MPI_Allreduce(&own, &most, 1, MPI_DOUBLE, MPI_MAX, comm_);
  MPI_Allreduce(&own, &sum, 1, MPI_DOUBLE, MPI_SUM, comm_);
  most_seconds_ += most;
  mean_seconds_ += sum / size_of(comm_);
}

// A gain is taken to last a hundred steps, or as long as the run has.
std::optional<Ownership> Balancer::plan(const Simulation& simulation) {
  constexpr double least_gain = 0.02;
  const std::int64_t step = simulation.state().step;
  if (!is_active_ || step % steps_between_plans != 0) return std::nullopt;
  take_times();
  if (!spec_.balances) return std::nullopt;
  CostMap costs(simulation.grid());
  simulation.scheme().add_costs(costs);
  double move = cell_set_up * static_cast<double>(simulation.grid().owned().count());
  if (const Bodies* bodies = simulation.problem().bodies())
    move += add_bodies(*bodies, simulation.scheme(), costs);
  MPI_Allreduce(MPI_IN_PLACE, &move, 1, MPI_DOUBLE, MPI_MAX, comm_);
  costs.gather();
  const Ownership better = costs.balanced(growth_);
  const double now = costs.most_work(simulation.grid().ownership());
  const double gain = now - costs.most_work(better);
  const auto lasts = static_cast<double>(std::max<std::int64_t>(100, step));
  if (gain < least_gain * now || gain * lasts < move) return std::nullopt;
  return better;
}

bool Balancer::allows(const Ownership& ownership) const {
  const Ownership even = even_ownership(spec_.mesh, size_of(comm_));
  for (int d = 0; d < max_dimensions; ++d) {
    const std::vector<int>& widths = ownership[d];
    const int parts = static_cast<int>(even[d].size());
    if (std::ssize(widths) != parts ||
        std::accumulate(widths.begin(), widths.end(), std::int64_t{0}) != spec_.mesh.cells[d] ||
        std::ranges::min(widths) < least_width(spec_.mesh, d, parts))
      return false;
  }
  return is_active_ && spec_.balances;
}

}  // namespace machstem
