#include "machstem/schemes/central/staggered.hpp"

#include "machstem/schemes/central/midpoint_evolution.hpp"
#include "machstem/schemes/central/transfer.hpp"

namespace machstem {
namespace {

/// The step of Nessyahu and Tadmor (1990) at high order (Bianco, Puppo and Russo 1999). Fluxes are
/// needed only at midpoints, where the solution is smooth, so there is no Riemann problem.
class StaggeredScheme final : public Scheme {
 public:
  StaggeredScheme(Problem& problem, CentralMethod method, const Tuning& tuning)
      : transfer_(problem, method, tuning), evolution_(transfer_.context()) {}

  [[nodiscard]] Unknowns unknowns() const override { return Unknowns::averages; }
  [[nodiscard]] bool staggers() const override { return true; }
  [[nodiscard]] std::int64_t ksp_solves() const override { return transfer_.ksp_solves(); }

  [[nodiscard]] const StateTable* transfers() const override { return transfer_.through_edges(); }
  void add_costs(CostMap& costs) const override { transfer_.add_costs(costs); }
  void watch_anew() override { transfer_.watch_anew(); }

  // The first-order step, on which the limiter falls back, keeps a contact within its bounds only
  // while that crosses half a cell, summed over the directions. Beyond that, WENO derivatives also
  // steepen noise until it grows. In a gas this binds in an oblique stream above Mach 3.
  [[nodiscard]] double longest_step(const Diagnostics& diagnostics) const override {
    return 0.5 / diagnostics.transit;
  }

  Counters step(const Step& step, Solution& from, Solution& to) override {
    transfer_.begin_step(step.scales);
    // 1. Subcell and midpoint values from the cell averages, with one line solve per direction.
    Subcells& subcells = transfer_.reconstruct(from.u, step);
    // 2. The midpoint values at the Runge-Kutta stages, each with its ghost exchange.
    const std::span<const TimeNode> nodes = evolution_.evolve(from.u, subcells, to.u, step);
    // 3. Their fluxes, averaged over the step and the faces, move the state between subcells.
    transfer_.add_fluxes(from.u, nodes, step);
    // 4. The subcells make up the cells of the other grid, which are then limited and repaired.
    return transfer_.project_and_limit(from.u, step, to.u);
  }

 private:
  Transfer transfer_;
  MidpointEvolution evolution_;
};

}  // namespace

std::unique_ptr<Scheme> make_staggered_scheme(Problem& problem, CentralMethod method,
                                              const Tuning& tuning) {
  return std::make_unique<StaggeredScheme>(problem, method, tuning);
}

}  // namespace machstem
