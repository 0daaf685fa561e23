#include "machstem/shapes/stl.hpp"

#include <assimp/cimport.h>
#include <assimp/scene.h>
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <span>
#include <string>

#include "machstem/core/error.hpp"

namespace machstem {
namespace {

using StlEdge = std::array<Vector, 2>;

[[noreturn]] void refuse_stl(const std::string& cause) {
  throw Error(ExitStatus::bad_input, cause);
}

void require_few_triangles(std::size_t count) {
  if (count <= max_stl_triangles) return;
  refuse_stl(fmt::format("it has {} triangles, and the limit is {}", count, max_stl_triangles));
}

/// A binary file may begin with "solid" too, but its count of triangles has a zero byte. Assimp
/// would take one of the wrong length for text.
std::string_view checked_contents(std::string_view bytes) {
  constexpr std::size_t title = 80;
  constexpr std::size_t header = title + sizeof(std::uint32_t);
  constexpr std::size_t per_triangle = 50;
  if (bytes.size() < header || bytes.substr(0, header).find('\0') == std::string::npos) {
    return bytes.substr(bytes.starts_with("\xEF\xBB\xBF") ? 3 : 0);
  }
  std::uint32_t count = 0;
  std::memcpy(&count, &bytes[title], sizeof count);
  const std::size_t length = header + per_triangle * count;
  if (bytes.size() < length || bytes.size() >= length + per_triangle) {
    refuse_stl(
        fmt::format("it is cut short, or is not STL: a binary file of {} triangles has {} bytes, "
                    "and this has {}",
                    count, length, bytes.size()));
  }
  require_few_triangles(count);
  return bytes.substr(0, length);
}

std::vector<Facet<3>> import_triangles(std::string_view bytes) {
  if (bytes.empty()) refuse_stl("it is empty");
  const std::unique_ptr<const aiScene, void (*)(const aiScene*)> scene(
      aiImportFileFromMemory(bytes.data(), static_cast<unsigned>(bytes.size()), 0, "stl"),
      aiReleaseImport);
  if (!scene)
    refuse_stl("it is neither text STL, with three vertices to each facet, nor binary STL");
  std::vector<Facet<3>> triangles;
  for (const aiMesh* mesh : std::span(scene->mMeshes, scene->mNumMeshes)) {
    for (const aiFace& face : std::span(mesh->mFaces, mesh->mNumFaces)) {
      Facet<3>& corners = triangles.emplace_back();
      for (unsigned k = 0; k < 3; ++k) {
        const aiVector3D& vertex =
            mesh->mVertices[face.mIndices[std::min(k, face.mNumIndices - 1)]];
        corners[k] = {vertex.x, vertex.y, vertex.z};
        if (!std::isfinite(norm(corners[k]))) refuse_stl("a vertex is not a finite number");
      }
    }
  }
  require_few_triangles(triangles.size());
  return triangles;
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

std::vector<Facet<3>> parse_stl(std::string_view bytes) {
  std::vector<Facet<3>> triangles = import_triangles(checked_contents(bytes));
  if (!open_edges(triangles).empty()) weld_vertices(triangles);
  std::erase_if(triangles, [](const Facet<3>& corners) {
    return corners[0] == corners[1] || corners[1] == corners[2] || corners[2] == corners[0];
  });
  if (triangles.empty()) refuse_stl("it has no triangles");
  const std::vector<StlEdge> open = open_edges(triangles);
  if (open.empty()) return triangles;
  refuse_stl(
      fmt::format("the surface leaks: {} edges lack a second triangle, such as that from ({:g}) to "
                  "({:g}); close its holes",
                  open.size(), fmt::join(open[0][0], ", "), fmt::join(open[0][1], ", ")));
}

}  // namespace machstem
