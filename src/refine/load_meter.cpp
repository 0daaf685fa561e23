#include "machstem/refine/load_meter.hpp"
#include <set>

namespace machstem {

std::vector<BodyLoad> LoadMeter::measure(const State& state, const Hierarchy* finer) {
  if (problem_.bodies() == nullptr) return {};
  std::vector<Bodies*> parts;
  for (const FinestCells& part : parts_with_bodies(problem_, state, finer)) {
    Bodies& bodies = *parts.emplace_back(part.problem.bodies());
    if (bodies.has_work()) bodies.surface().measure(part.state.band.rows(), state.time);
  }
  const std::size_t levels = finer != nullptr ? finer->levels().size() : 1;
  if (std::exchange(levels_, levels) != levels)
    forces_.emplace(problem_.spec(), problem_.grid(), std::move(parts));
  if (!ambient_) {
    const int p = *problem_.law().variables().pressure;
    const std::optional<CoefficientsSpec>& reference = problem_.spec().results.coefficients;
    ambient_ = reference ? reference->stream[p]
                         : (state.diagnostics.minimum[p] + state.diagnostics.maximum[p]) / 2;
  }
  return forces_.value().total(*ambient_);
}

std::vector<BodyLoad> LoadMeter::measure_level(const Level& level, double time) const {
  std::set<const Band*> bands;
  for (const auto& [number, part] : level.parts) {
    Bodies* bodies = part.problem.bodies();
    if (bodies == nullptr || !bodies->has_work()) continue;
    const Band& band = bodies->band();
    bodies->surface().measure(part.state.band.rows(), time);
    const auto counts = [&](const BandWall& wall) { return band.volumes[wall.volume].counts; };
    if (std::ranges::any_of(std::span(band.walls).first(band.own_walls), counts))
      bands.insert(&band);
  }
  if (bands.empty()) return {};
  return forces_.value().own(ambient_.value(),
                             [&](const Band& band) { return bands.contains(&band); });
}

}  // namespace machstem
