// The viscous terms through a span of time, in as many stages as their own stability needs.
#include <fmt/format.h>

#include <cmath>
#include <limits>
#include <numbers>
#include <numeric>

#include "machstem/core/phase.hpp"
#include "machstem/core/row_algebra.hpp"
#include "machstem/problem/bodies/bodies.hpp"
#include "machstem/schemes/split/split_terms.hpp"
#include "machstem/schemes/viscous/band_viscosity.hpp"
#include "machstem/schemes/viscous/viscous_operator.hpp"

namespace machstem {
namespace {

using Accuracy = ViscousOperator::Accuracy;

/// One stage of RKL2 (Meyer, Balsara and Aslam 2014), in increments D = Y - Y[0]:
///
///     D[j] = mu D[j-1] + nu D[j-2] + dt (mu_tilde L(Y[j-1]) + gamma_tilde L(Y[0]))
struct LegendreStage {
  double mu = 0, nu = 0, mu_tilde = 1, gamma_tilde = 0;
  double node = 0;  ///< the time of Y[j-1], as a fraction of the step

  /// The most that dt times the spectral radius may be with s stages.
  static double limit(int s) { return (s * s + s - 2) / 2.0; }

  /// The share of L(Y[j-1]) in the whole step, from the recurrence taken backward.
  static double weight(int j, int s) {
    double next = 0;   // of D[k+1] in D[s]
    double later = 0;  // of D[k+2]
    double sum = 0;
    for (int k = s; k >= j; --k) {
      const double own =
          k == s ? 1 : of(k + 1, s).mu * next + (k + 2 <= s ? of(k + 2, s).nu * later : 0);
      sum += own * ((k == j ? of(k, s).mu_tilde : 0) + (j == 1 ? of(k, s).gamma_tilde : 0));
      later = std::exchange(next, own);
    }
    return sum;
  }

  /// With one stage it is the forward Euler method.
  static LegendreStage of(int j, int s) {
    if (s == 1) return {};
    const auto b = [](int k) { return k < 2 ? 1.0 / 3 : limit(k) / (k * (k + 1)); };
    const double w = 2 / limit(s);
    if (j == 1) return {.mu_tilde = b(1) * w};
    const double mu = (2.0 * j - 1) / j * b(j) / b(j - 1);
    return {mu, -(j - 1.0) / j * b(j) / b(j - 2), mu * w, -(1 - b(j - 1)) * mu * w,
            j == 2 ? b(1) * w : limit(j - 1) / limit(s)};
  }
};

class ViscousTerm final : public SplitTerm {
  /// Up to this dt times the spectral radius, one forward Euler stage errs by 2.5% of the damping
  /// of the shortest wave, and by far less for any that the grid resolves.
  static constexpr double euler_limit = 0.05;
  static constexpr double positive_limit = 0.5;
  /// More stages would be cheaper, but leave the shortest waves undamped for longer.
  static constexpr int longest_step = 24;
  static constexpr double most_steps = 1e6;

 public:
  ViscousTerm(Problem& problem, Unknowns unknowns)
      : grid_(problem.grid()),
        law_(problem.law()),
        bodies_(problem.bodies()),
        watched_(problem.watched()),
        crossings_(problem.crossings()),
        origin_(problem.spec().equations.viscosities.front().origin),
        best_(grid_.mesh().equal_cells() ? Accuracy::fourth_order : Accuracy::second_order),
        field_(problem, unknowns, best_ == Accuracy::fourth_order),
        viscosity_(problem.spec(), law_, tile_row_capacity),
        operator_(problem, unknowns, field_, viscosity_),
        spare_(Field::scratch(grid_, law_.components())) {
    if (bodies_ == nullptr) return;
    band_operator_.emplace(problem, viscosity_);
    for (RowBuffer* states :
         {band_stages_.data(), &band_stages_[1], &band_rates_, &band_first_rates_})
      *states = bodies_->band_cells().make_states();
  }

  void check(const Scales& scales) override {
    viscosity_.adopt({scales.coldest, scales.hottest}, ExitStatus::bad_input);
  }

  /// For the densest gas, so that a thin corner does not hold back the rest.
  [[nodiscard]] double slowest_rate(const Diagnostics& diagnostics) const override {
    const Mesh& mesh = grid_.mesh();
    double length = 0;
    for (int d = 0; d < mesh.dimensions; ++d) length = std::max(length, mesh.length(d));
    const double rho = diagnostics.maximum[*law_.variables().density];
    auto w = diagnostics.maximum;
    std::array<double, max_materials> operands{};
    if (const auto& fractions = law_.variables().fractions) {  // a blend of those that are there
      double* volumes = &w[fractions->first];
      const double sum = std::accumulate(volumes, volumes + fractions->materials, 0.0);
      for (int j = 0; j < fractions->materials; ++j) operands[j] = volumes[j] /= sum;
      for (int j = 1; j < fractions->materials; ++j) w[fractions->mass(j)] = volumes[j];
    }
    operands[0] = law_.gas()->value(Gas::Property::temperature, w.data());
    return max(viscosity_.at(operands.data()), 0.0) / rho * viscosity_.diffusivity() *
           square(2 * std::numbers::pi / length);
  }

  double fastest_rate(const Scales& scales) override { return spectral_radius({}, scales); }

  void plan(Step& /*step*/, const Diagnostics& /*before*/) override {
    stable_rate_ = std::numeric_limits<double>::infinity();
  }

  // The margin is for the heat of friction, and for gas that expands during the step.
  Counters advance(const Step& step, Field& from, Field& to, Rows band, double time,
                   double span) override {
    const PhaseScope phase(Phase::update);
    const Accuracy accuracy = step.careful ? Accuracy::positive : best_;
    const double stiffness = 1.05 * span * spectral_radius(step, step.scales);
    const double limit = step.careful ? positive_limit : LegendreStage::limit(longest_step);
    const double steps = std::max(1.0, std::ceil(stiffness / limit));
    if (!(steps < most_steps)) throw too_viscous(steps);
    const double dt = span / steps;
    int stages = step.careful || stiffness <= euler_limit ? 1 : 2;
    while (stages > 1 && LegendreStage::limit(stages) < stiffness / steps) ++stages;
    stable_rate_ = LegendreStage::limit(std::max(stages, 2)) / dt;

    if (bodies_ != nullptr) bodies_->surface().friction()->begin_span(time, span);
    Counters counters;
    Field* start = &from;
    for (int k = 0; k < steps; ++k) {
      Field& result = start == &to ? spare_ : to;
      counters.failed += take_step(*start, result, band, accuracy, stages, time + k * dt, dt);
      if (&result != &to) std::swap(result, to);
      start = &to;
    }
    return counters;
  }

  void add_rates(const Step& instant, Solution& solution, Solution& rates) override {
    const PhaseScope phase(Phase::update);
    viscosity_.adopt({instant.scales.coldest, instant.scales.hottest}, ExitStatus::numerics);
    field_.set(solution.u, instant.time, best_ == Accuracy::fourth_order);
    operator_.apply(best_, [&](const Index& first, int n, ConstRows own) {
      add_scaled(1, own, rates.u.at(first), law_.components(), n);
    });
    if (crossings_ != nullptr) record_crossings(1);
    if (bodies_ == nullptr || !bodies_->has_work()) return;
    bodies_->surface().friction()->begin_span(instant.time, 0);
    band_operator_->find_rates(solution.band.rows(), instant.time, operator_.edge_fluxes(), false,
                               1, band_rates_.rows());
    add_scaled(1, band_rates_.rows(), rates.band.rows(), law_.components(), bodies_->band().inner);
  }

  // A step that left an inadmissible cell is taken again with a scheme that cannot, and one that
  // outgrew its stages with more of them.
  bool revise(Step& step, const Diagnostics& after) override {
    if (after.bad_cell) return false;
    if (after.counters.failed > 0 && !step.careful) return step.careful = true;
    Scales wider = step.scales;
    wider.least_density = std::min(wider.least_density, after.scales.least_density);
    wider.coldest = std::min(wider.coldest, after.scales.coldest);
    wider.hottest = std::max(wider.hottest, after.scales.hottest);
    if (!(spectral_radius(step, wider) > stable_rate_)) return false;
    step.scales = wider;
    return true;
  }

 private:
  [[nodiscard]] Error too_viscous(double steps) const {
    return {ExitStatus::numerics, fmt::format("{}: the gas is so viscous that one step would need "
                                              "{:.3g} viscous ones; the limit is {:g}",
                                              origin_, steps, most_steps)};
  }

  double spectral_radius(const Step& step, const Scales& scales) {
    const double radius = operator_.radius(step.careful ? Accuracy::positive : best_);
    const double at_walls =
        band_operator_ ? viscosity_.diffusivity() * band_operator_->radius() : 0;
    const double mu = viscosity_.adopt({scales.coldest, scales.hottest}, ExitStatus::numerics);
    conduction_rate_ = mu * radius / viscosity_.diffusivity();
    return std::max(radius, at_walls) * mu / scales.least_density;
  }

  /// One row of each term of a stage.
  struct Operands {
    ConstRows start, last, before_last, rates;
    Rows first_rates;
  };

  /// Sets a row of stage j of `stages`.
  void set_stage(int j, int stages, double dt, const Operands& in, Rows out, int n) const {
    const LegendreStage stage = LegendreStage::of(j, stages);
    if (j == 1) {
      add_rows(in.start, stage.mu_tilde * dt, in.rates, out, law_.components(), n);
      if (stages > 1) copy_rows(in.rates, in.first_rates, law_.components(), n);
    } else {
      combine(stage, dt, in, out, n);
    }
    // Each stage starts anew, and the last lets temperatures meet as fast as heat crosses a cell.
    law_.gas()->follow_moles(in.start, j == stages ? dt * conduction_rate_ : 0, out, n);
  }

  /// Returns the rows that it left inadmissible. Unless that is the last resort, their cells keep
  /// their state, so that the rest of the step sees sound ones.
  int take_step(Field& start, Field& result, Rows band, Accuracy accuracy, int stages, double time,
                double dt) {
    if (stages > 1 && other_.components() == 0) {
      for (Field* field : {&other_, &first_rates_})
        *field = Field::scratch(grid_, law_.components());
    }
    // The stages take turns in two fields, so that the last one lands in the result.
    const auto Y = [&](int j) -> Field& {
      return j == 0 ? start : (stages - j) % 2 == 0 ? result : other_;
    };
    const auto Z = [&](int j) { return j == 0 ? band : band_stages_[j % 2].rows(); };
    const bool mends = accuracy != Accuracy::positive;
    int failed = 0;
    if (bodies_ != nullptr) bodies_->band_cells().store(band, {0, bodies_->band().inner}, start);
    for (int j = 1; j <= stages; ++j) {
      const double now = time + LegendreStage::of(j, stages).node * dt;
      const int before_last = std::max(j - 2, 0);
      field_.set(Y(j - 1), now, accuracy == Accuracy::fourth_order);
      operator_.apply(accuracy, [&](const Index& first, int n, ConstRows rates) {
        const Rows out = Y(j).at(first);
        set_stage(j, stages, dt,
                  {start.at(first), Y(j - 1).at(first), Y(before_last).at(first), rates,
                   stages > 1 ? first_rates_.at(first) : Rows{}},
                  out, n);
        if (bodies_ != nullptr) {
          copy_flagged(bodies_->cells().covered(Staggering::primal).at(first), start.at(first), 1,
                       out, law_.components(), n);
        }
        if (j == stages && mends && law_.replace_inadmissible(out, start.at(first), n)) ++failed;
      });
      if (crossings_ != nullptr) record_crossings(dt * LegendreStage::weight(j, stages));
      if (bodies_ == nullptr) continue;

      bodies_->blank_hollows(Y(j));
      const Band& volumes = bodies_->band();
      bodies_->band_cells().load(Y(j - 1), {volumes.inner, volumes.near}, Z(j - 1));
      band_operator_->find_rates(Z(j - 1), now, operator_.edge_fluxes(), !mends,
                                 dt * LegendreStage::weight(j, stages), band_rates_.rows());
      set_stage(j, stages, dt,
                {band, Z(j - 1), Z(before_last), band_rates_.rows(), band_first_rates_.rows()},
                Z(j), volumes.inner);
      if (j == stages && mends && law_.replace_inadmissible(Z(j), band, volumes.inner)) ++failed;
      bodies_->band_cells().store(Z(j), {0, volumes.inner}, Y(j));
    }
    if (bodies_ != nullptr) copy_rows(Z(stages), band, law_.components(), bodies_->band().inner);
    return failed;
  }

  /// A stress or a gradient moves its variable downward.
  void record_crossings(double span) const {
    for (int of = 0; of < field_.count(); ++of) {
      const int c = diffused_component(law_, of);
      for (int k = 0; k < watched_.count(); ++k) {
        if (crossings_->takes_fluxes(k))
          crossings_->tried(k)[c] -= span * watched_[k].area * operator_.edge_fluxes()[k][of];
      }
    }
  }

  void combine(const LegendreStage& stage, double dt, const Operands& in, Rows out, int n) const {
    for (int c = 0; c < law_.components(); ++c) {
      for (int i = 0; i < n; i += pack_width) {
        const Pack start = load(in.start[c] + i);
        const Pack change = (stage.mu * (load(in.last[c] + i) - start) +
                             stage.nu * (load(in.before_last[c] + i) - start)) +
                            dt * (stage.mu_tilde * load(in.rates[c] + i) +
                                  stage.gamma_tilde * load(in.first_rates[c] + i));
        store(out[c] + i, start + change);
      }
    }
  }

  const Grid& grid_;
  const Law& law_;
  Bodies* bodies_;
  const WatchedFaces& watched_;
  Crossings* crossings_;
  std::string origin_;
  Accuracy best_;
  DiffusingField field_;
  Viscosity viscosity_;
  ViscousOperator operator_;
  std::optional<BandViscosity> band_operator_;
  std::array<RowBuffer, 2> band_stages_;
  RowBuffer band_rates_, band_first_rates_;
  Field spare_, other_, first_rates_;  ///< the last two are made when they are first needed
  double stable_rate_ = 0;             ///< the largest spectral radius that the present step bears
  double conduction_rate_ = 0;         ///< across a cell, times the density
};

}  // namespace

std::unique_ptr<SplitTerm> make_viscous_term(Problem& problem, Unknowns unknowns) {
  return std::make_unique<ViscousTerm>(problem, unknowns);
}

}  // namespace machstem
