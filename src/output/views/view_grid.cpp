#include "machstem/output/views/view_grid.hpp"

#include "machstem/problem/sampling/fit.hpp"

namespace machstem {

ViewGrid::ViewGrid(const ViewSpec& view, const Mesh& coarsest) : view_(view), mesh_(coarsest) {
  for (int level = 0; level < view.level; ++level) mesh_ = mesh_.refined();
  const int joined = std::max(-view.level, 0);
  for (int d = 0; d < dimensions(); ++d) {
    const Axis axis{((mesh_.cells[d] - 1) >> joined) + 1, [this, d](int i) { return edge(d, i); }};
    int first = 0;
    int last = axis.cells - 1;
    if (view.slice[d]) {
      first = last = axis.cell_at(*view.slice[d]);
    } else if (view.box) {
      const double round_off = 1e-6 * mesh_.narrowest(d);
      first = axis.cell_at(view.box->front()[d] + round_off);
      last = std::max(first, axis.cell_at(view.box->back()[d] - round_off));
    }
    range_ = range_.with(d, first, last + 1);
  }
}

Box ViewGrid::cells() const {
  Box box = range_;
  for (int d = 0; d < dimensions(); ++d) box = keeps(d) ? box : box.with(d, 0, 1);
  return box;
}

double ViewGrid::edge(int d, int index) const {
  return mesh_.edge(d,
                    std::min<double>(std::ldexp(index, std::max(-view_.level, 0)), mesh_.cells[d]));
}

double ViewGrid::volume_factor(int d, int index) const {
  const double low = edge(d, index);
  const double high = edge(d, index + 1);
  return (high - low) * (mesh_.radial(d) ? mean_area(mesh_.coordinates, low, high) : 1);
}

}  // namespace machstem
