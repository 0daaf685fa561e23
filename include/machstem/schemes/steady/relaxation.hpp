// Iterations towards a steady state.
#pragma once

#include <memory>

#include "machstem/problem/problem.hpp"
#include "machstem/schemes/driver.hpp"

namespace machstem {

/// The largest absolute values over the grid, in one iteration.
struct Convergence {
  double change = 0;
  double residual = 0;  ///< the time derivative
};

class Relaxation {
 public:
  explicit Relaxation(Problem& problem) : problem_(problem) {}
  Relaxation(const Relaxation&) = delete;
  Relaxation& operator=(const Relaxation&) = delete;
  virtual ~Relaxation() = default;

  /// Collective. Sets the fields and the diagnostics of `to`; only the ghosts of `from` change.
  Convergence iterate(State& from, State& to);

 protected:
  [[nodiscard]] Problem& problem() const { return problem_; }
  [[nodiscard]] const Grid& grid() const { return problem_.grid(); }
  [[nodiscard]] const SteadySpec& settings() const { return problem_.spec().steady; }

  /// Speed over cell width in each direction. Where nothing moves or diffuses yet, a speed of 1
  /// gives the iteration a scale to start from.
  [[nodiscard]] Vector crossing_rates(const Diagnostics& diagnostics) const;
  /// On this block.
  [[nodiscard]] double largest_change(const State& from, const State& to) const;

 private:
  /// Sets the fields and the diagnostics of `to`, and returns this block's largest residual.
  virtual double relax(State& from, State& to) = 0;
  void restore_mean(const State& from, State& to);

  Problem& problem_;
};

/// The method that the problem's case names. Marching takes steps of `driver`.
std::unique_ptr<Relaxation> make_relaxation(Problem& problem, StepDriver& driver);
std::unique_ptr<Relaxation> make_sweeping(Problem& problem);
std::unique_ptr<Relaxation> make_defect_correction(Problem& problem);

/// Calls `visit` with the first cell of each x row; `ordering` is 1 or -1 along y and z.
template <class Visit>
void sweep_rows(const Box& box, const Index& ordering, Visit&& visit) {
  for_each_row(box, [&](Index first) {
    for (int d = 1; d < max_dimensions; ++d) {
      if (ordering[d] < 0) first[d] = box.begin[d] + box.end[d] - 1 - first[d];
    }
    visit(first);
  });
}

}  // namespace machstem
