#include "machstem/problem/flow.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <memory>
#include <numeric>

#include "machstem/riemann/self_similar.hpp"
#include "machstem/stencils/quadrature.hpp"

namespace machstem {
namespace {

using Evaluate = std::function<void(const Vector&, double, Values&)>;

constexpr int most_nodes = 27;
constexpr double gauss_reach = gauss_node / 2;
constexpr std::array corner_weights{0.5, 0.5};
/// Just inside the cell, so that a jump on a face belongs to neither neighbour.
constexpr double corner_reach = 0.5 - 1e-7;

/// Without an exact solver for the law, the two states stay where they are.
Evaluate riemann_flow(const RiemannSpec& problem, const Law& law) {
  const SelfSimilarSolution fan = solve_riemann_problem(law, problem.left, problem.right);
  return [problem, fan](const Vector& place, double time, Values& w) {
    if (time > 0 && fan) return fan((place[0] - problem.at) / time, w);
    const auto& side = place[0] < problem.at ? problem.left : problem.right;
    std::copy(side.begin(), side.end(), w.begin());
  };
}

/// The same in any order of the terms, and odd in them: symmetric data stay so to the last bit.
double symmetric_sum(std::span<double> terms) {
  if (std::ranges::any_of(terms, [](double term) { return std::isnan(term); })) return std::nan("");
  std::ranges::sort(terms);
  const std::size_t n = terms.size();
  double sum = n % 2 == 1 ? terms[n / 2] : 0;
  for (std::size_t k = n / 2; k-- > 0;) sum += terms[k] + terms[n - 1 - k];
  return sum;
}

/// Visits the tensor product of `count` equally spaced nodes within `reach` cells of `place`.
template <class Visit>
void for_each_node(const Vector& place, const Vector& spacing, int dimensions, int count,
                   double reach, Visit visit) {
  Box nodes;
  for (int d = 0; d < dimensions; ++d) nodes.end[d] = count;
  for_each_cell(nodes, [&](const Index& node) {
    Vector at = place;
    for (int d = 0; d < dimensions; ++d) {
      at[d] += (2.0 * node[d] / (count - 1) - 1) * reach * spacing[d];
    }
    visit(node, at);
  });
}

}  // namespace

Flow::Flow(const FlowSpec& flow, const Case& spec, const Law& law)
    : law_(law), mesh_(spec.mesh), formulas_(flow.state), nodes_(law.components(), most_nodes) {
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
  if (!evaluator_) return;
  law_.mixture().complete_fractions(w.data());
  if (temperature_) law_.mixture().replace_temperature(law_.variables(), *temperature_, w.data());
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
  for (int c = 0; c < law_.components(); ++c) nodes_[c][0] = state[c];
  law_.to_conserved(nodes_.rows(), nodes_.rows(), 1);
  for (int c = 0; c < law_.components(); ++c) state[c] = nodes_[c][0];
  return state;
}

Flow::Region Flow::cell_at(const Vector& midpoint) const {
  Region cell{midpoint, {}};
  for (int d = 0; d < mesh_.dimensions; ++d) {
    cell.widths[d] = mesh_.width(d, 0);
    if (mesh_.uniform(d)) continue;
    const auto [lower, upper] = mesh_.cell_around(d, midpoint[d]);
    cell.centre[d] = (lower + upper) / 2;
    cell.widths[d] = upper - lower;
  }
  return cell;
}

/// The mean of r^j over a width.
double Flow::area_at(const Vector& place, double width) const {
  if (!mesh_.has_radius()) return 1;
  const double r = place[mesh_.dimensions - 1];
  return mesh_.coordinates == Coordinates::spherical ? r * r + width * width / 12 : std::abs(r);
}

// Sums differences from the mid-range, so that a constant state has exactly itself as its mean.
Values Flow::mean_over_nodes(const Region& region, double time, double reach,
                             std::span<const double> weights) const {
  std::array<double, most_nodes> products{};
  int count = 0;
  for_each_node(region.centre, region.widths, law_.dimensions(), static_cast<int>(weights.size()),
                reach, [&](const Index& node, const Vector& at) {
                  const Values w = primitive(at, time);
                  for (int c = 0; c < law_.components(); ++c) nodes_[c][count] = w[c];
                  products[count] = area_at(at);
                  for (int d = 0; d < law_.dimensions(); ++d) products[count] *= weights[node[d]];
                  ++count;
                });
  const double volume =
      mesh_.has_radius() ? std::accumulate(products.begin(), products.end(), 0.0) : 1;
  law_.to_conserved(nodes_.rows(), nodes_.rows(), count);
  Values mean{};
  for (int c = 0; c < law_.components(); ++c) {
    const std::span values(nodes_[c], count);
    const auto [low, high] = std::ranges::minmax(values);
    const double middle = 0.5 * low + 0.5 * high;
    std::array<double, most_nodes> terms{};
    for (int i = 0; i < count; ++i) terms[i] = products[i] * (values[i] - middle);
    const bool constant = std::ranges::count(terms, 0.0) == most_nodes;
    mean[c] = constant ? middle : middle + symmetric_sum(std::span(terms).first(count)) / volume;
  }
  return mean;
}

Values Flow::gauss_average(const Vector& place, double time) const {
  return mean_over_nodes(cell_at(place), time, gauss_reach, gauss_weights);
}

// Centre and corners give a fourth-order mean; where Gauss's differs from it by a fair part of the
// variation within the cell, the state is not smooth.
Values Flow::refined_average(const Region& region, double time, int halvings, int judged) const {
  const Values gauss = mean_over_nodes(region, time, gauss_reach, gauss_weights);
  if (halvings == 0) return gauss;
  const Values centre = conserved(region.centre, time);
  const Values corners = mean_over_nodes(region, time, corner_reach, corner_weights);
  const int children = 1 << law_.dimensions();
  bool jumps = false;
  for (int c = 0; c < judged; ++c) {
    double variation = 0;
    for (int i = 0; i < children; ++i) {
      variation = std::max(variation, std::abs(nodes_[c][i] - centre[c]));
    }
    const double mismatch = std::abs(gauss[c] - (2 * centre[c] + corners[c]) / 3);
    jumps = jumps || mismatch > 1e-3 * variation + 1e-12 * std::abs(gauss[c]);
  }
  if (!jumps) return gauss;

  std::array<std::array<double, 1U << max_dimensions>, max_components> terms{};
  int child = 0;
  double volume = 0;
  const Vector halves{region.widths[0] / 2, region.widths[1] / 2, region.widths[2] / 2};
  for_each_node(region.centre, region.widths, law_.dimensions(), 2, 0.25,
                [&](const Index& /*node*/, const Vector& at) {
                  const Values part = refined_average({at, halves}, time, halvings - 1, judged);
                  const double share = area_at(at, halves[law_.dimensions() - 1]) / children;
                  volume += share;
                  for (int c = 0; c < law_.components(); ++c) terms[c][child] = share * part[c];
                  ++child;
                });
  Values mean{};
  for (int c = 0; c < law_.components(); ++c)
    mean[c] = symmetric_sum(std::span(terms[c]).first(children)) / volume;
  return mean;
}

Values Flow::average(const Vector& place, double time) const {
  constexpr std::array halvings{10, 4, 1};
  const Variables& variables = law_.variables();
  const auto judged_by = [&](int count) {
    return refined_average(cell_at(place), time, halvings[law_.dimensions() - 1], count);
  };
  Values mean = judged_by(variables.first_tracer());
  if (variables.tracers == 0) return mean;
  // A jump in a tracer must not change the gas, even by the error of a quadrature.
  const Values finer = judged_by(variables.count());
  for (int c = variables.first_tracer(); c < variables.count(); ++c)
    mean[c] = mean[*variables.density] * (finer[c] / finer[*variables.density]);
  return mean;
}

std::string Flow::fault(const Vector& place, double time) const {
  const Variables& variables = law_.variables();
  std::string message;
  const auto inspect = [&](const Index& /*node*/, const Vector& at) {
    Values w{};
    evaluate_(at, time, w);
    for (int c = 0; c < law_.components() && message.empty(); ++c) {
      const bool positive = std::count(variables.positive.begin(), variables.positive.end(), c) > 0;
      if (variables.allows(c, w[c])) continue;
      const char* other = variables.is_volume_fraction(c) ? "from 0 to 1" : "a finite number";
      message = fmt::format("{}: {} is {:g} at {}, but must be {}",
                            formulas_.empty() ? "initial.riemann" : formulas_[c].origin,
                            c == temperature_ ? temperature_name : variables.primitive[c], w[c],
                            describe_place(at, law_.dimensions()), positive ? "positive" : other);
    }
  };
  inspect({}, place);
  const auto [centre, widths] = cell_at(place);
  for_each_node(centre, widths, law_.dimensions(), 3, gauss_reach, inspect);
  for_each_node(centre, widths, law_.dimensions(), 2, corner_reach, inspect);
  return message;
}

void sample_flow(const Flow& flow, const Grid& grid, Unknowns unknowns, double time,
                 const Box& cells, Field& u) {
  for_each_cell(cells, [&](const Index& cell) {
    const Vector place = grid.centre(cell, u.staggering());
    const Values values =
        unknowns == Unknowns::averages ? flow.average(place, time) : flow.conserved(place, time);
    for (int c = 0; c < u.components(); ++c) *u.at(cell)[c] = values[c];
  });
}

std::string describe_place(const Vector& place, int dimensions) {
  std::string text;
  for (int d = 0; d < dimensions; ++d) {
    text += fmt::format("{}{} = {:g}", d > 0 ? ", " : "", "xyz"[d], place[d]);
  }
  return text;
}

}  // namespace machstem
