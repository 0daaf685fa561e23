// Lists, and those of them that name places or directions.
#include <fmt/format.h>

#include <utility>

#include "machstem/casefile/reading.hpp"
#include "machstem/formulas/expression.hpp"
#include "machstem/text/limits.hpp"

namespace machstem::casefile {

std::vector<Node> listed(Reading& in, const Node* node) {
  if (node == nullptr) return {};
  if (node->kind != Node::Kind::list) return {*node};
  if (node->children.size() <= max_results) return node->children;
  in.mistakes.add(*node, fmt::format("the limit is {} entries", max_results));
  return {};
}

void require_in_grid(Reading& in, const Node& node, int d, double x) {
  const Mesh& mesh = in.spec.mesh;
  const double slack = 1e-12 * mesh.length(d);
  if (x >= mesh.lower[d] - slack && x <= mesh.upper[d] + slack) return;
  in.mistakes.add(node, fmt::format("{} = {} lies outside the grid, from {} to {}", "xyz"[d], x,
                                    mesh.lower[d], mesh.upper[d]));
}

Vector read_place(Reading& in, const Node& node) {
  Vector place{};
  for (int d = 0; const Node& entry : in.per_direction(node)) {
    place[d] = in.number(entry).value_or(in.spec.mesh.lower[d]);
    require_in_grid(in, node, d, place[d]);
    ++d;
  }
  return place;
}

Names direction_names(const Mesh& mesh) {
  return {coordinate_names().begin(), coordinate_names().begin() + mesh.dimensions};
}

std::array<bool, max_dimensions> read_directions(Reading& in, const Node* list) {
  std::array<bool, max_dimensions> named{};
  for (const Node& entry : listed(in, list)) {
    const std::optional<std::string> name = in.choice(entry, direction_names(in.spec.mesh));
    if (name && std::exchange(named[name->front() - 'x'], true))
      in.mistakes.add(entry, fmt::format("'{}' is listed twice", *name));
  }
  if (list != nullptr && list->kind == Node::Kind::list && list->children.empty())
    in.mistakes.add(*list, "expected at least one direction");
  return named;
}

}  // namespace machstem::casefile
