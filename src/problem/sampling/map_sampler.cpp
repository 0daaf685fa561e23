#include "machstem/problem/sampling/map_sampler.hpp"

#include "machstem/core/row_algebra.hpp"
#include "machstem/grid/cell_values.hpp"
#include "machstem/problem/bodies/bodies.hpp"

namespace machstem {
namespace {

Quantities quantities_of(std::span<const MapSpec> maps) {
  Quantities quantities;
  for (const MapSpec& map : maps) quantities.push_back(map.quantity);
  return quantities;
}

}  // namespace

MapSampler::MapSampler(const Problem& problem)
    : problem_(problem),
      maps_(problem.spec().results.maps),
      rows_(problem, quantities_of(maps_)),
      states_(problem.law().components(), line_doubles),
      places_(max_dimensions, line_doubles) {
  const int count = static_cast<int>(maps_.size());
  const int walls = problem.bodies() != nullptr ? problem.bodies()->band().own_walls : 0;
  walls_ = RowBuffer(count, walls);
  previous_on_walls_ = RowBuffer(count, walls);
  int integrals = 0;
  for (int k = 0; k < count; ++k) {
    integrals_.push_back(maps_[k].kind == MapSpec::Kind::integral ? integrals++ : -1);
    fill_rows(walls_.rows(k), blank_map(maps_[k].kind), 1, walls);
  }
  previous_ = Field(problem.grid(), integrals);
}

[[gnu::flatten]] void MapSampler::add_run(int map, const double* now, const double* before,
                                          double* sums, int n) const {
  const auto run = [&](MapSpec::Kind kind, auto news) {
    const auto joined = [&](int i) { return joined_map(kind, load(sums + i), news(i)); };
    int i = 0;
    for (; i + pack_width <= n; i += pack_width) store(sums + i, joined(i));
    if (i < n) store(sums + i, select(first_lanes(n - i), joined(i), load(sums + i)));
  };
  const double half = span_ / 2;
  const Pack middle(time_.value_or(0) - half);
  using enum MapSpec::Kind;
  switch (maps_[map].kind) {
    case max:
      return run(max, [&](int i) { return load(now + i); });
    case min:
      return run(min, [&](int i) { return load(now + i); });
    case first:
      return run(first, [&](int i) {
        return select(abs(load(now + i)) > Pack(0.0), middle, Pack(blank_map(first)));
      });
    case integral:
      if (half > 0) run(integral, [&](int i) { return half * (load(before + i) + load(now + i)); });
  }
}

void MapSampler::add(const State& state, std::span<const Box> boxes, const Keeper& keeper) {
  span_ = state.time - time_.value_or(state.time);
  time_ = state.time;
  const int n = problem_.grid().owned().size(0);
  rows_.for_each(state, [&](const Index& first, std::span<const double* const> rows) {
    const auto before = [&](int k) {
      return integrals_[k] >= 0 ? previous_.at(first)[integrals_[k]] : nullptr;
    };
    for (const Box& box : boxes) {
      for (Index cell{box.begin[0], first[1], first[2]}; contains(box, cell);) {
        const auto [sums, room] = keeper(cell);
        const int count = std::min(room, box.end[0] - cell[0]);
        for (int k = 0; k < std::ssize(rows); ++k)
          add_run(k, rows[k] + cell[0], before(k) != nullptr ? before(k) + cell[0] : nullptr,
                  sums[k], count);
        cell[0] += count;
      }
    }
    for (int k = 0; k < std::ssize(rows); ++k) {
      if (before(k) != nullptr) std::copy_n(rows[k], n, before(k));
    }
  });
  if (problem_.bodies() != nullptr && problem_.bodies()->has_work()) add_walls(state);
}

void MapSampler::add_walls(const State& state) {
  WettedSurface& surface = problem_.bodies()->surface();
  const Band& band = problem_.bodies()->band();
  const Grid& grid = problem_.grid();
  surface.measure(state.band.rows(), state.time);
  const auto cell_of = [&](int wall) {
    return nearest_in(grid.owned(), band.volumes[band.walls[wall].volume].cell);
  };
  const auto row_of = [&](int wall) { return shifted(cell_of(wall), 0, -cell_of(wall)[0]); };
  std::array<int, line_doubles> cells{};
  for (int first = 0, n = 0; first < band.own_walls; first += n) {
    for (n = 0; n < line_doubles && first + n < band.own_walls; ++n) {
      const int wall = first + n;
      if (rows_.needs_derivatives() && row_of(wall) != row_of(first)) break;
      cells[n] = cell_of(wall)[0];
      const Values w = surface.state_on(wall);
      for (int c = 0; c < problem_.law().components(); ++c) states_[c][n] = w[c];
      for (int d = 0; const double x : grid.mesh().wrapped(band.place_of(band.walls[wall])))
        places_[d++][n] = x;
    }
    problem_.law().to_conserved(states_.rows(), states_.rows(), n);
    const auto rows =
        rows_.at({.first = row_of(first), .time = state.time, .places = places_.rows()},
                 states_.rows(), std::span(cells).first(n));
    for (int k = 0; k < std::ssize(rows); ++k) {
      add_run(k, rows[k], previous_on_walls_[k] + first, walls_[k] + first, n);
      std::copy_n(rows[k], n, previous_on_walls_[k] + first);
    }
  }
}

}  // namespace machstem
