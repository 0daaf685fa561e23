#include "machstem/output/summary.hpp"

#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "machstem/output/console.hpp"
#include "machstem/output/provenance.hpp"

namespace machstem {
namespace {

const char* outcome_name(Outcome outcome) {
  static constexpr std::array names{"completed", "interrupted", "failed", "not_converged"};
  return names[static_cast<std::size_t>(outcome)];
}

std::string speed_report(const Case& spec, const Summary& summary) {
  const double updates =
      static_cast<double>(spec.mesh.cell_count()) * static_cast<double>(summary.steps);
  const double seconds = summary.effort.solve_seconds;
  return fmt::format("\nspeed: {:.1f} ns per cell per step, {:.3g} million cell steps per second",
                     1e9 * seconds / updates, 1e-6 * updates / seconds);
}

}  // namespace

std::string summary_json(const Case& spec, const Summary& summary) {
  using Json = nlohmann::ordered_json;
  const Mesh& mesh = spec.mesh;
  Json json{{"status", outcome_name(summary.outcome)},
            {"title", spec.title},
            {"time", summary.time},
            {"steps", summary.steps},
            {"cells", std::vector(mesh.cells.begin(), mesh.cells.begin() + mesh.dimensions)},
            {"ranks", summary.ranks},
            {"scheme", spec.scheme.name},
            {"solve_seconds", summary.effort.solve_seconds},
            {"last_snapshot", summary.last_snapshot.empty() ? Json() : Json(summary.last_snapshot)},
            {"limited_cells", summary.effort.limited_cells},
            {"ksp_solves", summary.effort.ksp_solves},
            {"retried_steps", summary.effort.retried_steps},
            {"version", program_version()}};
  if (!summary.reason.empty()) json["reason"] = summary.reason;
  if (!summary.catalyst_failure.empty()) json["catalyst_failure"] = summary.catalyst_failure;
  for (const ErrorNorms& norms : summary.errors) {
    json["errors"][norms.variable] = {{"l1", norms.l1}, {"l2", norms.l2}, {"linf", norms.linf}};
  }
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + '\n';
}

std::string closing_report(const Case& spec, const Summary& summary) {
  const Effort& effort = summary.effort;
  std::string text =
      fmt::format("{} at t = {:.9g} after {} in {}", outcome_name(summary.outcome), summary.time,
                  counted(summary.steps, "step"), format_duration(effort.solve_seconds));
  if (!summary.reason.empty()) text += fmt::format(" ({})", summary.reason);
  if (summary.steps > 0) text += speed_report(spec, summary);
  if (effort.limited_cells > 0) {
    text += fmt::format("\nlimited for positivity: {}", counted(effort.limited_cells, "cell"));
  }
  if (effort.retried_steps > 0) {
    text +=
        fmt::format("\ntried again with a smaller dt: {}", counted(effort.retried_steps, "step"));
  }
  for (const ErrorNorms& norms : summary.errors) {
    text += fmt::format("\nerror in {:<4} L1 {:.4e}  L2 {:.4e}  max {:.4e}", norms.variable + ':',
                        norms.l1, norms.l2, norms.linf);
  }
  return text;
}

}  // namespace machstem
