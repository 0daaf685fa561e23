#include "machstem/problem/cell_report.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "machstem/core/collective.hpp"

namespace machstem {
namespace {

std::string describe_cell(const Problem& problem, Staggering staggering, const Index& cell,
                          const Diagnostics::PerComponent& primitive) {
  const Mesh& mesh = problem.grid().mesh();
  const Variables& variables = problem.law().variables();
  std::vector<std::string> place;
  for (int d = 0; d < mesh.dimensions; ++d) {
    const double at =
        staggering == Staggering::primal ? mesh.centre(d, cell[d]) : mesh.edge(d, cell[d]);
    place.push_back(fmt::format("{} = {:.6g}", "xyz"[d], at));
  }
  std::vector<std::string> values;
  values.reserve(variables.count());
  for (int c = 0; c < variables.count(); ++c) {
    values.push_back(fmt::format("{} = {:.6g}", variables.primitive[c], primitive[c]));
  }
  return fmt::format("cell ({}) at {}: {}",
                     fmt::join(cell.begin(), cell.begin() + mesh.dimensions, ", "),
                     fmt::join(place, ", "), fmt::join(values, ", "));
}

struct FastestCell {
  double rate = -1;  ///< speed over width
  Index cell{};
};

FastestCell fastest_in_block(const Problem& problem, const State& state) {
  const Grid& grid = problem.grid();
  const Box box = grid.owned(state.u.staggering());
  const RowBuffer speeds(grid.dimensions(), box.size(0));
  FastestCell fastest;
  for_each_row(box, [&](const Index& first) {
    problem.law().wave_speeds(Site::on(state.u.staggering(), first, state.time), state.u.at(first),
                              speeds.rows(), box.size(0));
    for (int d = 0; d < grid.dimensions(); ++d) {
      for (int i = 0; i < box.size(0); ++i) {
        const Index cell = shifted(first, 0, i);
        const double rate = speeds[d][i] / grid.mesh().width(d, grid.global(cell)[d]);
        if (rate > fastest.rate) fastest = {rate, cell};
      }
    }
  });
  return fastest;
}

std::string describe_own_cell(const Problem& problem, const Field& u, const Index& cell) {
  const Law& law = problem.law();
  const RowBuffer row(law.components(), 1);
  copy_rows(u.at(cell), row.rows(), law.components(), 1);
  law.to_primitive(row.rows(), row.rows(), 1);
  Diagnostics::PerComponent primitive{};
  for (int c = 0; c < law.components(); ++c) primitive[c] = row[c][0];
  return describe_cell(problem, u.staggering(), problem.grid().global(cell), primitive);
}

}  // namespace

std::string describe_bad_cell(const Problem& problem, const State& state) {
  return describe_cell(problem, state.u.staggering(), state.diagnostics.bad_cell.value(),
                       state.diagnostics.bad_state);
}

std::string describe_fastest_cell(const Problem& problem, const State& state) {
  MPI_Comm comm = problem.grid().comm();
  const FastestCell own = fastest_in_block(problem, state);
  struct {
    double rate;
    int rank;
  } fastest{own.rate, rank_in(comm)};
  MPI_Allreduce(MPI_IN_PLACE, &fastest, 1, MPI_DOUBLE_INT, MPI_MAXLOC, comm);
  std::string text = describe_own_cell(problem, state.u, own.cell);
  broadcast(comm, text, fastest.rank);
  return text;
}

}  // namespace machstem
