#include "machstem/output/summary.hpp"

#include <fmt/format.h>

#include <fstream>
#include <nlohmann/json.hpp>

#include "machstem/casefile/settings.hpp"
#include "machstem/core/instruction_set.hpp"
#include "machstem/files/build_info.hpp"
#include "machstem/files/provenance.hpp"
#include "machstem/output/console/console.hpp"

namespace machstem {
namespace {

using Json = nlohmann::ordered_json;

const char* outcome_name(Outcome outcome) {
  static constexpr std::array names{"completed", "interrupted", "failed", "not_converged"};
  return names[static_cast<std::size_t>(outcome)];
}

std::string speed_report(const Summary& summary) {
  const auto updates = static_cast<double>(summary.effort.cell_steps);
  const double seconds = summary.effort.solve_seconds;
  return fmt::format("\nspeed: {:.1f} ns per cell per step, {:.3g} million cell steps per second",
                     1e9 * seconds / updates, 1e-6 * updates / seconds);
}

void add_steady(Json& json, const Case& spec, const Summary& summary) {
  const auto measured = [&](double value) { return summary.steps > 0 ? Json(value) : Json(); };
  json["steady"] = {{"method", spec.steady.method.value()},
                    {"residual_evaluations", summary.residual_evaluations},
                    {"change", measured(summary.effort.last_change)},
                    {"residual", measured(summary.effort.last_residual)}};
  if (spec.steady.is_implicit()) json["steady"]["drop"] = measured(summary.effort.last_drop);
  if (!summary.shock) return;
  Json& shock = json["shock"];
  shock["crossings"] = summary.shock->crossings;
  if (summary.shock->x) shock["x"] = *summary.shock->x;
  if (summary.shock->l1_raw) shock["l1_raw"] = *summary.shock->l1_raw;
  if (summary.shock->l1_postprocessed) shock["l1_postprocessed"] = *summary.shock->l1_postprocessed;
}

std::string timed_ending(const Summary& summary) {
  return fmt::format("{} at t = {:.9g} after {} in {}", outcome_name(summary.outcome), summary.time,
                     counted(summary.steps, "step"), format_duration(summary.effort.solve_seconds));
}

std::string steady_ending(const Summary& summary) {
  if (summary.steps == 0) return fmt::format("{} at the start", outcome_name(summary.outcome));
  const Effort& effort = summary.effort;
  return fmt::format("{} after {} ({}) in {}: change {:.3g}, residual {:.3g}",
                     outcome_name(summary.outcome), counted(summary.steps, "iteration"),
                     counted(summary.residual_evaluations, "residual evaluation"),
                     format_duration(effort.solve_seconds), effort.last_change,
                     effort.last_residual);
}

/// A line for each body, with its coefficients if there are any.
std::string loads_report(const Case& spec, const Summary& summary) {
  if (summary.loads.empty()) return {};
  const std::size_t bodies = spec.bodies.size();
  const auto shown = std::span(summary.loads)
                         .subspan(spec.results.coefficients ? bodies * spec.mesh.dimensions : 0);
  std::string text;
  for (std::size_t k = 0; const auto& [name, value] : shown)
    text +=
        fmt::format("{}{} {:.6g}", k++ % (shown.size() / bodies) == 0 ? "\n" : "  ", name, value);
  return text;
}

std::string shock_findings(const ShockSummary& shock) {
  if (shock.crossings == 0) return "\nshock: none found";
  std::string text = shock.x ? fmt::format("\nshock: at x = {:.7g}", *shock.x)
                             : fmt::format("\nshock: in {}", counted(shock.crossings, "row"));
  if (shock.l1_raw && shock.l1_postprocessed) {
    text += fmt::format("; post-processing takes the unmasked L1 error from {:.2e} to {:.2e}",
                        *shock.l1_raw, *shock.l1_postprocessed);
  }
  return text;
}

}  // namespace

std::string summary_json(const Case& spec, const Summary& summary) {
  const Mesh& mesh = spec.mesh;
  Json json{{"status", outcome_name(summary.outcome)},
            {"title", spec.title},
            {"time", summary.time},
            {"steps", summary.steps},
            {"cells", std::vector(mesh.cells.begin(), mesh.cells.begin() + mesh.dimensions)},
            {"cell_steps", summary.effort.cell_steps},
            {"ranks", summary.ranks},
            {"scheme", scheme_of_step(spec, summary.steps)},
            {"solve_seconds", summary.effort.solve_seconds},
            {"last_snapshot", summary.last_snapshot.empty() ? Json() : Json(summary.last_snapshot)},
            {"limited_cells", summary.effort.limited_cells},
            {"ksp_solves", summary.effort.ksp_solves},
            {"retried_steps", summary.effort.retried_steps},
            {"version", program_version()},
            {"instruction_set", compiled_instruction_set.level}};
  for (const auto& [name, version] : library_versions()) json["libraries"][name] = version;
  if (!spec.changes.empty()) json["changes"] = Json::parse(changes_as_json(spec.changes));
  if (!summary.solver_options.empty()) json["solver_options"] = summary.solver_options;
  if (!spec.bodies.empty()) json["mass_lost"] = summary.effort.mass_lost;
  for (const auto& [name, value] : summary.loads) json["forces"][name] = value;
  if (spec.refine.levels > 0) json["levels"] = spec.refine.levels;
  if ((spec.refine.levels > 0 || summary.ranks > 1) && !spec.steady.wanted)
    json["imbalance"] = summary.imbalance;
  if (summary.effort.unabsorbed > 0) json["unabsorbed"] = summary.effort.unabsorbed;
  if (spec.steady.wanted) add_steady(json, spec, summary);
  if (!summary.reason.empty()) json["reason"] = summary.reason;
  if (!summary.catalyst_failure.empty()) json["catalyst_failure"] = summary.catalyst_failure;
  for (const ErrorNorms& norms : summary.errors) {
    json["errors"][norms.variable] = {{"l1", norms.l1}, {"l2", norms.l2}, {"linf", norms.linf}};
  }
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + '\n';
}

bool reports_completion(const std::filesystem::path& path, std::int64_t steps) {
  Json json = Json::parse(std::ifstream(path), nullptr, false);
  return json.is_object() && json["status"] == outcome_name(Outcome::completed) &&
         json["steps"] == steps;
}

std::string final_report(const Case& spec, const Summary& summary) {
  const Effort& effort = summary.effort;
  std::string text = spec.steady.wanted ? steady_ending(summary) : timed_ending(summary);
  const bool is_error = summary.outcome == Outcome::not_converged;  // which is reported by itself
  if (!summary.reason.empty() && !is_error) text += fmt::format(" ({})", summary.reason);
  if (summary.steps > 0) text += speed_report(summary);
  if (!summary.solver_options.empty()) text += "\nsolver options: " + summary.solver_options;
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
  if (spec.results.coefficients || spec.steady.wanted) text += loads_report(spec, summary);
  if (summary.shock) text += shock_findings(*summary.shock);
  return text;
}

}  // namespace machstem
