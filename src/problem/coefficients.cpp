#include "machstem/problem/coefficients.hpp"

#include <algorithm>

#include "machstem/casefile/expression.hpp"
#include "machstem/core/capacity.hpp"

namespace machstem {
namespace {

bool uses_any(const Evaluator& evaluator, const std::vector<std::string>& names) {
  return std::ranges::any_of(names, [&](const std::string& name) { return evaluator.uses(name); });
}

bool uses_place(const Evaluator& evaluator) { return uses_any(evaluator, {"x", "y", "z"}); }

}  // namespace

Coefficients::Coefficients(const Grid& grid, const Scope& scope, const Formulas& formulas,
                           const std::vector<std::string>& state_names)
    : grid_(grid),
      evaluator_(scope, formulas, state_names),
      count_(static_cast<int>(formulas.size())),
      state_count_(static_cast<int>(state_names.size())),
      row_(count_, grid.longest_row()) {
  require_capacity("the number of formulas in one list", count_, 0, max_components);
  require_capacity("the number of state variables in a formula", state_count_, 0,
                   std::int64_t{2} * max_components);
  uses_state_ = uses_any(evaluator_, state_names);
  uses_time_ = evaluator_.uses("t");
  needs_place_ = uses_place(evaluator_);
  uniform_ = !(uses_state_ || uses_time_ || needs_place_);
  if (uniform_) evaluate({}, grid.longest_row(), {}, row_.rows());
  if (uses_state_ || uses_time_) set_aside_definitions(scope, formulas, state_names);
}

void Coefficients::set_aside_definitions(const Scope& scope, const Formulas& formulas,
                                         const std::vector<std::string>& state_names) {
  const auto used = casefile::Vocabulary(scope, state_names).expand(formulas).definitions;
  Formulas lasting;
  Scope rest = scope;
  std::vector<std::string> arguments = state_names;
  // Outermost first: once a definition is set aside, those that only it uses need not be.
  for (auto at = used.rbegin(); at != used.rend() && lasting.size() < max_components; ++at) {
    const Formula& definition = scope.definitions.at(at->first);
    const Evaluator alone(scope, {definition}, state_names);
    if (alone.uses("t") || uses_any(alone, state_names) || !uses_place(alone)) continue;
    Scope without = rest;
    without.definitions.erase(at->first);
    arguments.push_back(at->first);
    auto remainder = std::make_unique<Evaluator>(without, formulas, arguments);
    if (!remainder->uses(at->first)) {
      arguments.pop_back();
      continue;
    }
    rest = std::move(without);
    remainder_ = std::move(remainder);
    lasting.push_back(definition);
  }
  if (!remainder_) return;
  needs_place_ = uses_place(*remainder_);
  definitions_ = std::make_unique<Coefficients>(grid_, scope, lasting);
}

void Coefficients::evaluate(Site site, int n, ConstRows state, Rows out) const {
  const Evaluator& evaluator = remainder_ ? *remainder_ : evaluator_;
  const ConstRows defined = definitions_ ? definitions_->at(site, n) : ConstRows{};
  const int defined_count = definitions_ ? definitions_->count_ : 0;
  std::array<double, std::size_t{3} * max_components> arguments{};
  std::array<double, max_components> results{};
  for (int i = 0; i < n; ++i, ++site.first[0]) {
    for (int c = 0; uses_state_ && c < state_count_; ++c) arguments[c] = state[c][i];
    for (int k = 0; k < defined_count; ++k) arguments[state_count_ + k] = defined[k][i];
    evaluator.evaluate(needs_place_ ? grid_.place(site) : Vector{}, site.time,
                       std::span(arguments).first(state_count_ + defined_count),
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
    const Box box = grid_.owned(Staggering::staggered).grown(ghost_layers, grid_.dimensions());
    for_each_row(box, [&](const Index& first) {
      evaluate({first, site.faces, 0}, box.size(0), {}, field.at(first));
    });
  }
  return field.at(site.first);
}

}  // namespace machstem
