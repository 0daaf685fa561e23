#include "machstem/problem/flow.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <memory>

#include "machstem/riemann/self_similar.hpp"

namespace machstem {
namespace {

using Evaluate = std::function<void(const Vector&, double, Values&)>;

/// Without an exact solver for the law, the two states stay where they are.
Evaluate riemann_flow(const RiemannSpec& problem, const Law& law) {
  const SelfSimilarSolution fan = solve_riemann_problem(law, problem.left, problem.right);
  return [problem, fan](const Vector& place, double time, Values& w) {
    if (time > 0 && fan) return fan((place[0] - problem.at) / time, w);
    const auto& side = place[0] < problem.at ? problem.left : problem.right;
    std::copy(side.begin(), side.end(), w.begin());
  };
}

}  // namespace

Flow::Flow(const FlowSpec& flow, const Case& spec, const Law& law)
    : law_(law), mesh_(spec.mesh), formulas_(flow.state), state_(law.components(), 1) {
  if (flow.riemann) {
    evaluate_ = riemann_flow(*flow.riemann, law);
    return;
  }
  evaluator_ = std::make_shared<Evaluator>(spec.scope, flow.state);
  depends_on_time_ = evaluator_->uses("t");
  evaluate_ = [evaluator = evaluator_, count = flow.state.size()](const Vector& place, double time,
                                                                  Values& w) {
    evaluator->evaluate(place, time, {}, std::span(w).first(count));
  };
  for (int c = 0; c < law.components(); ++c) {
    if (flow.state[c].is_temperature) temperature_ = c;
  }
}

/// From what the formulas give to the primitive variables.
void Flow::complete(Values& w) const {
  if (!evaluator_ || law_.gas() == nullptr) return;
  law_.gas()->complete_fractions(w.data());
  if (temperature_) law_.gas()->replace_temperature(*temperature_, w.data());
}

Values Flow::primitive(const Vector& place, double time) const {
  Values w{};
  evaluate_(place, time, w);
  complete(w);
  return w;
}

void Flow::primitive_rows(ConstRows places, double time, Rows w, int n) const {
  if (evaluator_ && !temperature_ && !law_.variables().fractions)
    return evaluator_->evaluate_rows(places, {time}, {}, w, n);
  for (int i = 0; i < n; ++i) {
    const Values state = primitive({places[0][i], places[1][i], places[2][i]}, time);
    for (int c = 0; c < law_.components(); ++c) w[c][i] = state[c];
  }
}

Values Flow::conserved(const Vector& place, double time) const {
  Values state = primitive(place, time);
  for (int c = 0; c < law_.components(); ++c) state_[c][0] = state[c];
  law_.to_conserved(state_.rows(), state_.rows(), 1);
  for (int c = 0; c < law_.components(); ++c) state[c] = state_[c][0];
  return state;
}

std::string Flow::fault(const Vector& place, double time) const {
  const Variables& variables = law_.variables();
  Values w{};
  evaluate_(place, time, w);
  for (int c = 0; c < law_.components(); ++c) {
    const bool is_temperature = c == temperature_;
    if (is_temperature ? w[c] > 0 && std::isfinite(w[c]) : variables.allows(c, w[c])) continue;
    const double floor = is_temperature ? 0 : variables.floor(c);
    std::string range = variables.is_volume_fraction(c) ? "from 0 to 1" : "a finite number";
    if (std::ranges::count(variables.positive, c) > 0)
      range = floor == 0 ? "positive" : fmt::format("above {:g}", floor);
    return fmt::format("{}: {} is {:g} at {}, but must be {}",
                       formulas_.empty() ? "initial.riemann" : formulas_[c].origin,
                       is_temperature ? temperature_name : variables.primitive[c], w[c],
                       describe_place(place, law_.dimensions()), range);
  }
  if (law_.gas() == nullptr || law_.gas()->is_ideal()) return {};
  complete(w);
  const double compressibility = law_.gas()->value(Gas::Property::compressibility, w.data());
  const int rho = *variables.density;
  const int p = *variables.pressure;
  if (compressibility > 0 && std::isfinite(compressibility) && variables.allows(rho, w[rho]) &&
      variables.allows(p, w[p]))
    return {};
  return fmt::format(
      "{}: rho is {:g} and p is {:g} at {}, where the equation of state '{}' has no speed of sound",
      formulas_.empty() ? "initial.riemann" : formulas_[rho].origin, w[rho], w[p],
      describe_place(place, law_.dimensions()),
      law_.gas()->materials().front().equation_of_state->name);
}

std::string describe_place(const Vector& place, int dimensions) {
  std::string text;
  for (int d = 0; d < dimensions; ++d) {
    text += fmt::format("{}{} = {:g}", d > 0 ? ", " : "", "xyz"[d], place[d]);
  }
  return text;
}

}  // namespace machstem
