// The [boundary] table.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <map>

#include "machstem/casefile/limits.hpp"
#include "machstem/casefile/reading.hpp"

namespace machstem::casefile {
namespace {

BoundaryKind read_boundary_kind(Reading& in, const Node* node) {
  const Names& names = boundary_kind_names();
  const auto name = node == nullptr ? std::nullopt : in.choice(*node, names);
  if (!name) return BoundaryKind::outflow;
  return static_cast<BoundaryKind>(std::find(names.begin(), names.end(), *name) - names.begin());
}

BoundaryPatch read_patch_table(Reading& in, const Node& node) {
  const Names& variables = in.spec.equations.variables.primitive;
  const Node table = in.table(node, joined({"kind", "where"}, variables));
  BoundaryPatch patch;
  patch.kind = read_boundary_kind(in, in.require(table, "kind"));
  if (const Node* where = table.find("where")) patch.where = in.formula(*where).value_or(Formula{});
  if (patch.kind == BoundaryKind::state) {
    patch.state = read_state(in, table);
  } else if (table.find("kind") != nullptr) {
    for (const std::string& name : variables) {
      if (const Node* value = table.find(name))
        in.mistakes.add(*value, "applies only to kind 'state'");
    }
  }
  return patch;
}

BoundaryPatch read_patch(Reading& in, const Node& node) {
  if (node.kind == Node::Kind::table) return read_patch_table(in, node);
  BoundaryPatch patch;
  patch.kind = read_boundary_kind(in, &node);
  if (patch.kind == BoundaryKind::state) {
    in.mistakes.add(node,
                    fmt::format("give the state too: {{ kind = \"state\", {} = ... }}",
                                fmt::join(in.spec.equations.variables.primitive, " = ..., ")));
  }
  return patch;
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
    for (const int side : {0, 1}) in.spec.boundary[d][side] = sides[most_specific(table, d, side)];
    configure_periodicity(in, table, d);
  }
}

}  // namespace machstem::casefile
