// The [boundary] table.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <map>

#include "machstem/casefile/reading.hpp"
#include "machstem/formulas/tokens.hpp"
#include "machstem/text/limits.hpp"

namespace machstem::casefile {
namespace {

BoundaryPatch read_boundary_kind(Reading& in, const Node* node) {
  const Names& names = boundary_kind_names();
  const auto name = node == nullptr ? std::nullopt : in.choice(*node, joined(names, {"axis"}));
  BoundaryPatch patch;
  patch.is_axis = name == "axis";
  const auto found = std::ranges::find(names, patch.is_axis ? "wall" : name.value_or("outflow"));
  patch.kind = static_cast<BoundaryKind>(found - names.begin());
  return patch;
}

std::string name_of(BoundaryKind kind) {
  return boundary_kind_names()[static_cast<std::size_t>(kind)];
}

/// For the kinds that take only a part of a state, without its density.
Formulas read_part_of_state(Reading& in, const Node& table, BoundaryKind kind) {
  const Variables& variables = in.spec.equations.variables;
  Formulas state(variables.count(), {"0", table.origin()});
  for (const int c : variables.positive) state[c].text = "1";
  for (const int c : components_given_for(kind, in.spec)) {
    const bool is_pressure = c == variables.pressure;
    const Node* node = is_pressure ? in.require(table, variables.primitive[c])
                                   : table.find(variables.primitive[c]);
    if (node == nullptr) continue;
    state[c] = in.formula(*node, {}, is_pressure ? Type::positive : Type::real).value_or(state[c]);
  }
  return state;
}

void refuse_other_variables(Reading& in, const Node& table, BoundaryKind kind) {
  Names taken;
  for (const int c : components_given_for(kind, in.spec))
    taken.push_back(in.spec.equations.variables.primitive[c]);
  if (!taken.empty() && kind != BoundaryKind::outlet) taken.push_back(temperature_name);
  for (const std::string& name : state_keys(in)) {
    const Node* value = table.find(name);
    if (value == nullptr || std::ranges::count(taken, name) > 0) continue;
    in.mistakes.add(*value, taken.empty()
                                ? "applies only to kind 'state'"
                                : fmt::format("does not apply to kind '{}', which takes {}",
                                              name_of(kind), fmt::join(taken, ", ")));
  }
}

/// Returns whether the equations can have such a side.
bool check_equations(Reading& in, const Node& node, BoundaryKind kind) {
  const LawEntry& law = in.spec.equations.law;
  if (kind == BoundaryKind::no_slip && !law.is_viscous) {
    in.mistakes.add(node,
                    "'no-slip' needs equations of kind 'navier-stokes'; 'wall' is a slip wall");
  } else if (kind > BoundaryKind::state && !law.is_gas()) {
    in.mistakes.add(node, fmt::format("'{}' needs the equations of a gas; use 'state' or 'outflow'",
                                      name_of(kind)));
  } else {
    return true;
  }
  return false;
}

BoundaryPatch read_patch_table(Reading& in, const Node& node) {
  const Node table = in.table(node, joined({"kind", "where"}, state_keys(in)));
  BoundaryPatch patch = read_boundary_kind(in, in.require(table, "kind"));
  if (const Node* where = table.find("where")) patch.where = in.formula(*where).value_or(Formula{});
  if (table.find("kind") == nullptr || !check_equations(in, node, patch.kind)) return patch;
  refuse_other_variables(in, table, patch.kind);
  if (patch.kind == BoundaryKind::outlet || patch.kind == BoundaryKind::no_slip) {
    patch.state = read_part_of_state(in, table, patch.kind);
  } else if (patch.kind >= BoundaryKind::state) {
    patch.state = read_state(in, table);
  }
  if (const Node* temperature = table.find(temperature_name);
      temperature != nullptr && patch.kind == BoundaryKind::no_slip)
    patch.temperature = in.formula(*temperature, {}, Type::positive);
  return patch;
}

BoundaryPatch read_patch(Reading& in, const Node& node) {
  if (node.kind == Node::Kind::table) return read_patch_table(in, node);
  BoundaryPatch patch = read_boundary_kind(in, &node);
  if (patch.kind < BoundaryKind::state || !check_equations(in, node, patch.kind)) return patch;
  if (patch.kind == BoundaryKind::no_slip) {
    patch.state = read_part_of_state(in, node, patch.kind);
    return patch;
  }
  Names keys;
  for (const int c : components_given_for(patch.kind, in.spec))
    keys.push_back(in.spec.equations.variables.primitive[c]);
  in.mistakes.add(node, fmt::format("give the state too: {{ kind = \"{}\", {} = ... }}",
                                    name_of(patch.kind), fmt::join(keys, " = ..., ")));
  return patch;
}

void require_closed_wall(Reading& in, const BoundaryPatch& patch, int d, int side) {
  if (patch.kind != BoundaryKind::no_slip || patch.state.empty()) return;
  const Formula& normal = patch.state[in.spec.equations.variables.normal[d]];
  if (plain_number(normal.text) == 0) return;
  in.mistakes.add(fmt::format("{}: a wall moves only along itself, and this velocity crosses {}",
                              normal.origin, side_name(d, side)));
}

/// A run that starts from a file keeps the [initial] formulas for its boundaries alone.
void adopt_initial_formulas(Reading& in, const Node& node, BoundaryPatch& patch) {
  patch.kind = BoundaryKind::state;
  patch.state = in.spec.initial.flow.state;
  if (patch.state.empty()) {
    in.mistakes.add(node, "kind 'initial' needs formulas under [initial] beside initial.file");
  }
}

BoundarySide read_side(Reading& in, const Node& node) {
  const std::vector<Node> entries =
      node.kind == Node::Kind::list ? node.children : std::vector{node};
  if (entries.empty() || entries.size() > max_patches) {
    in.mistakes.add(node, fmt::format("expected from 1 to {} patches", max_patches));
    return {BoundaryPatch{}};
  }
  BoundarySide side;
  for (const Node& entry : entries) {
    BoundaryPatch& patch = side.emplace_back(read_patch(in, entry));
    const bool is_last = side.size() == entries.size();
    if (patch.kind == BoundaryKind::periodic && entries.size() > 1) {
      in.mistakes.add(entry, "a side is periodic as a whole or not at all");
    } else if (is_last && patch.where) {
      in.mistakes.add(entry, "add a last patch without 'where', for the rest of the side");
    } else if (!is_last && !patch.where) {
      in.mistakes.add(entry, "every patch but the last needs a 'where'");
    }
    if (patch.kind == BoundaryKind::initial && in.spec.initial.file) {
      adopt_initial_formulas(in, entry, patch);
    }
  }
  return side;
}

const Node* most_specific(const Node& table, int d, int side) {
  for (const std::string& name : Names{side_name(d, side), std::string(1, "xyz"[d]), "all"}) {
    if (const Node* node = table.find(name)) return node;
  }
  return nullptr;
}

/// The axis needs no key, and `all` passes it by.
void configure_radial_side(Reading& in, const Node& table, int d, int side) {
  Mesh& mesh = in.spec.mesh;
  BoundarySide& patches = in.spec.boundary[d][side];
  const Node* node = most_specific(table, d, side);
  if (mesh.radial(d) && side == 0 && mesh.lower[d] == 0) {
    if (table.find(side_name(d, side)) != nullptr &&
        (patches.size() > 1 || patches[0].kind != BoundaryKind::wall))
      in.mistakes.add(*node, "this side is the axis; leave it out, or write \"axis\"");
    patches.assign(1, {});
    patches[0].kind = BoundaryKind::wall;
    patches[0].is_axis = true;
  } else if (std::ranges::any_of(patches, &BoundaryPatch::is_axis)) {
    in.mistakes.add(
        *node,
        fmt::format(
            "{} is no axis, which is the side at r = 0 of an axisymmetric or a spherical grid",
            side_name(d, side)));
  } else if (mesh.radial(d) && patches[0].kind == BoundaryKind::periodic) {
    if (side == 1)
      in.mistakes.add(*node, fmt::format("{} is the radius, and cannot be periodic", "xyz"[d]));
    patches.assign(1, {});
  }
  if (mesh.radial(d))
    mesh.radial_wall[side] = std::ranges::any_of(patches, &BoundaryPatch::is_wall);
}

void configure_periodicity(Reading& in, const Node& table, int d) {
  const auto is_periodic = [&](int side) {
    return in.spec.boundary[d][side].front().kind == BoundaryKind::periodic;
  };
  in.spec.mesh.periodic[d] = is_periodic(0) && is_periodic(1);
  if (is_periodic(0) == is_periodic(1)) return;
  const int lone = is_periodic(0) ? 0 : 1;
  in.mistakes.add(*most_specific(table, d, lone),
                  fmt::format("{} is periodic but {} is not; make both periodic, or neither",
                              side_name(d, lone), side_name(d, 1 - lone)));
}

}  // namespace

std::vector<int> components_given_for(BoundaryKind kind, const Case& spec) {
  const Variables& variables = spec.equations.variables;
  std::vector<int> components;
  for (int c = 0; kind >= BoundaryKind::state && c < variables.count(); ++c) {
    const bool is_velocity = std::ranges::count(variables.normal, c) > 0;
    if (variables.is_implied(c)) continue;
    if (kind == BoundaryKind::outlet && c != variables.pressure) continue;
    if (kind == BoundaryKind::reservoir && is_velocity) continue;
    if (kind == BoundaryKind::no_slip && !is_velocity) continue;
    components.push_back(c);
  }
  return components;
}

void read_boundaries(Reading& in, const Node& root) {
  const Node table = in.section(root, "boundary");
  const int dimensions = in.spec.mesh.dimensions;
  std::map<const Node*, BoundarySide> sides{{nullptr, {BoundaryPatch{}}}};
  for (const Node& node : table.children) {
    sides[&node] = read_side(in, node);
    if (node.name != "all" && node.name[0] - 'x' >= dimensions) {
      in.mistakes.add(node, fmt::format("a {}D grid has no such side", dimensions));
    }
  }
  for (int d = 0; d < dimensions; ++d) {
    for (const int side : {0, 1}) {
      in.spec.boundary[d][side] = sides[most_specific(table, d, side)];
      for (const BoundaryPatch& patch : in.spec.boundary[d][side])
        require_closed_wall(in, patch, d, side);
      configure_radial_side(in, table, d, side);
    }
    configure_periodicity(in, table, d);
  }
}

}  // namespace machstem::casefile
