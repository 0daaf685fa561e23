#include "machstem/problem/bodies/fluid_mean.hpp"

#include <set>

namespace machstem {

// The cell is divided into equal boxes, and those whose middles lie in the fluid count. Those along
// the wall then count for a little more or less, so that all have the true volume.
std::optional<Values> fluid_mean(const Mesh& mesh, const BodyShapes& shapes, const Vector& middle,
                                 const Vector& widths, double fluid, const BoxMean& mean_over) {
  const int D = mesh.dimensions;
  const int n = std::array{1024, 32, 10}[D - 1];
  Box boxes;
  std::fill_n(boxes.end.begin(), D, n);
  const auto middle_of = [&](const Index& box) {
    Vector place = middle;
    for (int d = 0; d < D; ++d) place[d] += (box[d] + 0.5 - 0.5 * n) / n * widths[d];
    return place;
  };
  std::set<Index> solid;
  for_each_cell(boxes, [&](const Index& box) {
    if (shapes.body_at(middle_of(box))) solid.insert(box);
  });

  std::array<Values, 2> sums{};  // away from the wall, and along it
  std::array<double, 2> volumes{};
  double whole = 0;
  for_each_cell(boxes, [&](const Index& box) {
    const Vector place = middle_of(box);
    const double volume = area_at(mesh.coordinates, place[D - 1]);
    whole += volume;
    if (solid.contains(box)) return;
    bool is_at_wall = false;
    for (int d = 0; d < D; ++d)
      is_at_wall |= solid.contains(shifted(box, d, -1)) || solid.contains(shifted(box, d, 1));
    const Values mean = mean_over(place, (1.0 / n) * widths);
    for (int c = 0; c < max_components; ++c) sums[is_at_wall ? 1 : 0][c] += volume * mean[c];
    volumes[is_at_wall ? 1 : 0] += volume;
  });
  if (volumes[0] + volumes[1] == 0) return std::nullopt;
  const double weight =
      volumes[1] > 0 ? std::clamp((fluid * whole - volumes[0]) / volumes[1], 0.5, 1.5) : 0;
  Values mean{};
  for (int c = 0; c < max_components; ++c)
    mean[c] = (sums[0][c] + weight * sums[1][c]) / (volumes[0] + weight * volumes[1]);
  return mean;
}

}  // namespace machstem
