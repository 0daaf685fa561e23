#include "machstem/schemes/steady/relaxation.hpp"

#include <petscsys.h>  // counts the reduction for -log_view

#include <algorithm>

#include "machstem/core/pack.hpp"
#include "machstem/schemes/split/diffusion.hpp"

namespace machstem {
namespace {

class Marching final : public Relaxation {
 public:
  Marching(Problem& problem, StepDriver& driver) : Relaxation(problem), driver_(driver) {}

 private:
  double relax(State& from, State& to) override {
    const Case& spec = problem().spec();
    const double rate = std::ranges::max(crossing_rates(from.diagnostics)) +
                        spec.scheme.diffusion_weight * diffusion_rate(spec);
    const double dt = settings().cfl.value() / rate;
    driver_.step(from, to, dt);
    return largest_change(from, to) / dt;
  }

  StepDriver& driver_;
};

}  // namespace

Convergence Relaxation::iterate(State& from, State& to) {
  const double residual = relax(from, to);
  if (settings().restore_mean.value_or(false) && !to.diagnostics.bad_cell) restore_mean(from, to);
  std::array largest{largest_change(from, to), residual};
  MPI_Allreduce(MPI_IN_PLACE, largest.data(), 2, MPI_DOUBLE, MPI_MAX, grid().comm());
  return {largest[0], largest[1]};
}

// Gauss-Seidel updates do not conserve, so they misplace a shock that only the integral of u holds.
void Relaxation::restore_mean(const State& from, State& to) {
  const double volume = grid().mesh().domain_volume();
  const double lost = (from.diagnostics.total[0] - to.diagnostics.total[0]) / volume;
  for_each_cell(grid().owned(), [&](const Index& cell) { *to.u.at(cell)[0] += lost; });
  to.diagnostics = problem_.diagnose(to.u, to.time, {.requests = to.diagnostics.counters.requests});
}

Vector Relaxation::crossing_rates(const Diagnostics& diagnostics) const {
  const bool still =
      diagnostics.scales.speed == Vector{} && problem_.spec().equations.diffusion == 0;
  Vector rates{};
  for (int d = 0; d < grid().dimensions(); ++d) {
    rates[d] = (still ? 1 : diagnostics.scales.speed[d]) / grid().mesh().narrowest(d);
  }
  return rates;
}

double Relaxation::largest_change(const State& from, const State& to) const {
  const int n = grid().owned().size(0);
  Pack largest(0.0);
  for_each_row(grid().owned(), [&](const Index& first) {
    for (int c = 0; c < from.u.components(); ++c) {
      for (int i = 0; i < n; i += pack_width) {
        const Pack change = abs(load(to.u.at(first)[c] + i) - load(from.u.at(first)[c] + i));
        largest = select(first_lanes(n - i), max(largest, change), largest);
      }
    }
  });
  return std::ranges::max(lanes_of(largest));
}

std::unique_ptr<Relaxation> make_relaxation(Problem& problem, StepDriver& driver) {
  const std::string& method = problem.spec().steady.method.value();
  if (method == "sweeping") return make_sweeping(problem);
  if (method == "defect-correction") return make_defect_correction(problem);
  return std::make_unique<Marching>(problem, driver);
}

}  // namespace machstem
