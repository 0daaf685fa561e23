#include "machstem/run/studies/trial.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <sstream>

#include "machstem/problem/sampling/remap.hpp"
#include "machstem/run/norms.hpp"
#include "machstem/run/time_loop.hpp"
#include "machstem/run/user_law.hpp"

namespace machstem {
namespace {

void add_variant(const std::string& variant, std::vector<std::string>& overrides) {
  std::istringstream parts(variant);
  std::string part;
  if (std::getline(parts, part, ':')) overrides.push_back("scheme.name=" + part);
  while (std::getline(parts, part, ':')) {
    const std::string key = part.substr(0, part.find('='));
    const bool dotted = key.find('.') != std::string::npos;
    overrides.push_back(
        (dotted ? "" : (key == "cfl" || key == "integrator" ? "time." : "scheme.")) + part);
  }
}

}  // namespace

Subject::Subject(CaseSource source, std::span<const UserLaw> laws)
    : source_(std::move(source)),
      laws_(laws),
      catalog_(catalog_with(laws)),
      base_(read_case(source_, catalog_)) {}

Case Subject::vary(int cells, const std::string& variant) const {
  CaseSource source = source_;
  add_variant(variant, source.overrides);
  if (cells > 0) {
    const Mesh& mesh = base_.mesh;
    std::vector<double> counts(mesh.dimensions);
    for (int d = 0; d < mesh.dimensions; ++d) {
      counts[d] = std::max(1.0, std::round(1.0 * mesh.cells[d] * cells / mesh.cells[0]));
    }
    source.overrides.push_back(fmt::format("grid.cells=[{:.0f}]", fmt::join(counts, ",")));
  }
  return read_case(source, catalog_);
}

std::unique_ptr<Simulation> Subject::start(const Case& spec) const {
  auto simulation = std::make_unique<Simulation>(MPI_COMM_WORLD, spec, user_law_for(spec, laws_));
  simulation->start();
  return simulation;
}

std::unique_ptr<Simulation> Subject::run(const Case& spec) const {
  auto simulation = start(spec);
  run_time_loop(*simulation);
  return simulation;
}

std::vector<ErrorNorms> errors_of(Simulation& simulation, const Simulation* reference) {
  Field& truth = simulation.spare().u;
  if (reference == nullptr) {
    exact_solution(simulation);
  } else {
    resample(simulation.problem().law(), reference->grid(), reference->state().u,
             reference->scheme().unknowns(), simulation.grid(), truth,
             simulation.scheme().unknowns());
  }
  std::vector<ErrorNorms> norms =
      error_norms(simulation.problem(), simulation.state(), truth,
                  reference == nullptr ? simulation.hierarchy() : nullptr);
  if (norms.empty())
    throw Error(ExitStatus::bad_input, "exact.mask leaves no cell to measure the error in");
  return norms;
}

double solve_seconds(const Simulation& simulation) {
  double seconds = simulation.effort().solve_seconds;
  MPI_Allreduce(MPI_IN_PLACE, &seconds, 1, MPI_DOUBLE, MPI_MAX, simulation.grid().comm());
  return seconds;
}

void require_rising(const std::vector<int>& cells) {
  if (cells.empty() ||
      (cells.front() > 0 && std::ranges::adjacent_find(cells, std::greater_equal{}) == cells.end()))
    return;
  throw Error(ExitStatus::bad_input,
              "--cells takes positive numbers of cells along x in rising order, as in 50,100,200");
}

}  // namespace machstem
