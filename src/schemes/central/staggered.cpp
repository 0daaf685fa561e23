#include "machstem/schemes/central/staggered.hpp"

#include "machstem/schemes/central/midpoint_evolution.hpp"

namespace machstem {
namespace {

/// The step of Nessyahu and Tadmor (1990) at high order (Bianco, Puppo and Russo 1999). Fluxes are
/// needed only at midpoints, where the solution is smooth, so there is no Riemann problem.
class StaggeredScheme final : public Scheme {
 public:
  StaggeredScheme(Problem& problem, const MakeReconstruction& make)
      : transfer_(problem, make), evolution_(problem, transfer_.weno_epsilon()) {}

  [[nodiscard]] Unknowns unknowns() const override { return Unknowns::averages; }
  [[nodiscard]] bool staggers() const override { return true; }
  [[nodiscard]] std::int64_t ksp_solves() const override { return transfer_.ksp_solves(); }

  void step(State& from, State& to, double dt) override {
    const double time = from.time;
    transfer_.begin_step(from.diagnostics);
    CellParts& parts = transfer_.split(from.u, time);
    evolution_.evolve(from.u, parts, to.u, time, dt);
    Field& middle = evolution_.middle();
    Field& end = evolution_.end();
    const std::array<Instant, 3> instants{
        {{&parts.midpoint, time}, {&middle, time + dt / 2}, {&end, time + dt}}};
    transfer_.gather(from.u, instants, dt, to, {&middle, &end});
  }

 private:
  Transfer transfer_;
  MidpointEvolution evolution_;
};

}  // namespace

std::unique_ptr<Scheme> make_staggered_scheme(Problem& problem, const MakeReconstruction& make) {
  return std::make_unique<StaggeredScheme>(problem, make);
}

}  // namespace machstem
