#include "machstem/schemes/central/staggered.hpp"

#include "machstem/schemes/central/midpoint_evolution.hpp"
#include "machstem/schemes/central/packet_limiter.hpp"
#include "machstem/schemes/central/packets.hpp"
#include "machstem/schemes/solve_check.hpp"

namespace machstem {
namespace {

/// The step of Nessyahu and Tadmor (1990) at high order (Bianco, Puppo and Russo 1999). Fluxes are
/// needed only at midpoints, where the solution is smooth, so there is no Riemann problem.
class StaggeredScheme final : public Scheme {
 public:
  StaggeredScheme(Problem& problem, const MakeReconstruction& make)
      : problem_(problem),
        sensitivity_(problem.law(), problem.spec().scheme.epsilon),
        reconstruction_(make(problem, sensitivity_)),
        parts_(problem.grid(), problem.law().components()),
        evolution_(problem, sensitivity_),
        packets_(problem),
        limiter_(problem) {
    for (int d = 0; reconstruction_->marks_trouble() && d < problem.grid().dimensions(); ++d) {
      parts_.near_trouble.emplace_back(problem.grid(), 1);
    }
  }

  [[nodiscard]] Unknowns unknowns() const override { return Unknowns::averages; }
  [[nodiscard]] bool staggers() const override { return true; }
  [[nodiscard]] std::int64_t ksp_solves() const override { return solves_.solves; }

  void step(State& from, State& to, double dt) override {
    const double time = from.time;
    sensitivity_.adapt(from.survey);
    problem_.fill_ghosts(from.u, Unknowns::averages, time);
    reconstruction_->reconstruct(from.u, parts_, solves_);
    evolution_.evolve(from.u, parts_, to.u, time, dt);
    const std::array<Instant, 3> instants{{{&parts_.midpoint, time},
                                           {&evolution_.middle(), time + dt / 2},
                                           {&evolution_.end(), time + dt}}};
    Field& transported = packets_.add_transport(from.u, instants, dt, parts_);
    gather_parts(problem_.grid(), transported, parts_, to.u);

    to.survey = problem_.survey(to.u, to.time, {.unsolved = solves_.failures});
    require_solved(to.survey);
    if (!problem_.spec().scheme.positivity.value_or(false)) return;
    if (!PacketLimiter::has_suspects(from.survey.speed, to.survey)) return;
    const PacketLimiter::Scratch scratch{evolution_.middle(), evolution_.end(), parts_.midpoint};
    to.survey =
        limiter_.limit({from.u, transported, parts_, time, dt, from.survey.speed, scratch}, to);
  }

 private:
  Problem& problem_;
  Sensitivity sensitivity_;
  std::unique_ptr<CentralReconstruction> reconstruction_;
  CellParts parts_;
  MidpointEvolution evolution_;
  PacketBuilder packets_;
  PacketLimiter limiter_;
  SolveCount solves_;
};

}  // namespace

std::unique_ptr<Scheme> make_staggered_scheme(Problem& problem, const MakeReconstruction& make) {
  return std::make_unique<StaggeredScheme>(problem, make);
}

}  // namespace machstem
