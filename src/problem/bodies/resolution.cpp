#include "machstem/problem/bodies/resolution.hpp"

#include <fmt/format.h>

#include "machstem/core/error.hpp"

namespace machstem {
namespace {

/// Counts of a body's primal cells.
struct BodyCensus {
  std::int64_t inner = 0;  ///< with no fluid beside them
  std::int64_t outer = 0;
  std::int64_t lost = 0;  ///< outer cells from which the shape does not find its surface
  std::int64_t cut = 0;   ///< outer cells at a periodic side, beyond which no body goes on
};

bool is_cut_by_period(const Grid& grid, const BodyShapes& shapes, int body, const Index& cell) {
  const Mesh& mesh = grid.mesh();
  for (int face = 0; face < 2 * mesh.dimensions; ++face) {
    const int d = face / 2;
    const bool upper = face % 2 == upper_side;
    if (!grid.line(d).periodic || grid.global(cell)[d] != (upper ? mesh.cells[d] - 1 : 0)) continue;
    Vector here = grid.centre(cell);
    Vector there = here;
    here[d] = (upper ? mesh.upper : mesh.lower)[d];
    there[d] = (upper ? mesh.lower : mesh.upper)[d];
    if (!shapes.body_at(here) || shapes.body_at(there)) continue;
    const std::optional<SurfacePoint> wall = shapes[body].nearest(here);
    if (!wall || norm(wall->place - here) > 1e-3 * mesh.narrowest(d)) return true;
  }
  return false;
}

std::vector<BodyCensus> count_cells(const Case& spec, const Grid& grid, const BodyShapes& shapes,
                                    const SolidCells& cells) {
  std::vector<BodyCensus> census(spec.bodies.size());
  for_each_cell(grid.owned(), [&](const Index& cell) {
    if (!cells.is_solid(cell)) return;
    bool wet = false;
    for (int d = 0; d < grid.dimensions(); ++d) {
      wet = wet || cells.is_fluid(shifted(cell, d, -1)) || cells.is_fluid(shifted(cell, d, 1));
    }
    const int body = census.size() == 1 ? 0 : shapes.body_at(grid.centre(cell)).value();
    ++(wet ? census[body].outer : census[body].inner);
    if (wet && !shapes[body].nearest(grid.centre(cell))) ++census[body].lost;
    if (wet && is_cut_by_period(grid, shapes, body, cell)) ++census[body].cut;
  });
  MPI_Allreduce(MPI_IN_PLACE, census.data(), 4 * static_cast<int>(census.size()), MPI_INT64_T,
                MPI_SUM, grid.comm());
  return census;
}

std::string describe_box(const Vector& lower, const Vector& upper, int dimensions) {
  std::string text;
  for (int d = 0; d < dimensions; ++d) {
    text += fmt::format("{}{} from {:g} to {:g}", d > 0 ? ", " : "", "xyz"[d], lower[d], upper[d]);
  }
  return text;
}

/// Why a body has no inner cell.
std::string why_unresolved(const Mesh& mesh, const Shape& shape, const BodyCensus& census) {
  const int dimensions = mesh.dimensions;
  Vector middle{};
  for (int d = 0; d < dimensions; ++d) middle[d] = std::lerp(mesh.lower[d], mesh.upper[d], 0.4871);
  Bounds seen = shape.bounds().value_or(Bounds());
  const std::string span =
      shape.bounds() ? fmt::format(" (it has {})", describe_box(seen.lower, seen.upper, dimensions))
                     : "";
  if (const std::optional<SurfacePoint> wall = shape.nearest(middle)) seen.include(wall->place);
  bool outside = false;
  for (int d = 0; d < dimensions; ++d) {
    outside = outside || seen.upper[d] < mesh.lower[d] || seen.lower[d] > mesh.upper[d];
  }
  if (census.outer == 0 && outside) {
    return fmt::format("lies outside the domain{}, which has {}; {}", span,
                       describe_box(mesh.lower, mesh.upper, dimensions),
                       shape.bounds() ? "move it with scale and offset"
                                      : "its distance must be negative inside it");
  }
  return fmt::format(
      "is thinner than the grid can hold{}: it covers {} cells, and is nowhere three cells thick; "
      "refine the grid there, or thicken the body",
      span, census.outer);
}

}  // namespace

void require_resolved_bodies(const Case& spec, const Grid& grid, const BodyShapes& shapes,
                             const SolidCells& cells) {
  const std::vector<BodyCensus> census = count_cells(spec, grid, shapes, cells);
  std::int64_t fluid = spec.mesh.cell_count();
  for (int body = 0; body < std::ssize(census); ++body) {
    const auto refuse = [&](const std::string& cause) {
      throw Error(ExitStatus::bad_input, fmt::format("{}: body '{}' {}", spec.bodies[body].origin,
                                                     spec.bodies[body].name, cause));
    };
    const BodyCensus& own = census[body];
    fluid -= own.inner + own.outer;
    if (fluid == 0) refuse("leaves no fluid: it fills the domain");
    if (own.inner == 0) refuse(why_unresolved(spec.mesh, shapes[body], own));
    if (own.cut > 0)
      refuse(
          "crosses a periodic side, and does not go on at the other; add that part as a body too");
    if (2 * own.lost > own.outer) {
      refuse(
          "has no normals: its distance must pass through zero with a slope, not jump there; "
          "combine shapes with min and max");
    }
  }
}

}  // namespace machstem
