// From a Case back to TOML.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "machstem/casefile/reading.hpp"
#include "machstem/formulas/noise.hpp"
#include "machstem/formulas/tokens.hpp"

namespace machstem::casefile {
namespace {

using Entries = std::vector<std::string>;  ///< each as "key = value"

std::string literal(const std::string& text) {
  std::string quoted = "\"";
  for (const char c : text) {
    if (c == '"' || c == '\\') quoted += '\\';
    const bool is_control = static_cast<unsigned char>(c) < ' ' || c == '\x7F';
    quoted += is_control ? fmt::format("\\u{:04X}", static_cast<int>(c)) : std::string(1, c);
  }
  return quoted + '"';
}

/// The shortest spelling that reads back to the same bits.
template <class Number>
requires std::is_arithmetic_v<Number> std::string literal(Number value) {
  return fmt::to_string(value);
}

std::string literal(const Formula& formula) {
  const auto number = plain_number(formula.text);
  const bool reads_back = number && literal(*number + 0.0) == formula.text;
  return reads_back ? formula.text : literal(formula.text);
}

template <class Value>
std::string literal(const std::vector<Value>& values) {
  Entries items;
  for (const Value& value : values) items.push_back(literal(value));
  return fmt::format("[{}]", fmt::join(items, ", "));
}

void put_literal(Entries& entries, std::string_view key, const std::string& text) {
  entries.push_back(fmt::format("{} = {}", key, text));
}

template <class Value>
void put(Entries& entries, std::string_view key, const Value& value) {
  put_literal(entries, key, literal(value));
}

template <class Value>
void put(Entries& entries, std::string_view key, const std::optional<Value>& value) {
  if (value) put(entries, key, *value);
}

void put_variable(Entries& entries, const Variables& variables, const Formulas& state, int c) {
  put(entries, state[c].stand_in.empty() ? variables.primitive[c] : state[c].stand_in, state[c]);
}

void put_variable(Entries& entries, const Variables& variables, const std::vector<double>& state,
                  int c) {
  put(entries, variables.primitive[c], state[c]);
}

template <class State>
void put_state(Entries& entries, const Variables& variables, const State& state) {
  for (int c = 0; c < std::ssize(state); ++c) {
    if (!variables.is_implied(c)) put_variable(entries, variables, state, c);
  }
}

std::string inline_table(const Entries& entries) {
  return fmt::format("{{ {} }}", fmt::join(entries, ", "));
}

template <class Value>
std::vector<Value> used_directions(const Case& spec, const std::array<Value, max_dimensions>& all) {
  return {all.begin(), all.begin() + spec.mesh.dimensions};
}

Entries slot_entries(Case& spec, std::string_view table) {
  Entries entries;
  for (const Key& key : declared_keys()) {
    if (key.table() != table || key.slot == nullptr || !key.applies_to(spec.equations.kind))
      continue;
    if (spec.steady.wanted && key.name == "time.end") continue;
    std::visit([&](const auto* value) { put(entries, key.leaf(), *value); }, key.slot(spec));
  }
  return entries;
}

void put_constants(Entries& entries, const Material& material, bool of_pressure) {
  for (auto value = material.constants.begin();
       const MaterialConstant& constant : material.equation_of_state->constants) {
    if (constant.sets_pressure == of_pressure && (of_pressure || material.has_temperature))
      put(entries, constant.name, *value);
    ++value;
  }
}

void put_materials(Entries& entries, const EquationsSpec& equations) {
  Entries list;
  for (const Material& material : equations.materials) {
    Entries entry;
    Entries jwl;
    put(entry, "name", material.name);
    put_constants(material.is_stiffened() ? entry : jwl, material, true);
    if (!jwl.empty()) put_literal(entry, "jwl", inline_table(jwl));
    put_constants(entry, material, false);
    if (equations.viscosities.size() > 1)
      put(entry, "viscosity", equations.viscosities[list.size()]);
    put(entry, "prandtl", material.prandtl);
    list.push_back(inline_table(entry));
  }
  put_literal(entries, equations.materials_key.substr(equations.materials_key.find('.') + 1),
              fmt::format("[{}]", fmt::join(list, ", ")));
}

void put_fluxes(Entries& entries, const EquationsSpec& equations) {
  if (!equations.materials_key.empty()) {
    put_materials(entries, equations);
  } else if (equations.law.is_gas()) {
    const Material& material = equations.materials.front();
    if (!material.is_ideal())
      put(entries, "equation_of_state", std::string(material.equation_of_state->name));
    for (const bool of_pressure : {true, false}) put_constants(entries, material, of_pressure);
  }
  if (equations.viscosities.size() == 1) put(entries, "viscosity", equations.viscosities.front());
  if (equations.variables.tracers > 0) put(entries, "tracers", equations.tracer_names());
  if (!equations.velocity.empty()) put(entries, "velocity", equations.velocity);
  if (equations.kind == "burgers") put(entries, "nonlinear", equations.nonlinear);
  if (!equations.flux.empty()) put(entries, "flux", equations.flux);
}

void put_flow(Entries& entries, const Variables& variables, const FlowSpec& flow) {
  put_state(entries, variables, flow.state);
  if (!flow.riemann) return;
  Entries left;
  Entries right;
  put_state(left, variables, flow.riemann->left);
  put_state(right, variables, flow.riemann->right);
  put_literal(entries, "riemann.left", inline_table(left));
  put_literal(entries, "riemann.right", inline_table(right));
  put(entries, "riemann.at", flow.riemann->at);
}

std::string side_literal(const BoundarySide& side, const Case& spec) {
  Entries patches;
  for (const BoundaryPatch& patch : side) {
    const std::string& kind = boundary_kind_names()[static_cast<std::size_t>(patch.kind)];
    if (side.size() == 1 && patch.state.empty()) return literal(patch.is_axis ? "axis" : kind);
    Entries entries;
    put(entries, "where", patch.where);
    put(entries, "kind", kind);
    for (const int c : components_given_for(patch.kind, spec))
      put_variable(entries, spec.equations.variables, patch.state, c);
    put(entries, temperature_name, patch.temperature);
    patches.push_back(inline_table(entries));
  }
  return patches.size() == 1 ? patches[0] : fmt::format("[{}]", fmt::join(patches, ", "));
}

/// An implied solution stays implied, so that it follows later edits of the initial state.
bool exact_is_implied(const Case& spec) {
  const auto& given = spec.exact->flow.riemann;
  const auto& initial = spec.initial.flow.riemann;
  return given && riemann_is_exact(spec) && given->left == initial->left &&
         given->right == initial->right && given->at == initial->at;
}

void put_sources(std::map<std::string, Entries>& tables, const Case& spec) {
  const Variables& variables = spec.equations.variables;
  const SourceSpec& source = spec.source;
  if (!source.gravity.empty()) put(tables["source"], "gravity", source.gravity);
  if (!source.equilibrium.empty()) {
    Entries state;
    for (const int c : components_given_for(BoundaryKind::reservoir, spec))  // a state at rest
      put_variable(state, variables, source.equilibrium, c);
    put_literal(tables["source"], "equilibrium", inline_table(state));
  }
  for (int c = 0; c < std::ssize(source.terms); ++c) {
    if (takes_source(variables, c)) put(tables["source"], variables.conserved[c], source.terms[c]);
  }
  if (!spec.sponge) return;
  put(tables["sponge"], "rate", spec.sponge->rate);
  put_state(tables["sponge"], variables, spec.sponge->state);
}

Names quantity_names(const Quantities& quantities, bool built_in_only) {
  Names names;
  for (const Quantity& quantity : quantities) {
    if (!built_in_only || !quantity.formula) names.push_back(quantity.name);
  }
  return names;
}

void put_results(Entries& output, const ResultsSpec& results) {
  put(output, "precision", std::string(results.single_precision ? "single" : "double"));
  if (const Names fields = quantity_names(results.datasets, true); !fields.empty())
    put(output, "fields", fields);
  for (const Quantity& one : results.datasets)
    put(output, "derived." + literal(one.name), one.formula);
  for (const Quantity& one : results.integrals)
    put(output, "integrals." + literal(one.name), one.formula);
  for (const auto& [one, kind] : results.maps) {
    Entries map;
    put(map, MapSpec::kinds[static_cast<std::size_t>(kind)], one.formula);
    put_literal(output, "maps." + literal(one.name), inline_table(map));
  }
  if (!results.averages) return;
  put(output, "averages.start", results.averages->start);
  put(output, "averages.fields", quantity_names(results.averages->fields, false));
}

void put_coefficients(Entries& output, const CoefficientsSpec& coefficients, const Case& spec) {
  put(output, "coefficients.area", coefficients.area);
  put(output, "coefficients.length", coefficients.length);
  put(output, "coefficients.about", used_directions(spec, coefficients.about));
  if (spec.mesh.dimensions == 3)
    put(output, "coefficients.span", used_directions(spec, coefficients.span));
  Entries stream;
  put_state(stream, spec.equations.variables, coefficients.stream);
  put_literal(output, "coefficients.stream", inline_table(stream));
}

void put_refinement(Entries& table, const RefineSpec& refine) {
  put(table, "levels", std::int64_t{refine.levels});
  refine.threshold ? put(table, "threshold", *refine.threshold) : put(table, "threshold", false);
  put(table, "at_least", refine.at_least);
  put(table, "at_most", refine.at_most);
  put(table, "walls", refine.walls);
}

std::string probe_tables(const Case& spec) {
  std::string text;
  for (const ProbeSpec& probe : spec.results.probes) {
    text += fmt::format("\n[[probe]]\nname = {}\nat = {}\n", literal(probe.name),
                        literal(used_directions(spec, probe.at)));
  }
  return text;
}

void put_directions(Entries& entries, std::string_view key,
                    const std::array<bool, max_dimensions>& named) {
  Names names;
  for (int d = 0; d < max_dimensions; ++d) {
    if (named[d]) names.push_back({"xyz"[d]});
  }
  if (!names.empty()) put(entries, key, names);
}

std::string view_table(const ViewSpec& view, const Case& spec) {
  Entries entries;
  put(entries, "name", view.name);
  put(entries, "interval", view.interval);
  put(entries, "fields", quantity_names(view.fields, false));
  put_directions(entries, "mean", view.mean);
  put_directions(entries, "spectrum", view.spectrum);
  for (int d = 0; d < max_dimensions; ++d)
    put(entries, fmt::format("slice.{}", "xyz"[d]), view.slice[d]);
  if (view.box) {
    put(entries, "box.lower", used_directions(spec, view.box->front()));
    put(entries, "box.upper", used_directions(spec, view.box->back()));
  }
  put(entries, "level", view.level);
  for (const auto& [name, formula] : view.integrals) put(entries, "integrals." + name, formula);
  for (const auto& [name, formula] : view.derived) put(entries, "derived." + name, formula);
  return fmt::format("\n[[view]]\n{}\n", fmt::join(entries, "\n"));
}

void put_noise(Entries& entries, const std::string& name, const NoiseBand& band) {
  put_directions(entries, name + ".directions", band.directions);
  put(entries, name + ".modes", std::vector{band.lowest, band.highest});
  put(entries, name + ".rms", band.rms);
  put(entries, name + ".slope", band.slope);
}

void put_start(Entries& entries, const Case& spec) {
  const InitialSpec& initial = spec.initial;
  if (initial.file) put(entries, "file", initial.file->string());
  if (initial.centre) put(entries, "centre", used_directions(spec, *initial.centre));
  if (initial.takes_time_of_file) {
    put(entries, "time", std::string("file"));
  } else if (initial.time != 0) {
    put(entries, "time", initial.time);
  }
  for (std::size_t c = 0; c < initial.add.size(); ++c) {
    if (!initial.add[c].origin.empty())
      put(entries, "add." + spec.equations.variables.primitive[c], initial.add[c]);
  }
}

void put_geometry(Entries& grid, const Case& spec) {
  if (spec.mesh.has_radius())
    put(grid, "coordinates",
        coordinate_system_names()[static_cast<std::size_t>(spec.mesh.coordinates)]);
  for (int d = 0; d < spec.mesh.dimensions; ++d)
    put(grid, fmt::format("stretch.{}", "xyz"[d]), spec.stretch[d]);
  if (!spec.balances) put(grid, "balance", false);
}

std::string body_table(const BodySpec& body, const Case& spec) {
  Entries entries;
  put(entries, "name", body.name);
  put(entries, "distance", body.distance);
  std::vector<std::vector<double>> points;
  for (const Vector& point : body.points) points.push_back(used_directions(spec, point));
  if (!points.empty()) put(entries, "polygon", points);
  if (!body.file.empty())
    put(entries, spec.mesh.dimensions == 2 ? "polygon" : "stl", body.file.string());
  if (!body.distance) {
    put(entries, "scale", body.scale);
    put(entries, "angle", body.angle);
    put(entries, "offset", used_directions(spec, body.offset));
  }
  put(entries, "wall", std::string(body.no_slip ? "no-slip" : "slip"));
  put(entries, temperature_name, body.temperature);
  return fmt::format("\n[[body]]\n{}\n", fmt::join(entries, "\n"));
}

std::string reaction_table(const ReactionSpec& reaction) {
  Entries entries;
  put(entries, "name", reaction.name);
  put(entries, "from", reaction.from);
  put(entries, "to", reaction.to);
  put(entries, "heat", reaction.heat);
  put(entries, "rate", reaction.rate);
  return fmt::format("\n[[reaction]]\n{}\n", fmt::join(entries, "\n"));
}

/// Adds the keys that have no slot.
void put_structures(std::map<std::string, Entries>& tables, const Case& spec) {
  const Variables& variables = spec.equations.variables;
  put_fluxes(tables["equations"], spec.equations);
  put(tables["grid"], "cells", used_directions(spec, spec.mesh.cells));
  put(tables["grid"], "lower", used_directions(spec, spec.mesh.lower));
  put(tables["grid"], "upper", used_directions(spec, spec.mesh.upper));
  put_geometry(tables["grid"], spec);
  for (const auto& [name, formula] : spec.scope.definitions) put(tables["define"], name, formula);
  put_flow(tables["initial"], variables, spec.initial.flow);
  put_start(tables["initial"], spec);
  for (const auto& [name, noise] : spec.scope.noises)
    put_noise(tables["noise"], name, noise->band());
  for (int d = 0; d < spec.mesh.dimensions; ++d) {
    for (const int side : {0, 1}) {
      put_literal(tables["boundary"], side_name(d, side),
                  side_literal(spec.boundary[d][side], spec));
    }
  }
  put_sources(tables, spec);
  if (spec.exact) {
    if (!exact_is_implied(spec)) put_flow(tables["exact"], variables, spec.exact->flow);
    put(tables["exact"], "mask", spec.exact->mask);
  }
  if (spec.refine.levels > 0) put_refinement(tables["refine"], spec.refine);
  put_results(tables["output"], spec.results);
  if (spec.results.coefficients)
    put_coefficients(tables["output"], *spec.results.coefficients, spec);
  if (spec.catalyst) {
    put(tables["catalyst"], "script", spec.catalyst->script.string());
    put(tables["catalyst"], "interval", spec.catalyst->interval);
    put(tables["catalyst"], "pixels", spec.catalyst->pixels);
  }
}

}  // namespace
}  // namespace machstem::casefile

namespace machstem {

std::string resolved_toml(const Case& problem) {
  Case spec = problem;  // slots point into a case that may be changed
  const casefile::Names names = casefile::names_under("");
  std::map<std::string, casefile::Entries> tables;
  for (const std::string& name : names) tables[name] = casefile::slot_entries(spec, name);
  casefile::put_structures(tables, spec);

  std::string text = fmt::format("{}\n", fmt::join(casefile::slot_entries(spec, ""), "\n"));
  for (const std::string& name : names) {
    if (!tables[name].empty())
      text += fmt::format("\n[{}]\n{}\n", name, fmt::join(tables[name], "\n"));
  }
  for (const BodySpec& body : spec.bodies) text += casefile::body_table(body, spec);
  for (const ReactionSpec& reaction : spec.reactions) text += casefile::reaction_table(reaction);
  for (const ViewSpec& view : spec.results.views) text += casefile::view_table(view, spec);
  return text + casefile::probe_tables(spec);
}

}  // namespace machstem
