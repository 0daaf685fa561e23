#include "machstem/problem/cell_averages.hpp"

#include <algorithm>
#include <cmath>

#include "machstem/core/activity.hpp"
#include "machstem/stencils/quadrature.hpp"

namespace machstem {
namespace {

/// Two Gauss rules on each of nine lines, along each direction.
constexpr int most_nodes = 2 * 27 * max_dimensions;
constexpr double gauss_reach = gauss_node / 2;
constexpr std::array corner_weights{0.5, 0.5};
/// Just inside the cell, so that a jump on a face belongs to neither neighbour.
constexpr double corner_reach = 0.5 - 1e-7;

/// The same in any order of the terms, and odd in them.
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

CellAverages::CellAverages(const Flow& flow, double time)
    : flow_(flow),
      law_(flow.law()),
      mesh_(flow.mesh()),
      time_(time),
      states_(law_.components(), most_nodes) {}

CellAverages::Region CellAverages::cell_at(const Vector& midpoint) const {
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
double CellAverages::area_at(const Vector& place, double width) const {
  if (!mesh_.has_radius()) return 1;
  const double r = place[mesh_.dimensions - 1];
  return mesh_.coordinates == Coordinates::spherical ? r * r + width * width / 12 : std::abs(r);
}

// Sums differences from the mid-range, so that a constant state has exactly itself as its mean.
Values CellAverages::mean_over_nodes() {
  const int count = static_cast<int>(nodes_.size());
  std::array<double, most_nodes> storage{};
  const std::span terms(storage.data(), count);
  for (int i = 0; i < count; ++i) {
    const Values w = flow_.primitive(nodes_[i].place, time_);
    for (int c = 0; c < law_.components(); ++c) states_[c][i] = w[c];
    terms[i] = nodes_[i].weight *= area_at(nodes_[i].place);
  }
  const double volume = symmetric_sum(terms);
  law_.to_conserved(states_.rows(), states_.rows(), count);
  Values mean{};
  for (int c = 0; c < law_.components(); ++c) {
    const std::span values(states_[c], count);
    const auto [low, high] = std::ranges::minmax(values);
    const double middle = 0.5 * low + 0.5 * high;
    for (int i = 0; i < count; ++i) terms[i] = nodes_[i].weight * (values[i] - middle);
    const bool constant = std::ranges::count(terms, 0.0) == count;
    mean[c] = constant ? middle : middle + symmetric_sum(terms) / volume;
  }
  return mean;
}

Values CellAverages::mean_by_rule(const Region& region, double reach,
                                  std::span<const double> weights) {
  nodes_.clear();
  for_each_node(region.centre, region.widths, law_.dimensions(), static_cast<int>(weights.size()),
                reach, [&](const Index& node, const Vector& at) {
                  double weight = 1;
                  for (int d = 0; d < law_.dimensions(); ++d) weight *= weights[node[d]];
                  nodes_.push_back({at, weight});
                });
  return mean_over_nodes();
}

Values CellAverages::smooth(const Vector& place) {
  return mean_by_rule(cell_at(place), gauss_reach, gauss_weights);
}

// Centre and corners give a fourth-order mean; where Gauss's differs from it by a fair part of the
// variation within the cell, the state is not smooth.
CellAverages::Jumps CellAverages::find_jumps(const Region& region, const Values& gauss,
                                             int judged) {
  const Values centre = flow_.conserved(region.centre, time_);
  const Values mean = mean_by_rule(region, corner_reach, corner_weights);
  const int corners = 1 << law_.dimensions();
  Jumps jumps;
  for (int c = 0; c < judged; ++c) {
    double variation = 0;
    for (int i = 0; i < corners; ++i)
      variation = std::max(variation, std::abs(states_[c][i] - centre[c]));
    const double mismatch = std::abs(gauss[c] - (2 * centre[c] + mean[c]) / 3);
    if (!(mismatch > 1e-3 * variation + 1e-12 * std::abs(gauss[c]))) continue;
    jumps.any = true;
    jumps.scale[c] = 1 / std::max(variation, mismatch);
    for (int d = 0; d < law_.dimensions(); ++d) {
      std::array<double, 1U << max_dimensions> terms{};
      for (int i = 0; i < corners; ++i)
        terms[i] = (i >> d & 1) != 0 ? states_[c][i] : -states_[c][i];
      const double difference = std::abs(symmetric_sum(std::span(terms).first(corners)));
      jumps.across[d] = std::max(jumps.across[d], jumps.scale[c] * difference);
    }
  }
  return jumps;
}

/// By bisection along direction d, as a share of the width from the centre.
double CellAverages::locate_jump(Vector centre, int d, double width, const Values& scale) const {
  constexpr int bisections = 14;
  const auto state_at = [&, middle = centre[d]](double offset) {
    centre[d] = middle + offset * width;
    return flow_.conserved(centre, time_);
  };
  Values below = state_at(-corner_reach);
  Values above = state_at(corner_reach);
  double offset = 0;
  for (int k = 0; k < bisections; ++k) {
    const Values here = state_at(offset);
    double lower_jump = 0;
    double upper_jump = 0;
    for (int c = 0; c < law_.components(); ++c) {
      lower_jump = std::max(lower_jump, scale[c] * std::abs(here[c] - below[c]));
      upper_jump = std::max(upper_jump, scale[c] * std::abs(above[c] - here[c]));
    }
    if (lower_jump == upper_jump) break;
    (lower_jump > upper_jump ? above : below) = here;
    offset += std::ldexp(lower_jump > upper_jump ? -0.25 : 0.25, -k);
  }
  return offset;
}

// The lines run through the Gauss nodes, in the directions that cross the jump most squarely. Each
// has a rule on either side of the jump.
Values CellAverages::mean_along_lines(const Region& region, const Jumps& jumps) {
  const int dimensions = law_.dimensions();
  const double most = *std::max_element(jumps.across.begin(), jumps.across.begin() + dimensions);
  nodes_.clear();
  for_each_node(
      region.centre, region.widths, dimensions, 3, gauss_reach, [&](const Index& line, Vector at) {
        double weight = 1;
        for (int d = 0; d < dimensions; ++d) weight *= gauss_weights[line[d]];
        for (int d = 0; d < dimensions; ++d) {
          if (line[d] != 1 || jumps.across[d] < most) continue;
          const double jump = locate_jump(at, d, region.widths[d], jumps.scale);
          for (const double end : {-0.5, 0.5}) {
            const double length = std::abs(end - jump);
            for (int k = 0; k < 3; ++k) {
              Node& node = nodes_.emplace_back(Node{at, weight * (length * gauss_weights[k])});
              node.place[d] +=
                  (0.5 * (jump + end) + (k - 1) * gauss_reach * length) * region.widths[d];
            }
          }
        }
      });
  return mean_over_nodes();
}

Values CellAverages::refined_mean(const Region& region, int halvings, int judged) {
  const Values gauss = mean_by_rule(region, gauss_reach, gauss_weights);
  const Jumps jumps = find_jumps(region, gauss, judged);
  if (!jumps.any) return gauss;
  if (halvings == 0) return mean_along_lines(region, jumps);

  const int children = 1 << law_.dimensions();
  std::array<std::array<double, 1U << max_dimensions>, max_components> terms{};
  int child = 0;
  double volume = 0;
  const Vector halves{region.widths[0] / 2, region.widths[1] / 2, region.widths[2] / 2};
  for_each_node(region.centre, region.widths, law_.dimensions(), 2, 0.25,
                [&](const Index& /*node*/, const Vector& at) {
                  const Values part = refined_mean({at, halves}, halvings - 1, judged);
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

Values CellAverages::piecewise(const Vector& place) {
  constexpr std::array halvings{10, 3, 1};
  const Variables& variables = law_.variables();
  const auto judged_by = [&](int count) {
    return refined_mean(cell_at(place), halvings[law_.dimensions() - 1], count);
  };
  Values mean = judged_by(variables.first_tracer());
  if (variables.tracers == 0) return mean;
  // A jump in a tracer must not change the gas, even by the error of a quadrature.
  const Values finer = judged_by(variables.count());
  for (int c = variables.first_tracer(); c < variables.count(); ++c)
    mean[c] = mean[*variables.density] * (finer[c] / finer[*variables.density]);
  return mean;
}

std::string CellAverages::fault(const Vector& place) const {
  std::string message = flow_.fault(place, time_);
  const auto inspect = [&](const Index& /*node*/, const Vector& at) {
    if (message.empty()) message = flow_.fault(at, time_);
  };
  const auto [centre, widths] = cell_at(place);
  for_each_node(centre, widths, law_.dimensions(), 3, gauss_reach, inspect);
  for_each_node(centre, widths, law_.dimensions(), 2, corner_reach, inspect);
  return message;
}

void sample_flow(const Flow& flow, const Grid& grid, Unknowns unknowns, double time,
                 const Box& cells, Field& u) {
  CellAverages averages(flow, time);
  const bool needs_means = unknowns == Unknowns::averages &&
                           (flow.varies_along(0) || flow.varies_along(1) || flow.varies_along(2));
  const Activity activity("evaluating formulas", cells.count());
  for_each_cell(cells, [&](const Index& cell) {
    Activity::advance();
    const Vector place = grid.centre(cell, u.staggering());
    const Values values = needs_means ? averages.piecewise(place) : flow.conserved(place, time);
    for (int c = 0; c < u.components(); ++c) *u.at(cell)[c] = values[c];
  });
}

}  // namespace machstem
