#include "machstem/output/level_probes.hpp"

#include "machstem/core/collective.hpp"

namespace machstem {
namespace {

/// The finest level that holds a place, and the number of its part there.
std::pair<int, int> holder_of(const Hierarchy& hierarchy, const Vector& place) {
  for (int level = static_cast<int>(hierarchy.levels().size()) - 1;; --level) {
    const Level& own = hierarchy.levels()[level];
    if (const auto held = own.arrangement.overlaps(Box::of(cell_at(own.mesh(), place)));
        !held.empty())
      return {level, held.front().part};
  }
}

/// Empty unless this rank has the patch.
std::vector<double> read_in_patch(const Problem& problem, const Level& level, int number,
                                  std::size_t probe) {
  std::vector<double> values;
  if (!level.parts.contains(number)) return values;
  const Part& part = level.parts.at(number);
  const std::span spec(&problem.spec().results.probes[probe], 1);
  ProbeSampler& sampler =
      part.probes.try_emplace(probe, part.problem, spec, Unknowns::averages, Staggering::primal)
          .first->second;
  for (const ProbeReading& reading : sampler.sample(part.state)) values.push_back(reading.value);
  return values;
}

}  // namespace

void log_probes_of_level(const Problem& problem, const Hierarchy& finer, int level, double time,
                         StrideLog& log) {
  const std::vector<ProbeSpec>& probes = problem.spec().results.probes;
  for (std::size_t k = 0; k < probes.size(); ++k) {
    if (const auto [holder, number] = holder_of(finer, probes[k].at); holder == level)
      log.add(static_cast<int>(k), time, read_in_patch(problem, finer.levels()[level], number, k));
  }
}

void read_probes_in_patches(const Problem& problem, const Hierarchy& finer,
                            std::span<ProbeReading> readings) {
  const std::vector<ProbeSpec>& probes = problem.spec().results.probes;
  const std::size_t count = problem.law().components();
  std::vector<double> own(probes.size() * count);
  std::vector<bool> is_in_patch;
  collectively(problem.grid().comm(), [&] {
    for (std::size_t k = 0; k < probes.size(); ++k) {
      const auto [level, number] = holder_of(finer, probes[k].at);
      is_in_patch.push_back(level > 0);
      if (level > 0)
        std::ranges::copy(read_in_patch(problem, finer.levels()[level], number, k),
                          &own[k * count]);
    }
  });
  std::vector<double> all(own.size());
  MPI_Reduce(own.data(), all.data(), static_cast<int>(own.size()), MPI_DOUBLE, MPI_SUM, 0,
             problem.grid().comm());
  for (std::size_t k = 0; k < readings.size(); ++k) {
    if (is_in_patch[k / count]) readings[k].value = all[k];
  }
}

}  // namespace machstem
