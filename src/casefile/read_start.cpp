// The keys of [initial] that modify its state: centre, time and add.
#include <fmt/format.h>

#include <algorithm>

#include "machstem/casefile/keys.hpp"
#include "machstem/casefile/reading.hpp"
#include "machstem/text/suggest.hpp"

namespace machstem::casefile {
namespace {

void read_centre(Reading& in, const Node& node) {
  const Mesh& mesh = in.spec.mesh;
  InitialSpec& initial = in.spec.initial;
  initial.centre = read_place(in, node);
  if (!initial.file) return in.mistakes.add(node, "this needs an initial.file to spread");
  if (!in.spec.equations.law.is_gas() || mesh.dimensions == 1)
    return in.mistakes.add(node, "this spreads a gas over a 2D or a 3D grid");
  if (mesh.has_radius() && (*initial.centre)[1] != 0)
    in.mistakes.add(node, "on an axisymmetric grid the centre must lie on the axis, at y = 0");
  if (initial.flow.state.empty() && !initial.flow.riemann)
    in.mistakes.add(node,
                    "give formulas under [initial] too, for the gas beyond the file's radius");
}

void read_start_time(Reading& in, const Node& node) {
  InitialSpec& initial = in.spec.initial;
  if (node.kind != Node::Kind::text || lowercase(node.text) != "file") {
    initial.time = in.number(node, Type::non_negative).value_or(0);
    return;
  }
  initial.takes_time_of_file = true;
  if (!initial.file) in.mistakes.add(node, "there is no initial.file to take the time of");
}

// A change of a material's fraction would not say what it displaces.
void read_additions(Reading& in, const Node& node) {
  const Variables& variables = in.spec.equations.variables;
  Names keys;
  for (int c = 0; c < variables.count(); ++c) {
    if (!variables.is_implied(c) && !variables.is_volume_fraction(c))
      keys.push_back(variables.primitive[c]);
  }
  const Node table = in.table(node, keys);
  for (const std::string& name : variables.primitive) {
    const Node* given = std::ranges::count(keys, name) > 0 ? table.find(name) : nullptr;
    in.spec.initial.add.push_back(given != nullptr ? in.formula(*given).value_or(Formula())
                                                   : Formula());
  }
}

}  // namespace

void read_start(Reading& in, const Node& initial) {
  const auto find = [&](const std::string& key) {
    const bool is_variable = std::ranges::count(state_keys(in), key, lowercase) > 0;
    return is_variable ? nullptr : initial.find(key);
  };
  if (const Node* centre = find("centre")) read_centre(in, *centre);
  if (const Node* time = find("time")) read_start_time(in, *time);
  if (const Node* add = find("add")) read_additions(in, *add);
}

}  // namespace machstem::casefile
