#include "machstem/problem/sampling/quantities.hpp"

#include <algorithm>
#include <numeric>

#include "machstem/casefile/built_in_fields.hpp"
#include "machstem/core/pack.hpp"
#include "machstem/problem/bodies/bodies.hpp"

namespace machstem {
namespace {

/// Adds the item if the list lacks it.
template <class T>
int place_in_list(std::vector<T>& list, const T& item) {
  if (std::ranges::count(list, item) == 0) list.push_back(item);
  return static_cast<int>(std::ranges::find(list, item) - list.begin());
}

double weighted_sum(const double* weights, const double* values, int n) {
  Pack sum(0.0);
  int i = 0;
  for (; i + pack_width <= n; i += pack_width) sum = fma(load(weights + i), load(values + i), sum);
  if (i < n) sum += select(first_lanes(n - i), load(weights + i) * load(values + i), Pack(0.0));
  const auto lanes = lanes_of(sum);
  return std::accumulate(lanes.begin(), lanes.end(), 0.0);
}

}  // namespace

QuantityRows::QuantityRows(const Problem& problem, const Quantities& quantities)
    : problem_(problem), rows_(quantities.size()) {
  Formulas formulas;
  std::vector<std::string> fields;
  for (const Quantity& quantity : quantities) {
    if (quantity.formula) {
      sources_.emplace_back(true, formulas.size());
      formulas.push_back(*quantity.formula);
    } else {
      sources_.emplace_back(false, place_in_list(fields, quantity.name));
    }
  }
  if (!formulas.empty()) {
    const std::vector<std::string> inputs = field_names_in_formulas(problem.spec());
    formulas_.emplace(problem.spec(), problem.grid(), problem.law(), formulas, inputs);
    for (int k = 0; k < std::ssize(inputs); ++k) {
      if (formulas_->evaluator().uses(inputs[k]))
        formula_inputs_.emplace_back(k, place_in_list(fields, inputs[k]));
    }
  }
  if (!fields.empty()) compile_fields(fields);
}

void QuantityRows::compile_fields(const std::vector<std::string>& names) {
  Case spec = problem_.spec();
  spec.scope.definitions.clear();
  const Quantities offered = built_in_fields(spec);
  Formulas formulas;
  for (const std::string& name : names)
    formulas.push_back(std::ranges::find(offered, name, &Quantity::name)->formula.value());
  const int dimensions = spec.mesh.dimensions;
  std::vector<std::string> inputs;
  for (const std::string& variable : spec.equations.variables.primitive) {
    for (int d = 0; d < dimensions; ++d) inputs.push_back(derivative_name(variable, d));
  }
  const int derivatives = static_cast<int>(inputs.size());
  inputs.insert(inputs.end(), {"centroid", sound_speed_name, entropy_name});
  fields_.emplace(spec, problem_.grid(), problem_.law(), formulas, inputs);
  if (fields_->evaluator().uses(inputs[derivatives])) centroid_input_ = derivatives;
  std::vector<int> variables;
  for (int k = 0; k < derivatives; ++k) {
    if (fields_->evaluator().uses(inputs[k]))
      field_inputs_.push_back({k, {place_in_list(variables, k / dimensions), k % dimensions}});
  }
  if (!variables.empty()) derivatives_.emplace(problem_, variables);
}

void QuantityRows::for_each(const State& state, const Visit& visit) {
  if (derivatives_) derivatives_->take(state.u);
  const Box box = problem_.grid().owned();
  const int n = box.size(0);
  for_each_row(box, [&](const Index& first) {
    const Site site{.first = first, .time = state.time};
    for (const auto& [input, wanted] : field_inputs_) {
      derivatives_->find(wanted.variable, wanted.direction, first, fields_->inputs()[input]);
    }
    if (centroid_input_) derivatives_->find_centroids(first, fields_->inputs()[*centroid_input_]);
    const ConstRows fields = fields_ ? fields_->at(site, state.u.at(first), n) : ConstRows{};
    for (const auto& [input, field] : formula_inputs_)
      copy_rows(fields.from(field), formulas_->inputs().from(input), 1, n);
    const ConstRows values = formulas_ ? formulas_->at(site, state.u.at(first), n) : ConstRows{};
    for (std::size_t k = 0; k < rows_.size(); ++k)
      rows_[k] = (sources_[k].first ? values : fields)[sources_[k].second];
    visit(first, rows_);
  });
}

VolumeIntegrals::VolumeIntegrals(const Problem& problem, const Quantities& quantities)
    : problem_(problem),
      rows_(problem, quantities),
      volumes_(1, problem.grid().owned().size(0)),
      sums_(quantities.size()),
      own_(quantities.size()),
      totals_(quantities.size()) {
  const Grid& grid = problem.grid();
  for (int i = 0; i < grid.owned().size(0); ++i)
    volumes_[0][i] = grid.mesh().volume(grid.global({i, 0, 0}));
}

std::span<const double> VolumeIntegrals::of(const State& state) {
  const Grid& grid = problem_.grid();
  std::ranges::fill(sums_, 0);
  rows_.for_each(state, [&](const Index& first, std::span<const double* const> rows) {
    const double proportion = grid.mesh().volume(grid.global(first)) / volumes_[0][0];
    const auto add = [&](const Index& start, int n) {
      for (std::size_t k = 0; k < rows.size(); ++k)
        sums_[k] += proportion * weighted_sum(volumes_[0] + start[0], rows[k] + start[0], n);
    };
    const int n = grid.owned().size(0);
    if (problem_.bodies() == nullptr) return add(first, n);
    problem_.bodies()->cells().for_each_fluid_run(first, n, Staggering::primal, add);
  });
  std::ranges::copy(sums_, own_.begin());
  MPI_Reduce(own_.data(), totals_.data(), static_cast<int>(own_.size()), MPI_DOUBLE, MPI_SUM, 0,
             grid.comm());
  return totals_;
}

}  // namespace machstem
