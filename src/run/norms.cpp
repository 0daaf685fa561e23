#include "machstem/run/norms.hpp"

#include <algorithm>
#include <cmath>

namespace machstem {
namespace {

struct ErrorSums {
  Diagnostics::PerComponent absolute{}, squared{}, largest{};
  double cells = 0;

  void add(int c, double error, double weight) {
    absolute[c] += weight * error;
    squared[c] += weight * error * error;
    largest[c] = std::max(largest[c], error);
  }
  void reduce(MPI_Comm comm) {
    MPI_Allreduce(MPI_IN_PLACE, absolute.data(), max_components, MPI_DOUBLE, MPI_SUM, comm);
    MPI_Allreduce(MPI_IN_PLACE, squared.data(), max_components, MPI_DOUBLE, MPI_SUM, comm);
    MPI_Allreduce(MPI_IN_PLACE, largest.data(), max_components, MPI_DOUBLE, MPI_MAX, comm);
    MPI_Allreduce(MPI_IN_PLACE, &cells, 1, MPI_DOUBLE, MPI_SUM, comm);
  }
};

Evaluator mask_of(const Case& spec) {
  return {spec.scope, {spec.exact ? spec.exact->mask.value_or(Formula()) : Formula()}};
}

/// A cell's volume over the mean one.
double relative_volume(const Grid& grid, const Index& cell) {
  const Mesh& mesh = grid.mesh();
  if (mesh.uniform()) return 1;
  return mesh.volume(grid.global(cell)) * static_cast<double>(mesh.cell_count()) /
         mesh.domain_volume();
}

ErrorSums sum_errors(const Problem& problem, const State& state, const Field& exact) {
  const Law& law = problem.law();
  const Box box = problem.grid().owned();
  const Evaluator mask = mask_of(problem.spec());
  const RowBuffer found(law.components(), box.size(0));
  const RowBuffer expected(law.components(), box.size(0));
  ErrorSums sums;
  for_each_row(box, [&](const Index& first) {
    law.to_primitive(state.u.at(first), found.rows(), box.size(0));
    law.to_primitive(exact.at(first), expected.rows(), box.size(0));
    for (int i = 0; i < box.size(0); ++i) {
      double masked = 0;
      mask.evaluate(problem.grid().centre(shifted(first, 0, i)), state.time, {}, {&masked, 1});
      if (masked != 0) continue;
      ++sums.cells;
      const double weight = relative_volume(problem.grid(), shifted(first, 0, i));
      for (int c = 0; c < law.components(); ++c)
        sums.add(c, std::abs(found[c][i] - expected[c][i]), weight);
    }
  });
  return sums;
}

}  // namespace

const Field* exact_solution(Simulation& simulation) {
  if (!simulation.spec().exact) return nullptr;
  Field& exact = simulation.spare().u;
  exact.move_to(Staggering::primal);
  simulation.problem().set_exact(exact, simulation.scheme().unknowns(), simulation.state().time);
  return &exact;
}

std::vector<ErrorNorms> error_norms(const Problem& problem, const State& state,
                                    const Field& exact) {
  ErrorSums sums = sum_errors(problem, state, exact);
  sums.reduce(problem.grid().comm());
  std::vector<ErrorNorms> norms;
  if (sums.cells == 0) return norms;
  const auto cells = static_cast<double>(problem.spec().mesh.cell_count());
  for (int c = 0; c < problem.law().components(); ++c) {
    norms.push_back({problem.law().variables().primitive[c], sums.absolute[c] / cells,
                     std::sqrt(sums.squared[c] / cells), sums.largest[c]});
  }
  return norms;
}

}  // namespace machstem
