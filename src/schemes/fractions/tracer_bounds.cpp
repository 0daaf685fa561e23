#include "machstem/schemes/fractions/tracer_bounds.hpp"

#include <algorithm>
#include <numeric>

#include "machstem/core/phase.hpp"
#include "machstem/problem/source.hpp"

namespace machstem {
namespace {

struct Bounded {
  int component;
  double low, high;
};

/// Over the whole grid: the mass that clipping took, and the sums of the two weights.
struct Clipped {
  double excess, mixed, above_low, below_high;
};

/// Calls `visit(rho, rho Y, volume)` on each pack; the volume is zero in bodies and past the end of
/// a row.
template <class Visit>
void for_each_pack(const Problem& problem, Field& u, int component, Visit visit) {
  const Box box = problem.grid().owned();
  const int n = box.size(0);
  for_each_row(box, [&](const Index& first) {
    const double* rho = u.at(first)[*problem.law().variables().density];
    double* mass = u.at(first)[component];
    const double* volume = problem.fluid_volumes(first, n);
    for (int i = 0; i < n; i += pack_width) {
      const Mask inside = first_lanes(n - i);
      store(mass + i, visit(select(inside, load(rho + i), Pack(1.0)),
                            select(inside, load(mass + i), Pack(0.0)),
                            select(inside, load(volume + i), Pack(0.0))));
    }
  });
}

Clipped clip(const Problem& problem, Field& u, const Bounded& tracer) {
  std::array<Pack, 4> sums{};
  sums.fill(Pack(0.0));
  for_each_pack(problem, u, tracer.component, [&](Pack rho, Pack mass, Pack volume) {
    const Pack kept = min(max(mass, tracer.low * rho), tracer.high * rho);
    const Pack above = kept - tracer.low * rho;
    const Pack below = tracer.high * rho - kept;
    sums[0] += volume * (mass - kept);
    sums[1] += volume * above * below / rho;
    sums[2] += volume * above;
    sums[3] += volume * below;
    return kept;
  });
  const auto total = [&](int k) {
    const auto lanes = lanes_of(sums[k]);
    return std::accumulate(lanes.begin(), lanes.end(), 0.0);
  };
  return {total(0), total(1), total(2), total(3)};
}

// If the mixed cells have too little room, all cells share the excess by the room that they have.
void give_back(const Problem& problem, Field& u, const Bounded& tracer, const Clipped& clipped) {
  const bool mixed = std::abs(clipped.excess) * (tracer.high - tracer.low) < clipped.mixed;
  const double room =
      mixed ? clipped.mixed : (clipped.excess > 0 ? clipped.below_high : clipped.above_low);
  if (!(room > 0)) return;
  const double share = mixed ? clipped.excess / room : std::clamp(clipped.excess / room, -1.0, 1.0);
  for_each_pack(problem, u, tracer.component, [&](Pack rho, Pack mass, Pack /*volume*/) {
    const Pack above = mass - tracer.low * rho;
    const Pack below = tracer.high * rho - mass;
    return fma(Pack(share), mixed ? above * below / rho : (share > 0 ? below : above), mass);
  });
}

}  // namespace

bool keep_tracer_bounds(const Problem& problem, const State& from, State& to) {
  const Variables& variables = problem.law().variables();
  if (variables.tracers == 0 && !variables.fractions) return false;
  const PhaseScope phase(Phase::limit);
  to.bounds = from.bounds;
  to.bounds.include(from.diagnostics.entering);
  to.bounds.include(to.diagnostics.entering);
  const std::vector<int>& driven = problem.source().driven();
  if (to.u.staggering() != Staggering::primal || std::ranges::count(driven, *variables.density) > 0)
    return false;

  std::vector<Bounded> tracers;
  std::vector<Clipped> clipped;
  for (int c = variables.first_mass_fraction(); c < variables.count(); ++c) {
    const Bounded tracer = c < variables.first_tracer()
                               ? Bounded{c, 0, 1}
                               : Bounded{c, to.bounds.lowest[c], to.bounds.highest[c]};
    const double round_off = 1e-13 * std::max(-tracer.low, tracer.high);
    const bool holds =
        to.diagnostics.minimum[c] >= tracer.low - (tracer.low == 0 ? 0 : round_off) &&
        to.diagnostics.maximum[c] <= tracer.high + round_off;
    // With two gases the diagnostics are older than the sharpening.
    if ((holds && !variables.fractions) || std::ranges::count(driven, c) > 0) continue;
    tracers.push_back(tracer);
    clipped.push_back(clip(problem, to.u, tracer));
  }
  if (tracers.empty()) return false;
  MPI_Allreduce(MPI_IN_PLACE, clipped.data(), static_cast<int>(4 * clipped.size()), MPI_DOUBLE,
                MPI_SUM, problem.grid().comm());
  for (std::size_t k = 0; k < tracers.size(); ++k) give_back(problem, to.u, tracers[k], clipped[k]);
  return true;
}

}  // namespace machstem
