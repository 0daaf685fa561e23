#include "machstem/refine/boxes.hpp"
#include <cstring>

namespace machstem {

Box finer(Box cells, int dimensions) {
  for (int d = 0; d < dimensions; ++d) cells = cells.with(d, 2 * cells.begin[d], 2 * cells.end[d]);
  return cells;
}

Box coarser(Box cells, int dimensions) {
  for (int d = 0; d < dimensions; ++d)
    cells = cells.with(d, cells.begin[d] >> 1, (cells.end[d] + 1) >> 1);
  return cells;
}

Box bounding(const Box& a, const Box& b) {
  if (a.count() == 0 || b.count() == 0) return a.count() == 0 ? b : a;
  Box both;
  for (int d = 0; d < max_dimensions; ++d)
    both = both.with(d, std::min(a.begin[d], b.begin[d]), std::max(a.end[d], b.end[d]));
  return both;
}

Box within_sides(const Mesh& mesh, Box cells) {
  for (int d = 0; d < mesh.dimensions; ++d) {
    if (!mesh.periodic[d]) cells = overlap(cells, cells.with(d, 0, mesh.cells[d]));
  }
  return cells;
}

void for_each_image(const Mesh& mesh, const Box& cells,
                    const std::function<void(const Box&, const Index&)>& visit) {
  Box periods;
  for (int d = 0; d < mesh.dimensions; ++d) {
    const auto period_of = [n = mesh.cells[d]](int i) { return (i < 0 ? i - n + 1 : i) / n; };
    if (mesh.periodic[d])
      periods = periods.with(d, period_of(cells.begin[d]), period_of(cells.end[d] - 1) + 1);
  }
  for_each_cell(periods, [&](const Index& period) {
    const Index move{period[0] * mesh.cells[0], period[1] * mesh.cells[1],
                     period[2] * mesh.cells[2]};
    const Box image = overlap(moved(cells, {-move[0], -move[1], -move[2]}), {{}, mesh.cells});
    if (image.count() > 0) visit(image, move);
  });
}

// Slabs across z, then y, then x, so that rows stay long.
void subtract(std::vector<Box>& boxes, const Box& hole) {
  for (std::size_t k = boxes.size(); k-- > 0;) {
    Box rest = boxes[k];
    const Box both = overlap(rest, hole);
    if (both.count() == 0) continue;
    boxes.erase(boxes.begin() + static_cast<std::ptrdiff_t>(k));
    for (int d = max_dimensions - 1; d >= 0; --d) {
      for (const Box& slab :
           {rest.with(d, rest.begin[d], both.begin[d]), rest.with(d, both.end[d], rest.end[d])}) {
        if (slab.count() > 0) boxes.push_back(slab);
      }
      rest = rest.with(d, both.begin[d], both.end[d]);
    }
  }
}

// Most rows are as short as a halo is deep, and a call would cost more than their copy.
void copy_box(const BoxView& from, const BoxView& to, const Box& cells, int components) {
  const int n = cells.size(0);
  for (int c = 0; c < components; ++c) {
    for (int k = 0; k < cells.size(2); ++k) {
      for (int j = 0; j < cells.size(1); ++j) {
        const double* source = from.row(j, k)[c];
        double* target = to.row(j, k)[c];
        if (n == 1) {
          *target = *source;
        } else if (n == patch_halo) {
          std::memcpy(target, source, patch_halo * sizeof(double));
        } else {
          std::copy_n(source, n, target);
        }
      }
    }
  }
}

}  // namespace machstem
