#include "machstem/grid/cost_map.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "machstem/core/rows.hpp"

namespace machstem {
namespace {

constexpr double units_per_step = 16;

std::array<std::vector<double>, max_dimensions> edges_of(const Ownership& ownership) {
  std::array<std::vector<double>, max_dimensions> edges;
  for (int d = 0; d < max_dimensions; ++d) {
    edges[d].push_back(0);
    for (const int width : ownership[d]) edges[d].push_back(edges[d].back() + width);
  }
  return edges;
}

/// Narrows each slab in proportion to its work, part of the way, and within the bounds.
void shift_edges(std::vector<double>& edges, const std::vector<double>& work, double least,
                 double most) {
  std::vector<double> widths(work.size());
  for (std::size_t k = 0; k < work.size(); ++k)
    widths[k] = (edges[k + 1] - edges[k]) / std::sqrt(work[k]);
  for (int round = 0; round < 8; ++round) {
    const double scale = edges.back() / std::accumulate(widths.begin(), widths.end(), 0.0);
    for (double& width : widths) width = std::clamp(scale * width, least, most);
  }
  const double scale = edges.back() / std::accumulate(widths.begin(), widths.end(), 0.0);
  for (std::size_t k = 1; k < work.size(); ++k) edges[k] = edges[k - 1] + scale * widths[k - 1];
}

}  // namespace

CostMap::CostMap(const Grid& grid) : grid_(grid) {
  for (int d = 0; d < max_dimensions; ++d) {
    const int parts = grid.line(d).ranks;
    bins_[d] = parts == 1 ? 1 : std::min(grid.mesh().cells[d], std::max(4 * parts, 48));
  }
  sums_.resize(slot_of(bins_) + 1);
}

std::size_t CostMap::slot_of(const Index& corner) const {
  return place_in({{}, {bins_[0] + 1, bins_[1] + 1, bins_[2] + 1}}, corner);
}

void CostMap::add(const Index& cell, double work) {
  Index above = grid_.global(cell);
  for (int d = 0; d < max_dimensions; ++d) {
    const std::int64_t cells = grid_.mesh().cells[d];
    above[d] =
        1 + static_cast<int>(std::clamp<std::int64_t>(above[d], 0, cells - 1) * bins_[d] / cells);
  }
  sums_[slot_of(above)] += std::llround(units_per_step * work);
}

void CostMap::gather() {
  MPI_Allreduce(MPI_IN_PLACE, sums_.data(), static_cast<int>(sums_.size()), MPI_INT64_T, MPI_SUM,
                grid_.comm());
  for (int d = 0; d < max_dimensions; ++d) {
    for_each_cell({{1, 1, 1}, {bins_[0] + 1, bins_[1] + 1, bins_[2] + 1}},
                  [&](const Index& corner) {
                    sums_[slot_of(corner)] += sums_[slot_of(shifted(corner, d, -1))];
                  });
  }
}

// Work is spread evenly within a bin, so the sums are interpolated linearly.
double CostMap::work_below(const Vector& place) const {
  Index bin{};
  Vector share{};
  for (int d = 0; d < max_dimensions; ++d) {
    const double at = place[d] * bins_[d] / grid_.mesh().cells[d];
    bin[d] = std::min(static_cast<int>(at), bins_[d] - 1);
    share[d] = at - bin[d];
  }
  double work = place[0] * place[1] * place[2];
  for_each_cell({bin, {bin[0] + 2, bin[1] + 2, bin[2] + 2}}, [&](const Index& corner) {
    double weight = 1 / units_per_step;
    for (int d = 0; d < max_dimensions; ++d) weight *= corner[d] > bin[d] ? share[d] : 1 - share[d];
    work += weight * static_cast<double>(sums_[slot_of(corner)]);
  });
  return work;
}

CostMap::Edges CostMap::busiest_in_slabs(const Edges& edges) const {
  Box corners;
  Edges busiest;
  for (int d = 0; d < max_dimensions; ++d) {
    corners.end[d] = static_cast<int>(edges[d].size());
    busiest[d].assign(edges[d].size() - 1, 1.0);
  }
  std::vector<double> below;
  for_each_cell(corners, [&](const Index& at) {
    below.push_back(work_below({edges[0][at[0]], edges[1][at[1]], edges[2][at[2]]}));
  });
  for_each_cell({{1, 1, 1}, corners.end}, [&](const Index& top) {
    double work = 0;
    for_each_cell({{}, {2, 2, 2}}, [&](const Index& back) {
      const Index corner{top[0] - back[0], top[1] - back[1], top[2] - back[2]};
      work += ((back[0] + back[1] + back[2]) % 2 == 0 ? 1 : -1) * below[place_in(corners, corner)];
    });
    for (int d = 0; d < max_dimensions; ++d)
      busiest[d][top[d] - 1] = std::max(busiest[d][top[d] - 1], work);
  });
  return busiest;
}

double CostMap::most_work(const Ownership& ownership) const {
  return std::ranges::max(busiest_in_slabs(edges_of(ownership))[0]);
}

// Rows are worked in whole packs, so wide blocks are cut across x between cache lines.
Ownership CostMap::rounded(const Edges& edges) const {
  Ownership widths;
  for (int d = 0; d < max_dimensions; ++d) {
    const int parts = grid_.line(d).ranks;
    const int cells = grid_.mesh().cells[d];
    const int least = least_width(grid_.mesh(), d, parts);
    const int unit = d == 0 && cells / parts >= 4 * line_doubles ? line_doubles : 1;
    for (int k = 1, begin = 0; k <= parts; ++k) {
      const int wanted =
          k < parts ? unit * static_cast<int>(std::lround(edges[d][k] / unit)) : cells;
      const int end = std::clamp(wanted, begin + least, cells - (parts - k) * least);
      widths[d].push_back(end - std::exchange(begin, end));
    }
  }
  return widths;
}

// The cuts run through the whole mesh, so the slabs across one direction are evened out while the
// others stand, in turn (Nicol 1994).
Ownership CostMap::balanced(double growth) const {
  constexpr int rounds = 12;
  Ownership best = grid_.ownership();
  double least_work = most_work(best);
  const auto cuts = std::ranges::count_if(bins_, [](int bins) { return bins > 1; });
  Edges edges = edges_of(best);
  for (int round = 0; round < rounds; ++round) {
    for (int d = 0; d < max_dimensions; ++d) {
      const int parts = grid_.line(d).ranks;
      if (parts == 1) continue;
      shift_edges(edges[d], busiest_in_slabs(edges)[d], least_width(grid_.mesh(), d, parts),
                  std::pow(growth, 1.0 / static_cast<double>(cuts)) * edges[d].back() / parts);
    }
    const Ownership tried = rounded(edges);
    if (most_work(tried) >= least_work) continue;
    least_work = most_work(tried);
    best = tried;
  }
  return best;
}

}  // namespace machstem
