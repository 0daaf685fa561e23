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
    : problem_(problem),
      rows_(quantities.size()),
      whole_row_(1, problem.grid().longest_row()),
      parts_(problem.law().components(), line_doubles),
      places_(max_dimensions, line_doubles) {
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

void QuantityRows::evaluate(const Site& site, ConstRows u, int n, std::span<const int> cells) {
  const auto set_input = [&](int input, auto find) {
    double* row = fields_->inputs()[input];
    find(cells.empty() ? row : whole_row_[0]);
    for (const int cell : cells) *row++ = whole_row_[0][cell];
  };
  for (const auto& [input, wanted] : field_inputs_) {
    set_input(input, [&, of = wanted](double* row) {
      derivatives_->find(of.variable, of.direction, site.first, row);
    });
  }
  if (centroid_input_)
    set_input(*centroid_input_,
              [&](double* row) { derivatives_->find_centroids(site.first, row); });
  const ConstRows fields = fields_ ? fields_->at(site, u, n) : ConstRows{};
  for (const auto& [input, field] : formula_inputs_)
    copy_rows(fields.from(field), formulas_->inputs().from(input), 1, n);
  const ConstRows values = formulas_ ? formulas_->at(site, u, n) : ConstRows{};
  for (std::size_t k = 0; k < rows_.size(); ++k)
    rows_[k] = (sources_[k].first ? values : fields)[sources_[k].second];
}

/// Those from `next` on that lie in the row.
void QuantityRows::evaluate_parts(const Site& row, std::size_t& next, const VisitParts& visit) {
  Bodies& bodies = *problem_.bodies();
  const Band& band = bodies.band();
  for (std::array<int, line_doubles> cells{};;) {
    std::size_t n = 0;
    for (; n < cells.size() && next + n < band.shown.size(); ++n) {
      const BandPart& part = band.parts[band.shown[next + n]];
      if (shifted(part.cell, 0, -part.cell[0]) != row.first) break;
      cells[n] = part.cell[0];
      for (int c = 0; c < problem_.law().components(); ++c)
        parts_[c][n] = bodies.band_cells().shown(next + n)[c];
      for (int d = 0; const double x :
                      problem_.grid().mesh().wrapped(band.volumes[part.volume].place + part.way))
        places_[d++][n] = x;
    }
    if (n == 0) return;
    evaluate({.first = row.first, .time = row.time, .places = places_.rows()}, parts_.rows(),
             static_cast<int>(n), std::span(cells).first(n));
    visit(std::span(band.shown).subspan(next, n), rows_);
    next += n;
  }
}

void QuantityRows::for_each(const Field& u, double time, const Visit& visit,
                            const VisitParts& visit_parts) {
  if (derivatives_) derivatives_->take(u);
  const Box box = problem_.grid().owned();
  std::size_t next_part = 0;
  for_each_row(box, [&](const Index& first) {
    const Site site{.first = first, .time = time};
    evaluate(site, u.at(first), box.size(0));
    visit(first, rows_);
    if (visit_parts && problem_.bodies() != nullptr) evaluate_parts(site, next_part, visit_parts);
  });
}

void QuantityRows::for_each_in(const Box& box, const State& state, const Visit& visit) {
  if (derivatives_) derivatives_->take(state.u);
  const int n = problem_.grid().owned().size(0);
  for_each_row(box.with(0, 0, n), [&](const Index& first) {
    evaluate({.first = first, .time = state.time}, state.u.at(first), n);
    visit(first, rows_);
  });
}

VolumeIntegrals::VolumeIntegrals(const Problem& problem, const Quantities& quantities)
    : problem_(problem), rows_(problem, quantities), volumes_(1, problem.grid().owned().size(0)) {
  const Grid& grid = problem.grid();
  for (int i = 0; i < grid.owned().size(0); ++i)
    volumes_[0][i] = grid.mesh().volume(grid.global(Index{i, 0, 0}));
  if (const Bodies* bodies = problem.bodies()) {
    cut_ = bodies->cells().dry();
    for (const int part : bodies->band().shown) cut_.set(bodies->band().parts[part].cell);
  }
}

void VolumeIntegrals::add(const State& state, std::span<const Box> boxes,
                          std::span<long double> sums) {
  const Grid& grid = problem_.grid();
  const auto add_row = [&](const Index& first, std::span<const double* const> rows) {
    const double proportion = grid.mesh().volume(grid.global(first)) / volumes_[0][0];
    const auto add = [&](const Index& start, int n) {
      for (std::size_t k = 0; k < rows.size(); ++k)
        sums[k] += proportion * weighted_sum(volumes_[0] + start[0], rows[k] + start[0], n);
    };
    const auto add_within_boxes = [&](const Index& start, int n) {
      for (const Box& box : boxes) {
        const Box both = overlap(box, Box::of(start).with(0, start[0], start[0] + n));
        if (both.count() > 0) add(both.begin, both.size(0));
      }
    };
    if (problem_.bodies() == nullptr) return add_within_boxes(first, grid.owned().size(0));
    for_each_unflagged_run(cut_, first, grid.owned().size(0), add_within_boxes);
  };
  // A piece counts with its volume, which may reach beyond a patch. A block shows its own pieces.
  const auto counts = [&](int volume) {
    const Band& band = problem_.bodies()->band();
    return grid.is_window() ? band.volumes[volume].counts
                            : !problem_.bodies()->is_refined_at(band.roots[volume].cell);
  };
  const auto add_parts = [&](std::span<const int> parts, std::span<const double* const> rows) {
    for (std::size_t i = 0; i < parts.size(); ++i) {
      const BandPart& part = problem_.bodies()->band().parts[parts[i]];
      if (!counts(part.volume)) continue;
      for (std::size_t k = 0; k < rows.size(); ++k) sums[k] += part.size * rows[k][i];
    }
  };
  rows_.for_each(state, add_row, add_parts);
}

}  // namespace machstem
