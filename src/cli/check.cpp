#include <fmt/format.h>

#include <memory>

#include "machstem/cli/case_arguments.hpp"
#include "machstem/cli/commands.hpp"
#include "machstem/compact/ksp.hpp"
#include "machstem/compact/solver_options.hpp"
#include "machstem/core/collective.hpp"
#include "machstem/output/catalyst.hpp"
#include "machstem/output/console/console.hpp"
#include "machstem/problem/bodies/body_shapes.hpp"
#include "machstem/problem/sampling/probes.hpp"
#include "machstem/run/footprint.hpp"
#include "machstem/run/simulation.hpp"
#include "machstem/run/stepper.hpp"
#include "machstem/run/user_law.hpp"

namespace machstem {
namespace {

struct CheckArguments {
  CaseArguments spec;
  int ranks = size_of(MPI_COMM_WORLD);
};

/// As TOML comments, so that the whole output is a case file.
std::string describe_footprint(const Case& spec, int ranks) {
  const Footprint footprint = predict_footprint(spec, ranks);
  if (has_solver_options()) require_indexable(footprint.coupled_unknowns);
  const auto extents = [&](const Index& index) {
    return format_extents(index, spec.mesh.dimensions);
  };
  std::string blocks = extents(footprint.largest_block);
  if (footprint.smallest_block != footprint.largest_block) {
    blocks = fmt::format("{} to {}", extents(footprint.smallest_block), blocks);
  }
  const double snapshot_bytes =
      static_cast<double>(spec.mesh.cell_count()) * (spec.results.single_precision ? 4 : 8) *
      (spec.equations.variables.count() + static_cast<int>(spec.results.datasets.size()) +
       (spec.bodies.empty() ? 0 : 2));
  return fmt::format(
      "# ranks: {} as {}\n# blocks: {} cells\n"
      "# memory: {} per rank, {} in all; this machine has {}\n# disk: {} per snapshot",
      ranks, extents(footprint.rank_grid), blocks, format_bytes(footprint.bytes_per_rank),
      format_bytes(footprint.bytes_in_all), format_bytes(node_memory()),
      format_bytes(snapshot_bytes));
}

/// Some mistakes show only in the initial state. A large grid is not worth allocating for them.
std::string try_initial_state(const Case& spec, std::unique_ptr<Law> law) {
  constexpr std::int64_t most_cells = 100'000;
  if (spec.mesh.cell_count() > most_cells) {
    tell(BodyShapes(spec).notes());
    return "# initial state: not evaluated on a grid this large";
  }
  Simulation simulation(MPI_COMM_SELF, spec, std::move(law));
  simulation.start();
  require_stable_step(simulation);
  const ProbeSampler placed(simulation.problem(), simulation.scheme().unknowns(),
                            Staggering::primal);
  return "# initial state: valid";
}

ExitStatus check_case(const CheckArguments& arguments, std::span<const UserLaw> laws) {
  if (arguments.ranks < 1) throw Error(ExitStatus::bad_input, "--ranks must be at least 1");
  const Case spec = arguments.spec.read(laws);
  if (spec.catalyst) find_catalyst_files(*spec.catalyst);
  const std::string footprint = describe_footprint(spec, arguments.ranks);
  const std::string initial = try_initial_state(spec, user_law_for(spec, laws));
  say(fmt::format("{}\n{}\n{}", resolved_toml(spec), footprint, initial));
  return ExitStatus::done;
}

}  // namespace

Action check_command(Options& options) {
  const auto arguments = std::make_shared<CheckArguments>();
  arguments->spec.declare(options);
  options.add("--ranks", arguments->ranks, "Predict the blocks and the memory for so many ranks");
  return [arguments](std::span<const UserLaw> laws) { return check_case(*arguments, laws); };
}

}  // namespace machstem
