// Fixed-point fast sweeping (Zhang, Zhao and Chen 2006), in the form of Baird (2019): the stages of
// SSPRK3 become Gauss-Seidel passes. Each block sweeps alone between exchanges of ghosts.
#include <algorithm>

#include "machstem/core/choice.hpp"
#include "machstem/core/phase.hpp"
#include "machstem/schemes/lines/integrators.hpp"
#include "machstem/schemes/split/diffusion.hpp"
#include "machstem/schemes/steady/relaxation.hpp"
#include "machstem/schemes/steady/wavefronts.hpp"

namespace machstem {
namespace {

/// A Gray code: the iterations visit all orderings, and reverse one direction at a time.
Index ordering_of(std::int64_t iteration, int dimensions) {
  const std::int64_t turn = iteration % (std::int64_t{1} << dimensions);
  Index ordering{};
  for (int d = 0; d < max_dimensions; ++d)
    ordering[d] = ((turn ^ (turn >> 1)) >> d & 1) != 0 ? -1 : 1;
  return ordering;
}

class Sweeping final : public Relaxation {
 public:
  explicit Sweeping(Problem& problem)
      : Relaxation(problem), residual_(problem), known_(1, grid().longest_row()) {
    if (grid().dimensions() > 1) wavefronts_.emplace(problem, residual_);
  }

 private:
  /// u += beta dt L(u) for each stage, cell by cell, with dt = omega cfl / (the sum of the rates).
  double relax(State& from, State& to) override {
    const double rate = sum(crossing_rates(from.diagnostics)) + diffusion_rate(problem().spec());
    const double dt = settings().omega.value() * settings().cfl.value() / rate;
    const Index ordering = ordering_of(from.step, grid().dimensions());
    std::copy_n(from.u.storage().data(), from.u.storage().size(), to.u.storage().data());
    double largest = 0;
    for (const RungeKuttaStage& stage : entry_named(integrators, "ssprk3").stages()) {
      const PhaseScope phase(Phase::update);
      const GaussSeidelPass pass{to.u, from.diagnostics.scales.speed, from.time, ordering,
                                 stage.beta * dt};
      largest = wavefronts_ ? wavefronts_->relax(pass) : relax_line(pass);
    }
    to.diagnostics = problem().diagnose(to.u, to.time);
    return largest;
  }

  /// In 1D a wavefront is one cell. Only the flux depends on the cells that have just changed, so
  /// the other terms are found beforehand, a pack at a time.
  double relax_line(const GaussSeidelPass& pass) {
    const int n = grid().owned().size(0);
    const int ordering = pass.ordering[0];
    residual_.take(pass.u, pass.speeds, pass.time);
    residual_.row({}, n, 1, known_.rows());
    double largest = 0;
    for (int i = ordering > 0 ? 0 : n - 1; 0 <= i && i < n; i += ordering) {
      const Index cell{i, 0, 0};
      const double rate = known_[0][i] + residual_.along_x(cell);
      *pass.u.at(cell)[0] += pass.dt * rate;
      residual_.refresh_cell(cell);
      largest = max(largest, abs(rate));
    }
    return largest;
  }

  SteadyResidual residual_;
  RowBuffer known_;
  std::optional<Wavefronts> wavefronts_;
};

}  // namespace

std::unique_ptr<Relaxation> make_sweeping(Problem& problem) {
  return std::make_unique<Sweeping>(problem);
}

}  // namespace machstem
