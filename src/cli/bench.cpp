#include <fmt/format.h>

#include <memory>

#include "machstem/cli/case_arguments.hpp"
#include "machstem/cli/commands.hpp"
#include "machstem/core/pack.hpp"
#include "machstem/files/files.hpp"
#include "machstem/output/console/console.hpp"
#include "machstem/run/studies/benchmark.hpp"
#include "machstem/schemes/registry.hpp"

namespace machstem {
namespace {

struct BenchArguments {
  std::vector<std::string> schemes;
  std::vector<int> dimensions{1, 2, 3};
  CaseArguments spec;
  int cells = 0;
  double seconds = 0.5;
  std::string json;
};

struct Workload {
  const char* name;
  int dimensions, cells;
};

/// A scheme runs the first workload of each dimension that it can solve.
constexpr std::array<Workload, 5> workloads{{{"shu-osher", 1, 4096},
                                             {"sine-advection", 1, 4096},
                                             {"double-mach", 2, 512},
                                             {"sine-advection-2d", 2, 256},
                                             {"explosion-3d", 3, 48}}};

std::vector<std::string> schemes_to_time(const BenchArguments& arguments) {
  if (!arguments.schemes.empty()) return arguments.schemes;
  if (!arguments.spec.name.empty()) return {""};
  std::vector<std::string> names;
  const Catalog catalog = scheme_catalog();
  for (const Choice& scheme : catalog.choices.at("scheme.name")) names.push_back(scheme.name);
  return names;
}

struct Job {
  Subject subject;
  std::string variant;
  Case spec;
};

/// Throws the first refusal if the scheme can solve none of the workloads.
void add_standard_jobs(const BenchArguments& arguments, const std::string& variant,
                       std::vector<Job>& jobs) {
  std::optional<Error> refusal;
  int covered = 0;
  for (const Workload& workload : workloads) {
    if (workload.dimensions == covered ||
        std::ranges::count(arguments.dimensions, workload.dimensions) == 0)
      continue;
    const Subject subject(CaseArguments{workload.name, arguments.spec.overrides}.source(), {});
    try {
      jobs.push_back(
          {subject, variant,
           subject.vary(arguments.cells > 0 ? arguments.cells : workload.cells, variant)});
      covered = workload.dimensions;
    } catch (const Error& error) {
      if (!refusal) refusal = error;
    }
  }
  if (covered == 0 && refusal && !arguments.schemes.empty()) throw Error(*refusal);
}

std::vector<Job> plan_jobs(const BenchArguments& arguments, std::span<const UserLaw> laws) {
  if (std::ranges::any_of(arguments.dimensions,
                          [](int d) { return d < 1 || d > max_dimensions; })) {
    throw Error(ExitStatus::bad_input, "--dimensions takes 1, 2 and 3");
  }
  if (!(arguments.seconds >= 0) || arguments.cells < 0) {
    throw Error(ExitStatus::bad_input, "--seconds and --cells cannot be negative");
  }
  std::vector<Job> jobs;
  for (const std::string& variant : schemes_to_time(arguments)) {
    if (arguments.spec.name.empty()) {
      add_standard_jobs(arguments, variant, jobs);
    } else {
      const Subject subject(arguments.spec.source(), laws);
      jobs.push_back({subject, variant.empty() ? subject.base().scheme.name : variant,
                      subject.vary(arguments.cells, variant)});
    }
  }
  return jobs;
}

ExitStatus bench(const BenchArguments& arguments, std::span<const UserLaw> laws) {
  const std::vector<Job> jobs = plan_jobs(arguments, laws);
  const double peak = peak_flops();
  say(fmt::format("{} doubles per vector; one core's peak is {:.1f} Gflop/s", pack_width,
                  1e-9 * peak));
  std::vector<Measurement> measurements;
  for (const Job& job : jobs) {
    if (output_is_terminal()) show_status("timing " + job.variant + " on " + job.spec.name);
    measurements.push_back(measure(job.subject, job.variant, job.spec, arguments.seconds));
  }
  say(benchmark_table(measurements).text());
  if (!arguments.json.empty())
    replace_file(MPI_COMM_WORLD, arguments.json, benchmark_json(measurements, peak));
  return ExitStatus::done;
}

}  // namespace

Action bench_command(Options& options) {
  const auto arguments = std::make_shared<BenchArguments>();
  options.add(
      "--schemes", arguments->schemes,
      "Schemes, each with any keys of its own, as in weno5:variables=primitive; all by default");
  options.add("--dimensions", arguments->dimensions, "Which of the standard workloads to run");
  options.add("--case", arguments->spec.name, "A case to run in place of the standard workloads");
  options.add_repeated("--set", arguments->spec.overrides, "KEY=VALUE: change a key of the case");
  options.add("--cells", arguments->cells,
              "Cells along x; the other directions keep their proportion");
  options.add("--seconds", arguments->seconds,
              "How long to time each scheme; 0 runs the whole case");
  options.add("--json", arguments->json, "A file for the results");
  return [arguments](std::span<const UserLaw> laws) { return bench(*arguments, laws); };
}

}  // namespace machstem
