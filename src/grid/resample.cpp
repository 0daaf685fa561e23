#include "machstem/grid/resample.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "machstem/core/collective.hpp"
#include "machstem/stencils/quadrature.hpp"

namespace machstem {
namespace {

Box overlap(const Box& a, const Box& b) {
  Box both;
  for (int d = 0; d < max_dimensions; ++d) {
    const int begin = std::max(a.begin[d], b.begin[d]);
    both = both.with(d, begin, std::max(begin, std::min(a.end[d], b.end[d])));
  }
  return both;
}

std::size_t place_in(const Box& box, const Index& cell) {
  std::size_t place = 0;
  for (int d = max_dimensions - 1; d >= 0; --d)
    place = place * box.size(d) + (cell[d] - box.begin[d]);
  return place;
}

/// A new cell's value as a sum over old cells along one direction.
struct Taps {
  int first = 0;
  std::vector<double> weights;
};

/// Interpolates the values at places 0, 1, ..., `count` - 1, or differentiates them, at `x`.
Taps lagrange(double x, int count, int nodes, bool derivative) {
  nodes = std::min(nodes, count);
  Taps taps{std::clamp(static_cast<int>(std::floor(x + 1 - 0.5 * nodes)), 0, count - nodes), {}};
  for (int k = 0; k < nodes; ++k) {
    double value = 1;
    double slope = 0;
    for (int m = 0; m < nodes; ++m) {
      if (m == k) continue;
      slope = (slope * (x - taps.first - m) + value) / (k - m);
      value *= (x - taps.first - m) / (k - m);
    }
    taps.weights.push_back(derivative ? slope : value);
  }
  return taps;
}

void add_taps(const Taps& part, double weight, Taps& sum) {
  if (sum.weights.empty()) sum.first = part.first;
  sum.weights.resize(std::max(sum.weights.size(), part.first - sum.first + part.weights.size()));
  for (std::size_t k = 0; k < part.weights.size(); ++k)
    sum.weights[part.first - sum.first + k] += weight * part.weights[k];
}

/// For the new cell between the old edges `low` and `high`. Averages are the differences of their
/// running sum, which is known at the edges.
Taps taps_for(double low, double high, int count, Unknowns from, Unknowns to) {
  const double centre = 0.5 * (low + high);
  Taps taps;
  if (from == Unknowns::points) {
    const double reach = to == Unknowns::points ? 0 : 0.5 * (high - low) * gauss_node;
    for (int k = 0; k < 3; ++k)
      add_taps(lagrange(centre + (k - 1) * reach - 0.5, count, 6, false), gauss_weights[k], taps);
    return taps;
  }
  if (to == Unknowns::points) {
    taps = lagrange(centre, count + 1, 7, true);
  } else {
    add_taps(lagrange(low, count + 1, 7, false), -1 / (high - low), taps);
    add_taps(lagrange(high, count + 1, 7, false), 1 / (high - low), taps);
  }
  std::partial_sum(taps.weights.rbegin(), taps.weights.rend(), taps.weights.rbegin());
  taps.weights.erase(taps.weights.begin());
  return taps;
}

}  // namespace

std::vector<double> fetch_cells(const Grid& grid, const Field& field, const Box& wanted) {
  struct Boxes {
    Box owned, wanted;
  };
  Boxes own{grid.owned(), wanted};
  for (int d = 0; d < max_dimensions; ++d)
    own.owned = own.owned.with(d, grid.start()[d], grid.start()[d] + own.owned.end[d]);
  const int ranks = size_of(grid.comm());
  std::vector<Boxes> boxes(ranks);
  MPI_Allgather(&own, sizeof own, MPI_BYTE, boxes.data(), sizeof own, MPI_BYTE, grid.comm());

  std::vector<double> values(wanted.count() * field.components());
  std::vector<double> sent;
  std::vector<double> received;
  for (int shift = 0, rank = rank_in(grid.comm()); shift < ranks; ++shift) {
    const int to = (rank + shift) % ranks;
    const int from = (rank - shift + ranks) % ranks;
    sent.clear();
    for_each_cell(overlap(own.owned, boxes[to].wanted), [&](Index cell) {
      for (int d = 0; d < max_dimensions; ++d) cell[d] -= grid.start()[d];
      for (int c = 0; c < field.components(); ++c) sent.push_back(*field.at(cell)[c]);
    });
    const Box incoming = overlap(boxes[from].owned, wanted);
    received.resize(incoming.count() * field.components());
    MPI_Sendrecv(sent.data(), static_cast<int>(sent.size()), MPI_DOUBLE, to, 0, received.data(),
                 static_cast<int>(received.size()), MPI_DOUBLE, from, 0, grid.comm(),
                 MPI_STATUS_IGNORE);
    auto next = received.begin();
    for_each_cell(incoming, [&](const Index& cell) {
      for (int c = 0; c < field.components(); ++c)
        values[c * wanted.count() + place_in(wanted, cell)] = *next++;
    });
  }
  return values;
}

void resample(const Grid& from_grid, const Field& from, Unknowns from_unknowns, const Grid& to_grid,
              Field& to, Unknowns to_unknowns) {
  std::array<std::vector<Taps>, max_dimensions> taps;
  Box wanted;
  for (int d = 0; d < max_dimensions; ++d) {
    const int count = from_grid.mesh().cells[d];
    const auto edge = [&](int i) {
      return 1.0 * (to_grid.start()[d] + i) * count / to_grid.mesh().cells[d];
    };
    for (int i = 0; i < to_grid.owned().size(d); ++i) {
      taps[d].push_back(taps_for(edge(i), edge(i + 1), count, from_unknowns, to_unknowns));
    }
    wanted = wanted.with(d, taps[d].front().first,
                         taps[d].back().first + static_cast<int>(taps[d].back().weights.size()));
  }
  const std::vector<double> values = fetch_cells(from_grid, from, wanted);
  for_each_cell(to_grid.owned(), [&](const Index& cell) {
    Box box;
    for (int d = 0; d < max_dimensions; ++d) {
      const Taps& along = taps[d][cell[d]];
      box = box.with(d, along.first, along.first + static_cast<int>(along.weights.size()));
    }
    for (int c = 0; c < to.components(); ++c) *to.at(cell)[c] = 0;
    for_each_cell(box, [&](const Index& old) {
      double weight = 1;
      for (int d = 0; d < max_dimensions; ++d)
        weight *= taps[d][cell[d]].weights[old[d] - box.begin[d]];
      for (int c = 0; c < to.components(); ++c)
        *to.at(cell)[c] += weight * values[c * wanted.count() + place_in(wanted, old)];
    });
  });
}

}  // namespace machstem
