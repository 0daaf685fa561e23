// What the [equations] table says of a gas beside its materials: its tracers and its viscosity.
#include <fmt/format.h>

#include <algorithm>

#include "machstem/casefile/reading.hpp"
#include "machstem/formulas/expression.hpp"
#include "machstem/formulas/tokens.hpp"
#include "machstem/text/limits.hpp"
#include "machstem/text/suggest.hpp"

namespace machstem::casefile {

bool is_free_for_variable(Reading& in, const Node& node) {
  Names taken = joined(joined(in.occasional_names(), coordinate_names()), function_names());
  taken = joined(taken, {"pi", "random", "kind", "where", "solid", "u", "v", "w", "vtkGhostType"});
  for (int d = 0; d < in.spec.mesh.dimensions; ++d)
    taken.push_back(fmt::format("{}_centre", "xyz"[d]));
  for (const char* table : {"initial", "exact", "source", "sponge"})
    taken = joined(taken, names_under(table));
  for (const char* key : {"add", "centre", "time"}) std::erase(taken, key);  // a variable hides it
  const auto is_same = [&](const std::string& name) {
    return lowercase(name) == lowercase(node.text);
  };
  if (!is_name(node.text) || node.text.size() > max_name_length || node.text[0] == '_') {
    in.mistakes.add(node, fmt::format("a name has up to {} letters, digits and underscores, and "
                                      "starts with a letter",
                                      max_name_length));
  } else if (std::ranges::any_of(taken, is_same)) {
    in.mistakes.add(node, fmt::format("the name '{}' is taken; choose another", node.text));
  } else {
    return true;
  }
  return false;
}

void read_tracers(Reading& in, const Node& equations) {
  const Node* node = equations.find("tracers");
  if (node == nullptr || !in.spec.equations.law.is_gas()) return;
  const std::vector<Node> entries =
      node->kind == Node::Kind::list ? node->children : std::vector{*node};
  const std::size_t most =
      std::min<std::size_t>(max_tracers, max_components - in.spec.equations.variables.count());
  if (entries.size() > most) {
    in.mistakes.add(*node, fmt::format("expected at most {} tracers{}", most,
                                       most < max_tracers ? " beside so many materials" : ""));
    in.mistakes.throw_if_any();  // every key that names one would be blamed too
  }
  for (const Node& entry : entries) {
    if (in.text(entry) && is_free_for_variable(in, entry))
      in.spec.equations.variables.add_tracer(entry.text);
  }
}

bool lists_a_viscosity(const Node& equations) {
  const Node* list = equations.find("materials");
  return list != nullptr && std::ranges::any_of(list->children, [](const Node& entry) {
           return entry.find("viscosity") != nullptr;
         });
}

// A material without one has that of [equations], or else none.
void read_viscosities(Reading& in, const Node& equations) {
  EquationsSpec& spec = in.spec.equations;
  if (!spec.law.is_gas()) return;
  const auto read = [&](const Node* node) {
    const Formula none{"0", equations.origin()};
    return node == nullptr
               ? none
               : in.formula_in(*node, {temperature_name}, Type::non_negative).value_or(none);
  };
  const bool are_own = lists_a_viscosity(equations);
  const Node* shared = spec.law.is_viscous && !are_own ? in.require(equations, "viscosity")
                                                       : equations.find("viscosity");
  if (spec.law.is_viscous && !in.require_temperature(equations.nearest("kind"))) return;
  if (spec.law.is_viscous && !are_own) spec.viscosities = {read(shared)};
  if (spec.materials_key.empty()) return;
  for (auto material = spec.materials.begin(); const Node& table : material_tables(in, equations)) {
    const Node* own = table.find("viscosity");
    const Node* prandtl = table.find("prandtl");
    for (const Node* node : {own, prandtl}) {
      if (node != nullptr && !spec.law.is_viscous)
        in.mistakes.add(*node,
                        "does not apply to equations of kind 'euler', only to navier-stokes");
    }
    if (spec.law.is_viscous && are_own)
      spec.viscosities.push_back(read(own != nullptr ? own : shared));
    if (prandtl != nullptr) material->prandtl = in.number(*prandtl, Type::positive);
    ++material;
  }
}

}  // namespace machstem::casefile
