#include "machstem/run/norms.hpp"
#include "machstem/refine/finest_cells.hpp"

#include <algorithm>
#include <cmath>

namespace machstem {
namespace {

struct ErrorSums {
  Diagnostics::PerComponent absolute{}, squared{}, largest{};
  double cells = 0, volume = 0;

  void add(int c, double error, double weight) {
    absolute[c] += weight * error;
    squared[c] += weight * error * error;
    largest[c] = std::max(largest[c], error);
  }
  void reduce(MPI_Comm comm) {
    MPI_Allreduce(MPI_IN_PLACE, absolute.data(), max_components, MPI_DOUBLE, MPI_SUM, comm);
    MPI_Allreduce(MPI_IN_PLACE, squared.data(), max_components, MPI_DOUBLE, MPI_SUM, comm);
    MPI_Allreduce(MPI_IN_PLACE, largest.data(), max_components, MPI_DOUBLE, MPI_MAX, comm);
    for (double* sum : {&cells, &volume})
      MPI_Allreduce(MPI_IN_PLACE, sum, 1, MPI_DOUBLE, MPI_SUM, comm);
  }
};

Evaluator mask_of(const Case& spec) {
  return {spec.scope, {spec.exact ? spec.exact->mask.value_or(Formula()) : Formula()}};
}

/// Volumes count in `unit`s, so that equal cells count as exactly 1.
void add_errors(const Problem& problem, const State& state, const Box& box, const Field& exact,
                double unit, ErrorSums& sums) {
  const Law& law = problem.law();
  const Evaluator mask = mask_of(problem.spec());
  const RowBuffer found(law.components(), box.size(0));
  const RowBuffer expected(law.components(), box.size(0));
  const Mesh& mesh = problem.grid().mesh();
  for_each_row(box, [&](const Index& first) {
    law.to_primitive(state.u.at(first), found.rows(), box.size(0));
    law.to_primitive(exact.at(first), expected.rows(), box.size(0));
    const double* volumes = problem.fluid_volumes(first, box.size(0));
    for (int i = 0; i < box.size(0); ++i) {
      const double weight = mesh.equal_cells() && problem.bodies() == nullptr
                                ? mesh.volume({}) / unit
                                : volumes[i] / unit;
      sums.volume += weight;
      double masked = 0;
      mask.evaluate(problem.grid().centre(shifted(first, 0, i)), state.time, {}, {&masked, 1});
      if (masked != 0 || weight == 0) continue;
      ++sums.cells;
      for (int c = 0; c < law.components(); ++c)
        sums.add(c, std::abs(found[c][i] - expected[c][i]), weight);
    }
  });
}

}  // namespace

const Field* exact_solution(Simulation& simulation) {
  if (!simulation.spec().exact) return nullptr;
  Field& exact = simulation.spare().u;
  exact.move_to(Staggering::primal);
  simulation.problem().set_exact(exact, simulation.scheme().unknowns(), simulation.state().time);
  return &exact;
}

std::vector<ErrorNorms> error_norms(const Problem& problem, const State& state, const Field& exact,
                                    const Hierarchy* finer) {
  ErrorSums sums;
  for (const FinestCells& cells : finest_cells(problem, state, finer)) {
    const Field own = cells.level > 0 ? exact_on(cells) : Field();
    for (const Box& box : cells.boxes)
      add_errors(cells.problem, cells.state, box, cells.level > 0 ? own : exact,
                 problem.grid().mesh().volume({}), sums);
  }
  sums.reduce(problem.grid().comm());
  std::vector<ErrorNorms> norms;
  if (sums.cells == 0) return norms;
  for (int c = 0; c < problem.law().components(); ++c) {
    norms.push_back({problem.law().variables().primitive[c], sums.absolute[c] / sums.volume,
                     std::sqrt(sums.squared[c] / sums.volume), sums.largest[c]});
  }
  return norms;
}

}  // namespace machstem
