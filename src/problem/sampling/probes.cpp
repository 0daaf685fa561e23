#include "machstem/problem/sampling/probes.hpp"

#include <algorithm>
#include <numeric>

#include "machstem/core/collective.hpp"

namespace machstem {
namespace {

/// A periodic direction goes on beyond its ends by so many cells.
int periodic_margin(const Mesh& mesh, int d) { return mesh.periodic[d] ? fit_cells : 0; }

RemapPlan plan_for_point(const Mesh& mesh, int d, double x, Unknowns unknowns,
                         Staggering staggering) {
  const Axis cells = Axis::of(mesh, d, staggering);
  const int margin = periodic_margin(mesh, d);
  const Axis from{cells.cells + 2 * margin, [&](int i) { return cells.edge(i - margin); },
                  cells.radial_power};
  const double reach = 1e-7 * from.cell(from.cell_at(x)).width() + 1e-13 * std::abs(x);
  x = std::clamp(x, from.edge(0), from.edge(from.cells));
  const std::array ends{std::max(x - reach, from.edge(0)),
                        std::min(x + reach, from.edge(from.cells))};
  return {d, from, unknowns, {1, [&](int i) { return ends.at(i); }, cells.radial_power}, 0, 1};
}

Index wrapped_cell(const Mesh& mesh, Index cell) {
  for (int d = 0; d < mesh.dimensions; ++d) {
    const int n = mesh.cells[d];
    if (mesh.periodic[d]) cell[d] = ((cell[d] - periodic_margin(mesh, d)) % n + n) % n;
  }
  return cell;
}

}  // namespace

ProbeSampler::ProbeSampler(const Problem& problem, Unknowns unknowns, Staggering staggering)
    : problem_(problem), remapper_(problem.law()) {
  std::vector<int> own_slots;
  for (const ProbeSpec& spec : problem.spec().results.probes)
    add_probe(spec, unknowns, staggering, own_slots);
  plan_gather(own_slots);
}

void ProbeSampler::add_probe(const ProbeSpec& spec, Unknowns unknowns, Staggering staggering,
                             std::vector<int>& own_slots) {
  const Grid& grid = problem_.grid();
  const int components = problem_.law().components();
  Probe& probe = probes_.emplace_back();
  Box box;
  for (int d = 0; d < grid.dimensions(); ++d) {
    box = probe.plans.emplace_back(plan_for_point(grid.mesh(), d, spec.at[d], unknowns, staggering))
              .sources(box);
  }
  probe.stages.emplace_back(box, components);
  for (const RemapPlan& plan : probe.plans)
    probe.stages.emplace_back(plan.targets(probe.stages.back().box()), components);
  for_each_cell(box, [&](const Index& slot) {
    Index cell = wrapped_cell(grid.mesh(), slot);
    for (int d = 0; d < grid.dimensions(); ++d) cell[d] -= grid.start()[d];
    if (contains(grid.owned(staggering), cell)) {
      own_cells_.push_back(cell);
      own_slots.push_back(static_cast<int>(slots_.size()));
    }
    slots_.push_back(probe.stages.front().at(slot));
  });
}

void ProbeSampler::plan_gather(const std::vector<int>& own_slots) {
  MPI_Comm comm = problem_.grid().comm();
  const bool takes_part = rank_in(comm) == 0 || !own_slots.empty();
  MPI_Comm_split(comm, takes_part ? 0 : 1, rank_in(comm), owners_.receive());
  if (!takes_part) return;
  const int count = static_cast<int>(own_slots.size());
  counts_.resize(size_of(owners_.get()));
  MPI_Gather(&count, 1, MPI_INT, counts_.data(), 1, MPI_INT, 0, owners_.get());
  std::exclusive_scan(counts_.begin(), counts_.end(), std::back_inserter(starts_), 0);
  arrivals_.resize(slots_.size());
  MPI_Gatherv(own_slots.data(), count, MPI_INT, arrivals_.data(), counts_.data(), starts_.data(),
              MPI_INT, 0, owners_.get());
  const int components = problem_.law().components();
  for (int& cells : counts_) cells *= components;
  for (int& start : starts_) start *= components;
  received_.resize(slots_.size() * components);
}

std::span<const double> ProbeSampler::sample(const Field& u) {
  if (counts_.empty()) return {};
  const int components = u.components();
  sent_.clear();
  for (const Index& cell : own_cells_) {
    for (int c = 0; c < components; ++c) sent_.push_back(*u.at(cell)[c]);
  }
  MPI_Gatherv(sent_.data(), static_cast<int>(sent_.size()), MPI_DOUBLE, received_.data(),
              counts_.data(), starts_.data(), MPI_DOUBLE, 0, owners_.get());
  if (rank_in(owners_.get()) != 0) return {};
  for (auto next = received_.begin(); const int slot : arrivals_) {
    for (int c = 0; c < components; ++c) *slots_[slot][c] = *next++;
  }
  values_.clear();
  for (Probe& probe : probes_) {
    for (std::size_t d = 0; d < probe.plans.size(); ++d)
      remapper_.apply(probe.plans[d], probe.stages[d], probe.stages[d + 1]);
    const Rows state = probe.stages.back().rows();
    problem_.law().to_primitive(state, state, 1);
    for (int c = 0; c < components; ++c) values_.push_back(*state[c]);
  }
  return values_;
}

}  // namespace machstem
