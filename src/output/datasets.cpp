#include "machstem/output/datasets.hpp"

#include "machstem/output/block_values.hpp"

namespace machstem {

std::vector<Dataset> datasets_of(const Problem& problem, const State& state) {
  std::vector<Dataset> datasets;
  const Law& law = problem.law();
  for (int c = 0; c < law.components(); ++c) {
    datasets.push_back({law.variables().primitive[c],
                        [&, c] { return primitive_values(problem.grid(), law, state.u, c); }});
  }
  return datasets;
}

}  // namespace machstem
