// Defect correction: the third-order residual L is evaluated once, and Gauss-Seidel passes solve
// A z = L roughly, where A is the Jacobian of the first-order Lax-Friedrichs scheme.
#include <algorithm>

#include "machstem/core/dispatch.hpp"
#include "machstem/core/phase.hpp"
#include "machstem/core/row_algebra.hpp"
#include "machstem/equations/scalar_law.hpp"
#include "machstem/schemes/steady/relaxation.hpp"
#include "machstem/schemes/steady/residual.hpp"

namespace machstem {
namespace {

constexpr int linear_passes = 16;
/// Keeps A regular where nothing leaves the domain, as at a shock that may stand anywhere.
constexpr double diagonal_excess = 1.001;

class DefectCorrection final : public Relaxation {
 public:
  explicit DefectCorrection(Problem& problem)
      : Relaxation(problem),
        law_(dynamic_cast<const ScalarLaw&>(problem.law())),
        residual_(problem),
        defect_(grid(), 1),
        correction_(grid(), 1),
        advection_(grid(), grid().dimensions()),
        known_(1, grid().longest_row()) {}

 private:
  double relax(State& from, State& to) override {
    const PhaseScope phase(Phase::update);
    const Box box = grid().owned();
    residual_.take(from.u, from.diagnostics.scales.speed, from.time);
    linearise(from);
    const double largest = find_defect();
    std::fill_n(correction_.storage().data(), correction_.storage().size(), 0.0);
    for (int pass = 0; pass < linear_passes; ++pass) {
      const int ordering = pass % 2 == 0 ? 1 : -1;
      if (pass > 0) grid().exchange(correction_);
      sweep_rows(box, {ordering, ordering, ordering},
                 [&](const Index& first) { solve_row(first, ordering); });
    }
    for_each_row(box, [&](const Index& first) {
      add_rows(from.u.at(first), settings().omega.value(), correction_.at(first), to.u.at(first), 1,
               box.size(0));
    });
    to.diagnostics = problem().diagnose(to.u, to.time);
    return largest;
  }

  /// In each direction, with S the largest wave speed and nu the diffusion,
  ///
  ///     (A z)[j] = 2 v z[j] - (v + c[j-1]) z[j-1] - (v - c[j+1]) z[j+1].
  ///
  /// The viscosity is v = S / (2 dx) + nu / dx^2, and the advection c = f'(u) / (2 dx). That is
  /// stored over the diagonal of A.
  void linearise(const State& state) {
    const Mesh& mesh = grid().mesh();
    const Vector rates = crossing_rates(state.diagnostics);
    for (int d = 0; d < mesh.dimensions; ++d) {
      viscosity_[d] = rates[d] / 2 + problem().spec().equations.diffusion / square(mesh.spacing(d));
    }
    diagonal_ = diagonal_excess * 2 * sum(viscosity_);
    const Box box = grid().owned().grown(1, mesh.dimensions);
    for (int d = 0; d < mesh.dimensions; ++d) {
      for_each_row(box, [&](const Index& first) {
        const Rows advection = advection_.at(first).from(d);
        law_.characteristic_speed({first, 0, state.time}, d, state.u.at(first), advection,
                                  box.size(0));
        scale_rows(0.5 / (mesh.spacing(d) * diagonal_), advection, 1, box.size(0));
      });
    }
  }

  double find_defect() {
    const int n = grid().owned().size(0);
    double largest = 0;
    for_each_row(grid().owned(), [&](const Index& first) {
      const Rows defect = defect_.at(first);
      residual_.row(first, n, 0, defect);
      for (int i = 0; i < n; ++i) largest = max(largest, abs(defect[0][i]));
      scale_rows(1 / diagonal_, defect, 1, n);
    });
    return largest;
  }

  /// All but the neighbour just solved for is known beforehand, a pack at a time.
  void solve_row(const Index& first, int ordering) {
    const int n = grid().owned().size(0);
    with_constant<1, max_dimensions>(grid().dimensions(),
                                     [&](auto d) { sum_known_terms<d()>(first, ordering, n); });
    double* z = correction_.at(first)[0];
    const double* advection = advection_.at(first)[0];
    const double viscosity = viscosity_[0] / diagonal_;
    int i = ordering > 0 ? 0 : n - 1;
    for (double last = z[i - ordering]; 0 <= i && i < n; i += ordering) {
      z[i] = last = fma(viscosity + ordering * advection[i - ordering], last, known_[0][i]);
    }
  }

  /// The row of cells `step` away along a direction.
  struct Neighbours {
    const double* z;
    const double* advection;
    double minus_step, viscosity;
  };

  [[nodiscard]] Neighbours neighbours(const Index& first, int d, int step) const {
    const Index cell = shifted(first, d, step);
    return {correction_.at(cell)[0], advection_.at(cell)[d], -1.0 * step,
            viscosity_[d] / diagonal_};
  }

  template <int D>
  void sum_known_terms(const Index& first, int ordering, int n) {
    std::array<Neighbours, 2 * D - 1> rows{neighbours(first, 0, ordering)};
    for (int d = 1; d < D; ++d) {
      rows[2 * d - 1] = neighbours(first, d, -1);
      rows[2 * d] = neighbours(first, d, 1);
    }
    const double* defect = defect_.at(first)[0];
    double* known = known_[0];
    for (int i = 0; i < n; i += pack_width) {
      Pack total = load(defect + i);
      for (const Neighbours& row : rows) {
        const Pack coefficient =
            fma(Pack(row.minus_step), load(row.advection + i), Pack(row.viscosity));
        total = fma(coefficient, load(row.z + i), total);
      }
      store(known + i, total);
    }
  }

  const ScalarLaw& law_;
  SteadyResidual residual_;
  Field defect_, correction_, advection_;
  RowBuffer known_;
  Vector viscosity_{};
  double diagonal_ = 0;
};

}  // namespace

std::unique_ptr<Relaxation> make_defect_correction(Problem& problem) {
  return std::make_unique<DefectCorrection>(problem);
}

}  // namespace machstem
