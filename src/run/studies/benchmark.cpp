#include "machstem/run/studies/benchmark.hpp"

#include <malloc.h>

#include <nlohmann/json.hpp>

#include "machstem/core/collective.hpp"
#include "machstem/core/pack.hpp"
#include "machstem/output/console/console.hpp"
#include "machstem/output/console/stopwatch.hpp"
#include "machstem/run/stepper.hpp"
#include "machstem/run/time_loop.hpp"

namespace machstem {
namespace {

/// Over all ranks: everything allocated, by PETSc and MPI too.
double heap_bytes() {
  const auto heap = mallinfo2();
  auto bytes = static_cast<double>(heap.uordblks + heap.hblkhd);
  MPI_Allreduce(MPI_IN_PLACE, &bytes, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
  return bytes;
}

/// In pairs, so that a staggered scheme ends on the primal grid.
void step_for(Simulation& simulation, double seconds) {
  const double end = simulation.spec().time.end;
  const double until = solve_seconds(simulation) + seconds;
  do {
    for (int i = 0; i < 2 && simulation.state().time < end; ++i) step_towards(simulation, end);
  } while (simulation.state().time < end && solve_seconds(simulation) < until);
}

}  // namespace

Measurement measure(const Subject& subject, const std::string& variant, const Case& spec,
                    double seconds) {
  const double bytes_before = heap_bytes();
  const std::unique_ptr<Simulation> simulation = subject.start(spec);
  if (seconds > 0) step_for(*simulation, 0);
  const std::int64_t steps_before = simulation->state().step;
  const double seconds_before = solve_seconds(*simulation);
  const auto phases_before = phase_seconds();
  if (seconds > 0) {
    step_for(*simulation, seconds);
  } else {
    run_time_loop(*simulation);
  }

  Measurement result{variant,
                     spec,
                     size_of(MPI_COMM_WORLD),
                     simulation->scheme().stages(),
                     simulation->state().step - steps_before,
                     solve_seconds(*simulation) - seconds_before,
                     (heap_bytes() - bytes_before) / static_cast<double>(spec.mesh.cell_count()),
                     phase_seconds()};
  if (result.steps == 0)
    throw Error(ExitStatus::bad_input, "the case ends before there is a step to time");
  for (std::size_t i = 0; i < phase_names.size(); ++i) {
    result.phase_seconds[i] = (result.phase_seconds[i] - phases_before[i]) / result.ranks;
  }
  MPI_Allreduce(MPI_IN_PLACE, result.phase_seconds.data(), phase_names.size(), MPI_DOUBLE, MPI_SUM,
                MPI_COMM_WORLD);
  return result;
}

double peak_flops() {
  constexpr int chains = 12;  // more than the multiply-adds that a core has in flight
  constexpr int rounds = 4'000'000;
  volatile double opaque = 0.5;
  double best = 0;
  for (int attempt = 0; attempt < 5; ++attempt) {
    const Pack factor(opaque);
    std::array<Pack, chains> sums;
    for (int k = 0; k < chains; ++k) sums[k] = Pack(k * opaque);
    const Stopwatch clock;
    for (int round = 0; round < rounds; ++round) {
      for (Pack& each : sums) each = fma(each, factor, factor);
    }
    for (const Pack& each : sums) opaque = 0.5 * lanes_of(each)[0];
    best = max(best, 2.0 * pack_width * chains * rounds / clock.seconds());
  }
  return best;
}

Table benchmark_table(const std::vector<Measurement>& measurements) {
  std::vector<Table::Column> columns{{"scheme"},
                                     {"case"},
                                     {"cells"},
                                     {"steps"},
                                     {"seconds", "{:.2f}"},
                                     {"ns/cell/step", "{:.1f}"},
                                     {"ns/cell/stage", "{:.1f}"},
                                     {"bytes/cell", "{:.0f}"}};
  const std::span phases = std::span(phase_names).first(static_cast<std::size_t>(Phase::output));
  for (const std::string_view name : phases) columns.push_back({std::string(name), "{:.0f}%"});
  Table table(columns);
  for (const Measurement& m : measurements) {
    std::vector<Table::Cell> row{m.scheme,
                                 m.spec.name,
                                 format_extents(m.spec.mesh.cells, m.spec.mesh.dimensions),
                                 static_cast<double>(m.steps),
                                 m.seconds,
                                 m.ns_per_cell_step(),
                                 m.ns_per_cell_step() / m.stages,
                                 m.bytes_per_cell};
    for (std::size_t i = 0; i < phases.size(); ++i)
      row.emplace_back(100 * m.phase_seconds[i] / m.seconds);
    table.add(row);
  }
  return table;
}

std::string benchmark_json(const std::vector<Measurement>& measurements, double peak) {
  nlohmann::ordered_json results = nlohmann::json::array();
  for (const Measurement& m : measurements) {
    const Mesh& mesh = m.spec.mesh;
    nlohmann::ordered_json phases;
    for (std::size_t i = 0; i < phase_names.size(); ++i)
      phases[std::string(phase_names[i])] = m.phase_seconds[i];
    results.push_back(
        {{"scheme", m.scheme},
         {"case", m.spec.name},
         {"cells", std::vector(mesh.cells.begin(), mesh.cells.begin() + mesh.dimensions)},
         {"ranks", m.ranks},
         {"steps", m.steps},
         {"stages", m.stages},
         {"seconds", m.seconds},
         {"ns_per_cell_step", m.ns_per_cell_step()},
         {"ns_per_cell_stage", m.ns_per_cell_step() / m.stages},
         {"bytes_per_cell", m.bytes_per_cell},
         {"phase_seconds", phases}});
  }
  const nlohmann::ordered_json all{
      {"vector_width", pack_width}, {"peak_gflops", 1e-9 * peak}, {"results", results}};
  return all.dump(2, ' ', false, nlohmann::json::error_handler_t::replace) + "\n";
}

}  // namespace machstem
