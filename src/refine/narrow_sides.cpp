#include "machstem/refine/narrow_sides.hpp"

#include <algorithm>

#include "machstem/refine/boxes.hpp"

namespace machstem {
namespace {

/// The bounds of the last cells at whose faces a condition holds; empty if there are none.
Box where_it_holds(const Evaluator& where, const Mesh& mesh, int d, int side) {
  Box found{mesh.cells, {}};
  for_each_cell(last_layer({{}, mesh.cells}, d, side), [&](const Index& cell) {
    Vector place{};
    for (int e = 0; e < mesh.dimensions; ++e)
      place[e] = e == d ? mesh.edge(d, cell[d] + side) : mesh.centre(e, cell[e]);
    double holds = 0;
    where.evaluate(place, 0, {}, {&holds, 1});
    for (int e = 0; holds != 0 && e < max_dimensions; ++e)
      found = found.with(e, std::min(found.begin[e], cell[e]), std::max(found.end[e], cell[e] + 1));
  });
  return overlap(found, found);
}

}  // namespace

std::vector<Box> narrow_parts_of_sides(const Case& coarsest, const Mesh& finest) {
  constexpr std::int64_t most_faces = 1 << 22;  // finer levels are not searched
  std::vector<Box> parts;
  for (int face = 0; face < 2 * finest.dimensions; ++face) {
    const int d = face / 2;
    for (const BoundaryPatch& patch : coarsest.boundary[d][face % 2]) {
      if (!patch.where) continue;
      const Evaluator where(coarsest.scope, {*patch.where});
      bool is_missed = false;
      Box found{{}, {}};
      for (Mesh mesh = coarsest.mesh; mesh.cells[d] <= finest.cells[d]; mesh = mesh.refined()) {
        found = finer(found, finest.dimensions);
        if (mesh.cell_count() / mesh.cells[d] > most_faces) continue;
        const Box own = where_it_holds(where, mesh, d, face % 2);
        is_missed = is_missed || own.count() == 0;
        if (own.count() > 0) found = own;
      }
      if (is_missed && found.count() > 0) parts.push_back(found);
    }
  }
  return parts;
}

}  // namespace machstem
