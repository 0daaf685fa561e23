#include "machstem/problem/cell_averages.hpp"

#include <algorithm>
#include <cmath>

#include "machstem/formulas/noise.hpp"
#include "machstem/stencils/quadrature.hpp"

namespace machstem {
namespace {

/// Two Gauss rules on each of nine lines, along each direction.
constexpr int most_nodes = 2 * 27 * max_dimensions;

}  // namespace

CellAverages::CellAverages(const Flow& flow, double time)
    : flow_(flow),
      law_(flow.law()),
      mesh_(flow.mesh()),
      time_(time),
      states_(law_.components(), most_nodes) {
  for (int d = 0; d < mesh_.dimensions; ++d) directions_[d] = flow.varies_within(d);
}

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

CellAverages::Region CellAverages::enter_cell(const Vector& midpoint) {
  const Region cell = cell_at(midpoint);
  noise_.clear();
  for (const Noise* noise : flow_.noises()) noise_.push_back(noise->mean(cell.centre, cell.widths));
  return cell;
}

Values CellAverages::mean_over_nodes() {
  const int count = static_cast<int>(nodes_.size());
  std::array<double, most_nodes> weights;  // NOLINT(*-member-init)
  std::array<double, most_nodes> terms;    // NOLINT(*-member-init)
  for (int i = 0; i < count; ++i) {
    const auto& [place, weight] = nodes_[i];
    const Values w = flow_.primitive(place, time_, noise_);
    for (int c = 0; c < law_.components(); ++c) states_[c][i] = w[c];
    terms[i] = weights[i] = weight * area_at(weighing(), place[mesh_.dimensions - 1]);
  }
  const double volume = symmetric_sum(std::span(terms).first(count));
  flow_.to_conserved(states_.rows(), count);
  Values mean{};
  for (int c = 0; c < law_.components(); ++c) {
    std::copy_n(states_[c], count, terms.begin());
    mean[c] = weighted_mean(std::span(terms).first(count), weights.data(), volume);
  }
  return mean;
}

Values CellAverages::mean_by_rule(const Region& region, const QuadratureRule& rule) {
  nodes_.clear();
  for_each_node(rule, directions_, [&](const Index& /*node*/, const Vector& way, double weight) {
    nodes_.push_back({region.at(way), weight});
  });
  return mean_over_nodes();
}

Values CellAverages::smooth(const Vector& place) {
  return mean_by_rule(enter_cell(place), gauss_rule);
}

CellAverages::Jumps CellAverages::find_jumps(const Region& region, const Values& gauss,
                                             int judged) {
  const Values centre = flow_.conserved(region.centre, time_, noise_);
  const Values mean = mean_by_rule(region, corner_rule);
  const int corners = static_cast<int>(nodes_.size());
  Jumps jumps;
  for (int c = 0; c < judged; ++c) {
    double variation = 0;
    for (int i = 0; i < corners; ++i)
      variation = std::max(variation, std::abs(states_[c][i] - centre[c]));
    const double mismatch = roughness(gauss[c], centre[c], mean[c], variation);
    if (mismatch == 0) continue;
    jumps.any = true;
    jumps.scale[c] = 1 / std::max(variation, mismatch);
    for (int d = 0; d < law_.dimensions(); ++d) {
      if (!directions_[d]) continue;
      std::array<double, 1U << max_dimensions> terms{};
      for (int i = 0; i < corners; ++i)
        terms[i] = nodes_[i].place[d] > region.centre[d] ? states_[c][i] : -states_[c][i];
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
    return flow_.conserved(centre, time_, noise_);
  };
  Values below = state_at(-corner_rule.reach);
  Values above = state_at(corner_rule.reach);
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
  for_each_node(gauss_rule, directions_, [&](const Index& line, const Vector& way, double weight) {
    const Vector at = region.at(way);
    for (int d = 0; d < dimensions; ++d) {
      if (line[d] != 1 || jumps.across[d] < most) continue;
      const double jump = locate_jump(at, d, region.widths[d], jumps.scale);
      for (const double end : {-0.5, 0.5}) {
        const double length = std::abs(end - jump);
        for (int k = 0; k < 3; ++k) {
          Node& node = nodes_.emplace_back(Node{at, weight * (length * gauss_weights[k])});
          node.place[d] +=
              (0.5 * (jump + end) + (k - 1) * gauss_rule.reach * length) * region.widths[d];
        }
      }
    }
  });
  return mean_over_nodes();
}

Values CellAverages::refined_mean(const Region& region, int halvings, int judged) {
  const Values gauss = mean_by_rule(region, gauss_rule);
  const Jumps jumps = find_jumps(region, gauss, judged);
  if (!jumps.any) return gauss;
  if (halvings == 0) return mean_along_lines(region, jumps);

  const int children = 1 << std::ranges::count(directions_, true);
  const int last = law_.dimensions() - 1;
  std::array<std::array<double, 1U << max_dimensions>, max_components> terms{};
  int child = 0;
  double volume = 0;
  const Vector halves{region.widths[0] / 2, region.widths[1] / 2, region.widths[2] / 2};
  for_each_node({0.25, corner_weights}, directions_,
                [&](const Index& /*node*/, const Vector& way, double weight) {
                  const Vector at = region.at(way);
                  const Values part = refined_mean({at, halves}, halvings - 1, judged);
                  const double share = weight * area_at(weighing(), at[last], halves[last]);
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
  const Region cell = enter_cell(place);
  const auto judged_by = [&](int count) {
    return refined_mean(cell, halvings[law_.dimensions() - 1], count);
  };
  Values mean = judged_by(flow_.carrier());
  if (flow_.carrier() == variables.count()) return mean;
  // A jump in a tracer must not change the gas, even by the error of a quadrature.
  const Values finer = judged_by(variables.count());
  for (int c = variables.first_tracer(); c < variables.count(); ++c)
    mean[c] = mean[*variables.density] * (finer[c] / finer[*variables.density]);
  return mean;
}

bool CellAverages::jumps_in(const Vector& place, int judged) {
  const Region cell = enter_cell(place);
  return find_jumps(cell, mean_by_rule(cell, gauss_rule), judged).any;
}

std::string CellAverages::fault(const Vector& place) {
  const Region cell = enter_cell(place);
  std::string message = flow_.fault(place, time_, noise_);
  for (const QuadratureRule& rule : {gauss_rule, corner_rule}) {
    for_each_node(rule, directions_, [&](const Index& /*node*/, const Vector& way, double) {
      if (message.empty()) message = flow_.fault(cell.at(way), time_, noise_);
    });
  }
  return message;
}

}  // namespace machstem
