#include "machstem/problem/coefficients.hpp"

#include <algorithm>

namespace machstem {

Coefficients::Coefficients(const Grid& grid, const Scope& scope, const Formulas& formulas,
                           const std::vector<std::string>& state_names)
    : grid_(grid),
      evaluator_(scope, formulas, state_names),
      count_(static_cast<int>(formulas.size())),
      state_count_(static_cast<int>(state_names.size())),
      row_(count_, grid.longest_row()) {
  const auto used = [&](const std::string& name) { return evaluator_.uses(name); };
  uses_state_ = std::any_of(state_names.begin(), state_names.end(), used);
  uses_time_ = used("t");
  uniform_ = !(uses_state_ || uses_time_ || used("x") || used("y") || used("z"));
  if (uniform_) evaluate({}, grid.longest_row(), {}, row_.rows());
}

void Coefficients::evaluate(Site site, int n, ConstRows state, Rows out) const {
  std::array<double, std::size_t{2} * max_components> arguments{};
  std::array<double, max_components> results{};
  for (int i = 0; i < n; ++i, ++site.first[0]) {
    for (int c = 0; uses_state_ && c < state_count_; ++c) arguments[c] = state[c][i];
    evaluator_.evaluate(grid_.place(site), site.time, std::span(arguments).first(state_count_),
                        std::span(results).first(count_));
    for (int c = 0; c < count_; ++c) out[c][i] = results[c];
  }
}

ConstRows Coefficients::at(const Site& site, int n, ConstRows state) const {
  if (uniform_) return row_.rows();
  if (uses_state_ || uses_time_) {
    evaluate(site, n, state, row_.rows());
    return row_.rows();
  }
  Field& field = stored_[site.faces];
  if (field.components() == 0) {
    field = Field(grid_, count_);
    const Box box = grid_.owned(Lattice::staggered).grown(ghost_layers, grid_.dimensions());
    for_each_row(box, [&](const Index& first) {
      evaluate({first, site.faces, 0}, box.size(0), {}, field.at(first));
    });
  }
  return field.at(site.first);
}

}  // namespace machstem
