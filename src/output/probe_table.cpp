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
      primal_(std::in_place, problem, unknowns, Staggering::primal),
      log_(problem.law().components()) {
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

void ProbeTable::enter_block(const Handover& /*handover*/, const State& /*state*/) {
  primal_.emplace(problem_, unknowns_, Staggering::primal);
  if (staggered_) staggered_.emplace(problem_, unknowns_, Staggering::staggered);
}

// The two grids smear a jump differently, so near one their readings would alternate. There a
// staggered row is interpolated between its neighbours.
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
  if (observation.finer != nullptr) {
    read_probes_in_patches(problem_, *observation.finer, last_.readings);
    write_rows_of_levels();
  }
  write(last_);
}

void ProbeTable::observe_level(const Hierarchy& finer, int level, double time) {
  collectively(problem_.grid().comm(),
               [&] { log_probes_of_level(problem_, finer, level, time, log_); });
}

/// Those before the last row. Only rank 0 has readings of that.
void ProbeTable::write_rows_of_levels() {
  const std::set<double> times = log_.gather(problem_.grid().comm());
  const std::size_t count = problem_.law().components();
  const std::size_t probes = last_.readings.size() / count;
  std::vector<double> values(count);
  for (std::size_t k = 0; k < probes; ++k) {
    for (std::size_t c = 0; c < count; ++c) values[c] = last_.readings[k * count + c].value;
    log_.set(static_cast<int>(k), last_.time, values);
  }
  for (const double time : times) {
    if (time >= last_.time) break;
    std::vector<double> row(1 + probes * count);
    row[0] = time;
    for (std::size_t k = 0; k < probes; ++k)
      log_.add_to(static_cast<int>(k), time, std::span(row).subspan(1 + k * count));
    table_.value().add(row);
  }
  log_.trim();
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
