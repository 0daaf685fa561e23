#include "machstem/output/identity.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <map>
#include <sstream>

#include "machstem/core/error.hpp"

namespace machstem {
namespace {

constexpr std::string_view key_separator = " = ";

template <class Values>
std::string toml_list(const Values& values) {
  return fmt::format("[{}]", fmt::join(values, ", "));
}

std::string formula_list(const Formulas& formulas) {
  std::vector<std::string> texts;
  for (const Formula& formula : formulas) {
    std::erase_if(texts.emplace_back(formula.text), [](unsigned char c) { return c <= ' '; });
  }
  return toml_list(texts);
}

std::map<std::string, std::string> identity_values(const std::string& identity) {
  std::map<std::string, std::string> values;
  std::istringstream lines(identity);
  for (std::string line; std::getline(lines, line);) {
    const std::size_t split = line.find(key_separator);
    if (split == std::string::npos) continue;
    values[line.substr(0, split)] = line.substr(split + key_separator.size());
  }
  return values;
}

}  // namespace

std::string identity_of(const Case& spec) {
  const Mesh& mesh = spec.mesh;
  const EquationsSpec& equations = spec.equations;
  std::string text;
  const auto add = [&](std::string_view key, const auto& value) {
    text += fmt::format("{}{}{}\n", key, key_separator, value);
  };
  add("grid.cells", toml_list(std::span(mesh.cells).first(mesh.dimensions)));
  add("grid.lower", toml_list(std::span(mesh.lower).first(mesh.dimensions)));
  add("grid.upper", toml_list(std::span(mesh.upper).first(mesh.dimensions)));
  add("equations.kind", equations.kind);
  if (equations.law.has_gamma()) add("equations.gamma", equations.gamma);
  if (equations.law.has_gamma()) {
    const std::vector<std::string>& names = equations.variables.primitive;
    add("equations.tracers",
        toml_list(std::span(names).subspan(equations.variables.first_tracer())));
  }
  if (!equations.velocity.empty()) add("equations.velocity", formula_list(equations.velocity));
  if (!equations.nonlinear.empty()) add("equations.nonlinear", toml_list(equations.nonlinear));
  if (!equations.flux.empty()) add("equations.flux", formula_list(equations.flux));
  add("equations.diffusion", equations.diffusion);
  add("[steady]", spec.steady.wanted ? "present" : "absent");
  return text;
}

void require_same_identity(const std::string& stored, const std::string& wanted) {
  const auto before = identity_values(stored);
  std::vector<std::string> changes;
  for (const auto& [key, value] : identity_values(wanted)) {
    const auto old = before.find(key);
    if (old == before.end() || old->second == value) continue;
    changes.push_back(fmt::format("{} was {} and is now {}", key, old->second, value));
  }
  if (changes.empty()) return;
  throw Error(ExitStatus::bad_input,
              fmt::format("{}; a restart cannot change the grid or the equations",
                          fmt::join(changes, "; ")));
}

}  // namespace machstem
