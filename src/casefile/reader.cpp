#include "machstem/casefile/reader.hpp"

#include <fmt/format.h>

#include <cerrno>
#include <cmath>
#include <fstream>
#include <numbers>

#include "machstem/casefile/reading.hpp"
#include "machstem/text/encoding.hpp"
#include "machstem/text/limits.hpp"
#include "machstem/text/suggest.hpp"

namespace machstem::casefile {
namespace {

void check_file_size(const std::filesystem::path& path, std::size_t bytes) {
  if (bytes <= max_file_bytes) return;
  throw Error(ExitStatus::bad_input, fmt::format("{}: a case file may have at most {} bytes",
                                                 path.string(), max_file_bytes));
}

Node read_document(Reading& in, const CaseSource& source) {
  check_file_size(source.path, source.bytes.size());
  Node root = parse_document(decode(source.bytes), {source.path.string()});
  for (const std::string& assignment : source.overrides) {
    try {
      apply_override(root, assignment);
    } catch (const Error& error) {
      in.mistakes.add(error.what());
    }
  }
  return in.table(root, names_under(""));
}

void read_dimensions(Reading& in, const Node& grid) {
  const Node* cells = in.require(grid, "cells");
  if (cells == nullptr) return;
  const std::size_t entries = cells->kind == Node::Kind::list ? cells->children.size() : 1;
  in.knows_dimensions = entries >= 1 && entries <= max_dimensions;
  if (!in.knows_dimensions) return in.mistakes.add(*cells, "expected one, two or three entries");
  in.spec.mesh.dimensions = static_cast<int>(entries);
}

/// Returns whether the kind, and with it the names of the variables, is known.
bool read_kind(Reading& in, const Node& equations) {
  EquationsSpec& spec = in.spec.equations;
  const Node* node = equations.find("kind");
  if (lists_a_viscosity(equations)) spec.kind = "navier-stokes";
  const auto kind =
      node == nullptr ? spec.kind : in.choice(*node, choices_for("equations.kind", in.catalog));
  spec.kind = kind.value_or(spec.kind);
  const int dimensions = in.spec.mesh.dimensions;
  if (const auto law = in.catalog.laws.find(spec.kind); law != in.catalog.laws.end()) {
    spec.variables = law->second(dimensions);
  } else {
    spec.law = entry_named(law_registry(), spec.kind);
    spec.variables = spec.law.variables(dimensions);
  }
  return kind && equations.kind == Node::Kind::table;
}

/// Each step gives the next its names: variables, definitions, gamma, then dx, dy and dz.
void read_problem(Reading& in, const Node& root) {
  const Node grid = in.section(root, "grid");
  const Node equations = in.section(root, "equations");
  read_dimensions(in, grid);
  in.knows_kind = read_kind(in, equations);
  read_material_names(in, equations);
  read_tracers(in, equations);
  in.spec.scope.constants["pi"] = std::numbers::pi;
  read_noise_names(in, root);
  read_definitions(in, root);
  define_gamma(in, equations);
  read_grid(in, grid);
  read_geometry(in, grid);
  in.spec.scope.mesh = in.spec.mesh;
  if (!in.knows_kind) return;
  in.fill_slots(equations, "equations");
  if (!in.knows_dimensions) return;
  read_noises(in, root);
  read_fluxes(in, equations);
  read_materials(in, equations);
  read_viscosities(in, equations);
  read_bodies(in, root);
  read_source(in, root);
  read_reactions(in, root);
  read_flows(in, root);
}

/// Of the ways to set the step, one given as an option replaces the file's.
void read_time(Reading& in, const Node& root) {
  Node table = in.section(root, "time");
  const auto sets_step = [](const Node& node) {
    return node.name == "cfl" || node.name == "dt" || node.name == "mesh_ratio";
  };
  const auto overrides_step = [&](const Node& node) {
    return sets_step(node) && node.place.is_option;
  };
  if (std::any_of(table.children.begin(), table.children.end(), overrides_step)) {
    std::erase_if(table.children,
                  [&](const Node& node) { return sets_step(node) && !node.place.is_option; });
  }
  int ways = 0;
  for (const Node& node : table.children) {
    if (sets_step(node) && ++ways > 1)
      in.mistakes.add(node, "give only one of cfl, dt and mesh_ratio");
  }
  in.fill_slots(table, "time");
}

std::int64_t read_pixels(Reading& in, const Node& node) {
  constexpr double least = 16;
  constexpr double most = 32768;
  const Mesh& mesh = in.spec.mesh;
  if (lowercase(node.text) == "grid") {
    const int shown = std::min(mesh.dimensions, 2) - 1;
    const double cells = std::max(mesh.length(0), mesh.length(shown)) /
                         std::min(mesh.narrowest(0), mesh.narrowest(shown));
    return std::llround(std::clamp(std::ldexp(cells, in.spec.refine.levels), least, most));
  }
  const double pixels = in.number(node, Type::count).value_or(least);
  if (pixels < least || pixels > most)
    in.mistakes.add(node, fmt::format("expected from {} to {} pixels, or \"grid\"", least, most));
  return std::llround(pixels);
}

void read_catalyst(Reading& in, const Node& root) {
  if (root.find("catalyst") == nullptr) return;
  const Node table = in.section(root, "catalyst");
  CatalystSpec& catalyst = in.spec.catalyst.emplace();
  if (const Node* script = in.require(table, "script"))
    catalyst.script = in.path(*script).value_or("");
  if (const Node* interval = table.find("interval"))
    catalyst.interval = in.number(*interval, Type::positive);
  if (const Node* pixels = table.find("pixels")) catalyst.pixels = read_pixels(in, *pixels);
}

void read_controls(Reading& in, const Node& root) {
  in.fill_slots(root, "");
  for (const char* name : {"scheme", "output", "checkpoint"})
    in.fill_slots(in.section(root, name), name);
  (root.find("steady") != nullptr ? read_steady : read_time)(in, root);
  const InitialSpec& initial = in.spec.initial;
  if (in.spec.steady.wanted && (initial.time != 0 || initial.takes_time_of_file))
    in.mistakes.add(root.nearest("initial.time"), "a steady run has no time");
  if (!in.mistakes.any() && initial.time > in.spec.time.end)
    in.mistakes.add(root.nearest("initial.time"), "this lies past time.end");
  read_refine(in, root);
  read_results(in, root);
  read_catalyst(in, root);
  check_interval(in, root.nearest("output.interval"), in.spec.output.interval);
  check_interval(in, root.nearest("checkpoint.interval"), in.spec.checkpoint.interval);
  if (in.spec.catalyst)
    check_interval(in, root.nearest("catalyst.interval"), in.spec.catalyst->interval);
}

void apply_defaults(Reading& in, const Node& root) {
  EquationsSpec& equations = in.spec.equations;
  const Formulas& flux = equations.flux.empty() ? equations.velocity : equations.flux;
  equations.flux_uses_time =
      Evaluator(in.spec.scope, flux, equations.variables.primitive).uses("t");
  if (!in.catalog.configure_scheme) return;
  in.catalog.configure_scheme(in.spec, [&](const std::string& key, const std::string& message) {
    Node blamed;
    blamed.key = key;
    blamed.place = root.nearest(key).place;
    in.mistakes.add(blamed, message);
  });
}

}  // namespace

void check_interval(Reading& in, const Node& node, std::optional<double> interval) {
  const TimeSpec& time = in.spec.time;
  if (in.spec.steady.wanted) return;
  if (!interval || time.max_steps || duration_of(in.spec) <= max_output_times * *interval) return;
  in.mistakes.add(node,
                  fmt::format("this asks for {:.3g} writes before time.end; the limit is {:g}",
                              duration_of(in.spec) / *interval, max_output_times));
}

}  // namespace machstem::casefile

namespace machstem {

std::string load_case_file(const std::filesystem::path& path) {
  std::ifstream file(path, std::ios::binary);
  std::string bytes(max_file_bytes + 1, '\0');
  if (file) file.read(bytes.data(), static_cast<std::streamsize>(bytes.size()));
  if (!file.is_open() || file.bad()) {
    throw Error(ExitStatus::bad_input, fmt::format("cannot read {}: {}", path.string(),
                                                   std::generic_category().message(errno)));
  }
  bytes.resize(file.gcount());
  casefile::check_file_size(path, bytes.size());
  return bytes;
}

Case read_case(const CaseSource& source, const Catalog& catalog) {
  casefile::Reading in{catalog, source.path.parent_path()};
  in.spec.name = source.path.stem().string();
  in.spec.title = excerpt(decode(in.spec.name));
  const casefile::Node root = casefile::read_document(in, source);
  casefile::read_problem(in, root);
  casefile::read_controls(in, root);
  in.mistakes.throw_if_any();
  check_options_are_used(in, root);
  if (in.spec.steady.wanted) casefile::check_time_is_absent(in);
  casefile::apply_defaults(in, root);
  in.mistakes.throw_if_any();
  return std::move(in.spec);
}

}  // namespace machstem
