#include <fmt/format.h>

#include <memory>

#include "machstem/cli/case_arguments.hpp"
#include "machstem/cli/commands.hpp"
#include "machstem/compact/ksp.hpp"
#include "machstem/compact/solver_options.hpp"
#include "machstem/core/collective.hpp"
#include "machstem/files/files.hpp"
#include "machstem/grid/partition.hpp"
#include "machstem/output/catalyst.hpp"
#include "machstem/output/console/console.hpp"
#include "machstem/output/console/stopwatch.hpp"
#include "machstem/problem/bodies/body_shapes.hpp"
#include "machstem/problem/sampling/probes.hpp"
#include "machstem/run/footprint.hpp"
#include "machstem/run/simulation.hpp"
#include "machstem/run/stepper.hpp"
#include "machstem/run/studies/disk_use.hpp"
#include "machstem/run/user_law.hpp"

namespace machstem {
namespace {

const Stopwatch since_start;

struct CheckArguments {
  CaseArguments spec;
  std::optional<int> ranks;
  bool skips_cost = false;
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
  return fmt::format(
      "# ranks: {} as {}\n# blocks: {} cells\n"
      "# memory: {} per rank, {} in all; this machine has {}\n# disk: {} per snapshot\n"
      "# largest grid: {:.3g} cells, or {:.0f}^3, for the indices of this PETSc",
      ranks, extents(footprint.rank_grid), blocks, format_bytes(footprint.bytes_per_rank),
      format_bytes(footprint.bytes_in_all), format_bytes(node_memory()),
      format_bytes(bytes_of_snapshot(spec)), most_indexed_cells(),
      std::floor(std::cbrt(most_indexed_cells())));
}

std::string describe_cost(const Case& spec, const std::optional<Cost>& cost, int ranks) {
  if (!cost) return "# cost: unknown, for the case starts on no grid that is small enough to try";
  const std::string unit = spec.steady.wanted ? "iterations" : "steps";
  std::string text = fmt::format(
      "# {}: {}\n# core-hours: about {:.3g} on this machine; at best {} on {}", unit,
      cost->knows_steps ? fmt::format("about {:.0f}", cost->steps)
                        : fmt::format("unknown; the figures below are for {:.0f}", cost->steps),
      cost->seconds / 3600, format_duration(cost->seconds / ranks), counted(ranks, "rank"));
  DiskUse all;
  std::string parts;
  for (const auto& [kind, written, kept] : estimate_disk_use(spec, *cost, ranks)) {
    all.written += written;
    all.kept += kept;
    parts += fmt::format("\n#   {}: {}", kind, format_bytes(written));
  }
  return text + fmt::format("\n# written: about {}, of which {} is on the disk at once{}",
                            format_bytes(all.written), format_bytes(all.kept), parts);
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
  const double launch_seconds = since_start.seconds();
  const int ranks = arguments.ranks.value_or(size_of(MPI_COMM_WORLD));
  if (ranks < 1) throw Error(ExitStatus::bad_input, "--ranks must be at least 1");
  const Case spec = arguments.spec.read(laws);
  if (spec.catalyst) find_catalyst_files(*spec.catalyst);
  const std::string footprint = describe_footprint(spec, ranks);
  const std::string initial = try_initial_state(spec, user_law_for(spec, laws));
  say(fmt::format("{}\n{}\n{}", resolved_toml(spec), footprint, initial));
  if (arguments.ranks && !arguments.skips_cost) {
    on_root(MPI_COMM_WORLD, [&, subject = Subject(arguments.spec.source(), laws)] {
      std::optional<Cost> cost = estimate_cost(subject, laws);
      if (cost) cost->seconds += ranks * launch_seconds;
      say(describe_cost(spec, cost, ranks));
    });
  }
  return ExitStatus::done;
}

}  // namespace

Action check_command(Options& options) {
  const auto arguments = std::make_shared<CheckArguments>();
  arguments->spec.declare(options);
  options.add("--ranks", arguments->ranks,
              "Predict the blocks, the memory and the cost for so many ranks");
  options.add("--no-cost", arguments->skips_cost, "Leave out the cost, whose trials take seconds");
  return [arguments](std::span<const UserLaw> laws) { return check_case(*arguments, laws); };
}

}  // namespace machstem
