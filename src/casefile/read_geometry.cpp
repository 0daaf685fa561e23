// The grid's coordinates and stretching.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "machstem/casefile/reading.hpp"
#include "machstem/text/limits.hpp"

namespace machstem::casefile {
namespace {

void read_coordinates(Reading& in, const Node& grid) {
  const Node* node = grid.find("coordinates");
  const Names& names = coordinate_system_names();
  const auto name = node == nullptr ? std::nullopt : in.choice(*node, names);
  if (!name || !in.knows_dimensions) return;
  Mesh& mesh = in.spec.mesh;
  const auto coordinates =
      static_cast<Coordinates>(std::ranges::find(names, *name) - names.begin());
  const int radial = mesh.dimensions - 1;
  if (mesh.dimensions + static_cast<int>(coordinates) > max_dimensions) {
    in.mistakes.add(
        *node,
        coordinates == Coordinates::spherical
            ? "a spherical grid is 1D; for a flow that varies with latitude, use 'axisymmetric'"
            : "an axisymmetric grid is 2D, with y as the radius, or 1D");
  } else if (coordinates != Coordinates::cartesian && mesh.lower[radial] < 0) {
    in.mistakes.add(grid.nearest("lower"),
                    fmt::format("{} is the radius, and cannot start below 0, at {}", "xyz"[radial],
                                mesh.lower[radial]));
  } else {
    mesh.coordinates = coordinates;
  }
}

/// What is wrong with the fractions of the side at which the edges lie; empty if nothing.
std::string stretch_fault(const std::vector<double>& fractions) {
  const auto cells = static_cast<double>(fractions.size() - 1);
  for (std::size_t i = 0; i < fractions.size(); ++i) {
    const double s = static_cast<double>(i) / cells;
    if (!std::isfinite(fractions[i])) return fmt::format("it has no finite value at s = {:g}", s);
    if (i == 0 || fractions[i] > fractions[i - 1]) continue;
    return fmt::format(
        "it is not monotonic: it must increase, but goes from {:g} at s = {:g} to {:g} at s = {:g}",
        fractions[i - 1], s - 1 / cells, fractions[i], s);
  }
  if (std::abs(fractions.front()) < 1e-9 && std::abs(fractions.back() - 1) < 1e-9) return {};
  return fmt::format("it must go from 0 at s = 0 to 1 at s = 1, not from {:.10g} to {:.10g}",
                     fractions.front(), fractions.back());
}

std::string width_fault(const std::vector<double>& edges) {
  for (std::size_t i = 1; i < edges.size(); ++i) {
    const double width = edges[i] - edges[i - 1];
    const double before = i > 1 ? edges[i - 1] - edges[i - 2] : width;
    if (!std::isnormal(width) || width < 1e-10 * std::abs(edges[i])) {
      return fmt::format("its cells of width {:g} at {:g} are beyond double precision", width,
                         edges[i]);
    }
    if (std::max(width / before, before / width) <= max_width_ratio * (1 + 1e-6)) continue;
    return fmt::format(
        "the cells that meet at {:g} have the widths {:g} and {:g}; neighbours may differ by a "
        "factor of {:g} at most",
        edges[i - 1], before, width, max_width_ratio);
  }
  return {};
}

void read_stretch(Reading& in, const Node& node) {
  Mesh& mesh = in.spec.mesh;
  const int d = node.name[0] - 'x';
  if (!in.knows_dimensions) return;
  if (d >= mesh.dimensions)
    return in.mistakes.add(node, fmt::format("a {}D grid has no such direction", mesh.dimensions));
  if (mesh.cells[d] > max_stretched_cells) {
    return in.mistakes.add(
        node, fmt::format("a stretched direction may have at most {} cells", max_stretched_cells));
  }
  const std::optional<Formula> formula = node.kind == Node::Kind::table
                                             ? read_fine_range(in, node, d)
                                             : in.formula_in(node, {"s"}, Type::real);
  if (!formula) return;
  const Evaluator fraction(in.spec.scope, {*formula}, {"s"});
  std::vector<double> edges(mesh.cells[d] + 1);
  for (int i = 0; i <= mesh.cells[d]; ++i) {
    const double s = static_cast<double>(i) / mesh.cells[d];
    fraction.evaluate({}, 0, {&s, 1}, {&edges[i], 1});
  }
  if (const std::string fault = stretch_fault(edges); !fault.empty())
    return in.mistakes.add(node, fault);
  const double first = edges.front();
  const double range = edges.back() - first;
  for (double& edge : edges) edge = std::lerp(mesh.lower[d], mesh.upper[d], (edge - first) / range);
  if (const std::string fault = width_fault(edges); !fault.empty())
    return in.mistakes.add(node, fault);
  mesh.edges[d] = std::move(edges);
  in.spec.stretch[d] = formula;
}

}  // namespace

const Names& coordinate_system_names() {
  static const Names names{"cartesian", "axisymmetric", "spherical"};
  return names;
}

void read_geometry(Reading& in, const Node& grid) {
  read_coordinates(in, grid);
  if (const Node* balance = grid.find("balance"))
    in.spec.balances = in.flag(*balance).value_or(true);
  const Node* stretch = grid.find("stretch");
  if (stretch == nullptr) return;
  auto hidden = in.spec.scope.definitions.extract("s");  // here s is the place along the side
  for (const Node& node : in.table(*stretch, names_under("grid.stretch")).children)
    read_stretch(in, node);
  in.spec.scope.definitions.insert(std::move(hidden));
}

}  // namespace machstem::casefile
