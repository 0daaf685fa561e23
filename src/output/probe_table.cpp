#include "machstem/output/probe_table.hpp"

#include <cmath>
#include <utility>

#include "machstem/casefile/result_names.hpp"
#include "machstem/casefile/settings.hpp"
#include "machstem/output/level_probes.hpp"

namespace machstem {

ProbeTable::ProbeTable(const Problem& problem, Unknowns unknowns, bool staggers)
    : problem_(problem),
      unknowns_(unknowns),
      primal_(std::in_place, problem, unknowns, Staggering::primal) {
  if (staggers) staggered_.emplace(problem, unknowns, Staggering::staggered);
}

void ProbeTable::open(const std::filesystem::path& path, const State& state) {
  std::set<std::string> moved;
  std::vector<std::string> columns{"time"};
  for (const ProbeSpec& probe : problem_.spec().results.probes) {
    for (const std::string& column : probe_columns(problem_.spec(), probe.name)) {
      columns.push_back(column);
      if (is_redefined(problem_.spec(), state.step, "probe." + probe.name + ".at"))
        moved.insert(column);
    }
  }
  table_.emplace(problem_.grid().comm(), path, columns, state.time, moved);
}

void ProbeTable::observe_staggered(const State& state) {
  const std::span<const ProbeReading> readings = staggered_.value().sample(state);
  held_ = {state.time, {readings.begin(), readings.end()}};
}

// The two grids smear a jump differently, so near one their readings would alternate. There a
// staggered row is interpolated between its neighbours.
void ProbeTable::enter_block(const Handover& /*handover*/, const State& /*state*/) {
  primal_.emplace(problem_, unknowns_, Staggering::primal);
  if (staggered_) staggered_.emplace(problem_, unknowns_, Staggering::staggered);
}

void ProbeTable::observe(const Observation& observation) {
  const std::span<const ProbeReading> readings = primal_.value().sample(observation.state);
  const double time = observation.state.time;
  if (held_) {
    const double share = (held_->time - last_.time) / (time - last_.time);
    for (std::size_t k = 0; k < readings.size(); ++k) {
      const ProbeReading& before = last_.readings[k];
      ProbeReading& between = held_->readings[k];
      if (before.near_jump || between.near_jump || readings[k].near_jump)
        between.value = std::lerp(before.value, readings[k].value, share);
    }
    write(*std::exchange(held_, std::nullopt));
  }
  last_ = {time, {readings.begin(), readings.end()}};
  if (observation.finer != nullptr)
    read_probes_in_patches(problem_, *observation.finer, last_.readings);
  write(last_);
}

void ProbeTable::sync() {
  if (held_) write(*std::exchange(held_, std::nullopt));  // the run failed in the next step
  table_.value().sync();
}

void ProbeTable::write(const Row& row) {
  std::vector<double> values{row.time};
  for (const ProbeReading& reading : row.readings) values.push_back(reading.value);
  table_.value().add(values);
}

}  // namespace machstem
