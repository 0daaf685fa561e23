#include "machstem/schemes/geometry_support.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

namespace machstem {

void require_geometry_support(const Case& spec, std::span<const SchemeEntry> schemes,
                              const Complain& complain) {
  const Mesh& mesh = spec.mesh;
  const bool bodies = !spec.bodies.empty();
  if (!bodies && mesh.equal_cells()) return;
  const std::string feature =
      bodies ? "bodies" : (mesh.has_radius() ? "a radius" : "a stretched grid");
  const auto takes = bodies ? &SchemeEntry::takes_bodies : &SchemeEntry::takes_unequal_cells;
  std::vector<std::string> able;
  for (const SchemeEntry& entry : schemes) {
    if (entry.*takes) able.push_back(entry.name);
  }
  if (spec.steady.wanted) {
    complain("steady", fmt::format("the steady solvers cannot take {}; march in time with {}",
                                   feature, fmt::join(able, ", ")));
  } else if (!(entry_named(schemes, spec.scheme.name).*takes)) {
    complain("scheme.name", fmt::format("{} cannot take {}; use {}", spec.scheme.name, feature,
                                        fmt::join(able, ", ")));
  }
  const Variables& variables = spec.equations.variables;
  if (mesh.has_radius() && variables.normal[mesh.dimensions - 1] >= 0 && !variables.density) {
    complain(
        "grid.coordinates",
        "a law with a momentum must name its density, for the pressure to be told from its flux");
  }
}

}  // namespace machstem
