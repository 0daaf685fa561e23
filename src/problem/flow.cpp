#include "machstem/problem/flow.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <memory>

#include "machstem/casefile/gas_states.hpp"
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

Flow::Flow(const FlowSpec& flow, const Case& spec, const Law& law, Of kind)
    : law_(law),
      mesh_(spec.mesh),
      scope_(spec.scope),
      kind_(kind),
      formulas_(flow.state),
      given_(stand_in_of(flow.state)),
      state_(law.components(), 1) {
  if (flow.riemann) {
    evaluate_ = riemann_flow(*flow.riemann, law);
    return;
  }
  evaluator_ = std::make_shared<Evaluator>(spec.scope, flow.state);
  depends_on_time_ = evaluator_->uses("t");
  for (const auto& [name, noise] : scope_.noises) {
    if (evaluator_->uses(name)) noises_.push_back(noise.get());
  }
  evaluate_ = [evaluator = evaluator_, count = flow.state.size()](const Vector& place, double time,
                                                                  Values& w) {
    evaluator->evaluate(place, time, {}, std::span(w).first(count));
  };
}

const Evaluator& Flow::cellwise() const {
  if (cellwise_) return *cellwise_;
  Scope rest = scope_;
  std::vector<std::string> names;
  for (const auto& [name, noise] : std::exchange(rest.noises, {})) {
    if (evaluator_->uses(name)) names.push_back(name);
  }
  cellwise_ = std::make_shared<Evaluator>(rest, formulas_, names);
  cellwise_->round_rows_as_points();
  return *cellwise_;
}

bool Flow::varies_within(int d) const {
  if (!evaluator_) return d == 0;
  return noises_.empty() ? varies_along(d) : cellwise().uses({"xyz" + d, 1});
}

int Flow::carrier() const {
  return kind_ == Of::states ? law_.variables().first_tracer() : law_.components();
}

Values Flow::as_given(const Vector& place, double time, NoiseMeans noise) const {
  Values w{};
  if (noise.empty()) {
    evaluate_(place, time, w);
  } else {
    cellwise().evaluate(place, time, noise, std::span(w).first(formulas_.size()));
  }
  return w;
}

/// From what the formulas give to the primitive variables.
void Flow::complete(Values& w) const {
  if (!evaluator_ || law_.gas() == nullptr || kind_ == Of::changes) return;
  law_.gas()->complete(given_, w.data());
}

Values Flow::primitive(const Vector& place, double time, NoiseMeans noise) const {
  Values w = as_given(place, time, noise);
  complete(w);
  return w;
}

void Flow::primitive_rows(ConstRows places, double time, Rows w, int n) const {
  if (evaluator_ && given_ == Gas::StandIn::none && !law_.variables().fractions)
    return evaluator_->evaluate_rows(places, {time}, {}, w, n);
  for (int i = 0; i < n; ++i) {
    const Values state = primitive({places[0][i], places[1][i], places[2][i]}, time);
    for (int c = 0; c < law_.components(); ++c) w[c][i] = state[c];
  }
}

Values Flow::conserved(const Vector& place, double time, NoiseMeans noise) const {
  Values state = primitive(place, time, noise);
  for (int c = 0; c < law_.components(); ++c) state_[c][0] = state[c];
  to_conserved(state_.rows(), 1);
  for (int c = 0; c < law_.components(); ++c) state[c] = state_[c][0];
  return state;
}

void Flow::conserved_rows(ConstRows places, double time, ConstRows noise, Rows u, int n) const {
  cellwise().evaluate_rows(places, {time}, noise, u, n);
  for (int i = 0; i < n && (given_ != Gas::StandIn::none || law_.variables().fractions); ++i) {
    Values w{};
    for (int c = 0; c < law_.components(); ++c) w[c] = u[c][i];
    complete(w);
    for (int c = 0; c < law_.components(); ++c) u[c][i] = w[c];
  }
  to_conserved(u, n);
}

void Flow::to_conserved(Rows states, int n) const {
  if (kind_ == Of::states) law_.to_conserved(states, states, n);
}

std::string Flow::fault(const Vector& place, double time, NoiseMeans noise) const {
  const Variables& variables = law_.variables();
  Values w = as_given(place, time, noise);
  for (int c = 0; c < law_.components(); ++c) {
    const std::string stand_in = formulas_.empty() ? "" : formulas_[c].stand_in;
    const bool is_temperature = stand_in == temperature_name;
    if (stand_in.empty() ? variables.allows(c, w[c])
                         : std::isfinite(w[c]) && (w[c] > 0 || !is_temperature))
      continue;
    const double floor = is_temperature ? 0 : variables.floor(c);
    std::string range = variables.is_volume_fraction(c) ? "from 0 to 1" : "a finite number";
    if (std::ranges::count(variables.positive, c) > 0 && stand_in != energy_name)
      range = floor == 0 ? "positive" : fmt::format("above {:g}", floor);
    return fmt::format("{}: {} is {:g} at {}, but must be {}", origin_of(c),
                       stand_in.empty() ? variables.primitive[c] : stand_in, w[c],
                       describe_place(place, law_.dimensions()), range);
  }
  if (law_.gas() == nullptr) return {};
  complete(w);
  const std::optional<StateFault> found = fault_of_gas(*law_.gas(), variables, w.data());
  if (!found) return {};
  return fmt::format("{}: at {}, {}", origin_of(found->component),
                     describe_place(place, law_.dimensions()), found->message);
}

std::string Flow::origin_of(int c) const {
  return formulas_.empty() ? "initial.riemann" : formulas_[c].origin;
}

std::string describe_place(const Vector& place, int dimensions) {
  std::string text;
  for (int d = 0; d < dimensions; ++d) {
    text += fmt::format("{}{} = {:g}", d > 0 ? ", " : "", "xyz"[d], place[d]);
  }
  return text;
}

}  // namespace machstem
