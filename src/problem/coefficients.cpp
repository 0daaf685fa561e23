#include "machstem/problem/coefficients.hpp"

#include <algorithm>

#include "machstem/core/row_algebra.hpp"
#include "machstem/formulas/expression.hpp"

namespace machstem {
namespace {

bool uses_any(const Evaluator& evaluator, const std::vector<std::string>& names) {
  return std::ranges::any_of(names, [&](const std::string& name) { return evaluator.uses(name); });
}

}  // namespace

Coefficients::Coefficients(const Grid& grid, const Scope& scope, const Formulas& formulas,
                           const std::vector<std::string>& state_names)
    : grid_(grid),
      evaluator_(scope, formulas, state_names),
      count_(static_cast<int>(formulas.size())),
      state_count_(static_cast<int>(state_names.size())),
      row_(count_, grid.longest_row()),
      places_(max_dimensions, grid.longest_row()) {
  uses_state_ = uses_any(evaluator_, state_names);
  uses_time_ = evaluator_.uses("t");
  needs_place_ = evaluator_.uses_place();
  uniform_ = !(uses_state_ || uses_time_ || needs_place_);
  if (uniform_) evaluate({}, grid.longest_row(), {}, nullptr, row_.rows());
  if (uses_state_ || uses_time_) set_aside_definitions(scope, formulas, state_names);
}

void Coefficients::set_aside_definitions(const Scope& scope, const Formulas& formulas,
                                         const std::vector<std::string>& state_names) {
  const auto used = Vocabulary(scope, state_names).expand(formulas).definitions;
  Formulas lasting;
  Scope rest = scope;
  std::vector<std::string> arguments = state_names;
  // Outermost first: once a definition is set aside, those that only it uses need not be.
  for (auto at = used.rbegin(); at != used.rend() && lasting.size() < max_components; ++at) {
    const Formula& definition = scope.definitions.at(at->first);
    const Evaluator alone(scope, {definition}, state_names);
    if (alone.uses("t") || uses_any(alone, state_names) || !alone.uses_place()) continue;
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
  needs_place_ = remainder_->uses_place();
  definitions_ = std::make_unique<Coefficients>(grid_, scope, lasting);
  arguments_ = RowBuffer(static_cast<int>(arguments.size()), grid_.longest_row());
}

/// Of centres or faces along d, by local index; they begin a cache line before cell 0.
const double* Coefficients::coordinates(int d, unsigned faces) const {
  std::vector<double>& x = coordinates_[d][faces >> d & 1U];
  if (x.empty()) {
    for (int i = -line_doubles; i < grid_.owned().size(d) + 3 * line_doubles; ++i)
      x.push_back(grid_.place({shifted({}, d, i), faces, 0})[d]);
  }
  return x.data() + line_doubles;
}

ConstRows Coefficients::places(const Site& site, int n) const {
  if (site.places.data != nullptr) return site.places;
  const Vector first = grid_.place(site);
  for (int d = 0; d < max_dimensions; ++d) {
    if (const std::ptrdiff_t step = site.step[d]; step != 0) {
      const double* x = coordinates(d, site.faces) + site.first[d];
      for (int i = 0; i < n; ++i) places_[d][i] = x[i * step];
    } else {
      fill_rows(places_.rows(d), first[d], 1, n);
    }
  }
  return places_.rows();
}

void Coefficients::evaluate(const Site& site, int n, ConstRows state, const double* times,
                            Rows out) const {
  if (definitions_) {
    if (uses_state_) copy_rows(state, arguments_.rows(), state_count_, n);
    copy_rows(definitions_->at(site, n), arguments_.rows(state_count_), definitions_->count_, n);
    state = arguments_.rows();
  }
  (remainder_ ? *remainder_ : evaluator_)
      .evaluate_rows(needs_place_ ? places(site, n) : ConstRows{}, {site.time, times}, state, out,
                     n);
}

ConstRows Coefficients::at(const Site& site, int n, ConstRows state, const double* times) const {
  if (uniform_) return row_.rows();
  if (uses_state_ || uses_time_ || site.places.data != nullptr) {
    evaluate(site, n, state, times, row_.rows());
    return row_.rows();
  }
  Field& field = stored_[site.faces];
  if (field.components() == 0) {
    field = Field(grid_, count_);
    const Box box = grid_.owned(Staggering::staggered).grown(ghost_layers, grid_.dimensions());
    for_each_row(box, [&](const Index& first) {
      evaluate({first, site.faces, 0}, box.size(0), {}, nullptr, row_.rows());
      copy_rows(row_.rows(), field.at(first), count_, box.size(0));
    });
  }
  const ConstRows first = field.at(site.first);
  const std::ptrdiff_t step = field.layout().offset(site.step) - field.layout().origin;
  if (step == 1) return first;
  for (int c = 0; c < count_; ++c) {
    for (int i = 0; i < n; ++i) row_[c][i] = first[c][i * step];
  }
  return row_.rows();
}

}  // namespace machstem
