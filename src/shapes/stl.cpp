#include "machstem/shapes/stl.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <string>

#include "machstem/core/error.hpp"

namespace machstem {
namespace {

using StlEdge = std::array<Vector, 2>;

[[noreturn]] void refuse_stl(const std::string& cause) {
  throw Error(ExitStatus::bad_input, cause);
}

/// Exporters write one vertex with different round-off in different facets. Along each direction,
/// coordinates that close become the least of them.
void weld_vertices(std::vector<Facet<3>>& triangles) {
  Bounds bounds;
  std::vector<Vector*> vertices;
  for (Facet<3>& corners : triangles) {
    for (Vector& corner : corners) bounds.include(*vertices.emplace_back(&corner));
  }
  const double tolerance = 1e-6 * norm(bounds.upper - bounds.lower);
  for (int d = 0; d < max_dimensions; ++d) {
    std::ranges::sort(vertices, {}, [d](const Vector* vertex) { return (*vertex)[d]; });
    double least = -HUGE_VAL;
    double previous = -HUGE_VAL;
    for (Vector* vertex : vertices) {
      double& value = (*vertex)[d];
      if (value - previous > tolerance || value - least > 100 * tolerance) least = value;
      previous = value;
      value = least;
    }
  }
}

/// The edges that belong to an odd number of triangles.
std::vector<StlEdge> open_edges(const std::vector<Facet<3>>& triangles) {
  std::vector<std::array<const Vector*, 2>> edges;
  for (const Facet<3>& corners : triangles) {
    for (int k = 0; k < 3; ++k) {
      const auto [a, b] = std::minmax(corners[k], corners[(k + 1) % 3]);
      edges.push_back({&a, &b});
    }
  }
  std::ranges::sort(edges, {}, [](const auto& edge) { return std::tie(*edge[0], *edge[1]); });
  std::vector<StlEdge> open;
  for (const auto& [a, b] : edges) {
    if (!open.empty() && open.back() == StlEdge{*a, *b}) {
      open.pop_back();
    } else {
      open.push_back({*a, *b});
    }
  }
  return open;
}

}  // namespace

std::vector<Facet<3>> parse_stl(std::string_view bytes, Notes& notes) {
  std::vector<Facet<3>> triangles = read_triangles(bytes, notes);
  if (!open_edges(triangles).empty()) weld_vertices(triangles);
  std::erase_if(triangles, [](const Facet<3>& corners) {
    return corners[0] == corners[1] || corners[1] == corners[2] || corners[2] == corners[0];
  });
  if (triangles.empty()) refuse_stl("it has no triangles");
  const std::vector<StlEdge> open = open_edges(triangles);
  if (open.empty() && triangles.size() < 4) refuse_stl("its triangles enclose no volume");
  if (open.empty()) return triangles;
  refuse_stl(
      fmt::format("the surface leaks: {} edges lack a second triangle, such as that from ({:g}) to "
                  "({:g}); close its holes",
                  open.size(), fmt::join(open[0][0], ", "), fmt::join(open[0][1], ", ")));
}

}  // namespace machstem
