// Fixed-point fast sweeping (Zhang, Zhao and Chen 2006), in the form of Baird (2019): the stages of
// SSPRK3 become Gauss-Seidel passes. Each block sweeps alone between exchanges of ghosts.
#include <algorithm>

#include "machstem/core/choice.hpp"
#include "machstem/core/phase.hpp"
#include "machstem/schemes/diffusion.hpp"
#include "machstem/schemes/integrators.hpp"
#include "machstem/schemes/steady/relaxation.hpp"
#include "machstem/schemes/steady/residual.hpp"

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
      : Relaxation(problem), residual_(problem), across_(1, grid().longest_row()) {}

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
      residual_.take(to.u, from.diagnostics.speed, from.time);
      largest = 0;
      sweep_rows(grid().owned(), ordering, [&](const Index& first) {
        largest = max(largest, relax_row(to.u, first, ordering[0], stage.beta * dt));
      });
    }
    to.diagnostics = problem().diagnose(to.u, to.time);
    return largest;
  }

  /// Only the x flux depends on the cells of this row that have just changed, so all other terms
  /// are found beforehand, a pack at a time.
  double relax_row(Field& u, const Index& first, int ordering, double dt) {
    const int n = grid().owned().size(0);
    residual_.row(first, n, 1, across_.rows());
    double largest = 0;
    for (int i = ordering > 0 ? 0 : n - 1; 0 <= i && i < n; i += ordering) {
      const Index cell = shifted(first, 0, i);
      const double rate = across_[0][i] + residual_.along_x(cell);
      *u.at(cell)[0] += dt * rate;
      residual_.refresh_cell(cell);
      largest = max(largest, abs(rate));
    }
    if (grid().dimensions() > 1) residual_.refresh_row(first, n);
    return largest;
  }

  SteadyResidual residual_;
  RowBuffer across_;
};

}  // namespace

std::unique_ptr<Relaxation> make_sweeping(Problem& problem) {
  return std::make_unique<Sweeping>(problem);
}

}  // namespace machstem
