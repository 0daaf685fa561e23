#include "machstem/output/datasets.hpp"

#include "machstem/output/block_values.hpp"
#include "machstem/problem/bodies/bodies.hpp"
#include "machstem/problem/sampling/quantities.hpp"

namespace machstem {
namespace {

std::vector<double> derived_values(const Problem& problem, const State& state,
                                   const Quantity& quantity) {
  const Box box = problem.grid().owned();
  std::vector<double> values;
  values.reserve(box.count());
  QuantityRows(problem, {quantity})
      .for_each(state, [&](const Index&, std::span<const double* const> rows) {
        values.insert(values.end(), rows[0], rows[0] + box.size(0));
      });
  return values;
}

std::vector<double> solid_values(const Problem& problem) {
  std::vector<double> values;
  for_each_cell(problem.grid().owned(), [&](const Index& cell) {
    values.push_back(problem.bodies()->cells().is_solid(cell) ? 1 : 0);
  });
  return values;
}

}  // namespace

std::vector<Dataset> datasets_of(const Problem& problem, const State& state) {
  std::vector<Dataset> datasets;
  const Law& law = problem.law();
  for (int c = 0; c < law.components(); ++c) {
    datasets.push_back({law.variables().primitive[c],
                        [&, c] { return primitive_values(problem.grid(), law, state.u, c); }});
  }
  for (const Quantity& quantity : problem.spec().results.datasets) {
    datasets.push_back({quantity.name, [&] { return derived_values(problem, state, quantity); }});
  }
  if (problem.bodies() == nullptr) return datasets;
  datasets.push_back({"solid", [&] { return solid_values(problem); }});
  const auto is_fluid = [](const Dataset& dataset) { return dataset.name == "fluid"; };
  if (std::ranges::none_of(datasets, is_fluid)) {  // a case may have that name for its own
    datasets.push_back(
        {"fluid", [&] { return stored_values(problem.grid(), problem.bodies()->cells().fluid(), 0); }});
  }
  return datasets;
}

}  // namespace machstem
