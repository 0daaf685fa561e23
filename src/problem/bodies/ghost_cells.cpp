#include "machstem/problem/bodies/ghost_cells.hpp"

#include "machstem/core/dispatch.hpp"
#include "machstem/core/row_algebra.hpp"

namespace machstem {
namespace {

constexpr int ghost_batch = 64;  ///< cells that the law converts at once

/// Of a ghost behind a wall that is `warmth` times as hot as the image point. An even mirror of T
/// has a kink, which the central schemes would smear. But across a layer that the grid does not
/// resolve, only an even mirror keeps the mass.
double compression(double ratio, double warmth) {
  constexpr double resolved = 0.2;
  const double cooling = (1 + ratio) * (1 - warmth);
  return 1 / (1 - cooling / (1 + square(square(cooling / resolved))));
}

}  // namespace

GhostCellMap::GhostCellMap(const Case& spec, const Grid& grid, const ImageFinder& finder,
                           const std::vector<Index>& ghosts)
    : dimensions_(grid.dimensions()), batch_(max_components, ghost_batch) {
  for (const BodySpec& body : spec.bodies) {
    temperatures_.emplace_back(spec.scope, Formulas{body.temperature.value_or(Formula())});
    heating_varies_ = heating_varies_ || temperatures_.back().uses("t");
  }
  const WallConditions conditions(spec, finder);
  std::vector<ImagePoint> points;
  for (const Index& cell : ghosts) {
    const int body = finder.body_of(cell);
    const std::size_t first = mirrors_.size();
    for (const SurfacePoint& wall : finder.walls_near(cell, body)) {
      const double depth = std::max(dot(wall.place - finder.midpoint(cell), wall.normal), 0.0);
      std::optional<ImagePoint> image = finder.image(cell, wall, depth);
      if (!image) continue;
      if (spec.bodies[body].temperature) heated_.push_back({mirrors_.size(), body, wall.place});
      mirrors_.push_back({conditions.closure(cell, body, wall, depth, image->distance), 1, false});
      points.push_back(std::move(*image));
    }
    if (mirrors_.size() == first) continue;
    for (Mirror& mirror : std::span(mirrors_).subspan(first))
      mirror.share /= static_cast<double>(mirrors_.size() - first);
    mirrors_.back().is_last = true;
    ghosts_.push_back(grid.layout().offset(cell));
  }
  sampler_.emplace(grid, points);
}

template <class Reflect>
void GhostCellMap::set_ghosts(Field& field, const Law* law, Reflect reflect) {
  sampler_->gather(field, law);
  const int count = field.components();
  const Rows values{field.storage().data(), field.layout().size};
  const Rows batch = batch_.rows();
  for (std::size_t first = 0, m = 0; first < ghosts_.size(); first += ghost_batch) {
    const int n = static_cast<int>(std::min<std::size_t>(ghost_batch, ghosts_.size() - first));
    fill_rows(batch, 0, count, n);
    for (int i = 0; i < n; i += mirrors_[m++].is_last ? 1 : 0) {
      ImageSampler::Sample w = (*sampler_)[m];
      reflect(m, w.data());
      for (int c = 0; c < count; ++c) batch[c][i] += mirrors_[m].share * w[c];
    }
    if (law != nullptr) law->to_conserved(batch, batch, n);
    for (int c = 0; c < count; ++c) {
      for (int i = 0; i < n; ++i) values[c][ghosts_[first + i]] = batch[c][i];
    }
  }
}

// A wall whose temperature varies in time keeps the even mirror.
void GhostCellMap::fill(Field& u, const Law& law) {
  const Variables& variables = law.variables();
  if (!heating_varies_) heat_walls(0);
  std::size_t next = heating_varies_ ? heated_.size() : 0;
  with_constant<1, max_dimensions>(dimensions_, [&](auto dimensions) {
    set_ghosts(u, &law, [&](std::size_t m, double* w) {
      const WallClosure& closure = mirrors_[m].closure;
      closure.reflect(law, dimensions(), w);
      if (next == heated_.size() || heated_[next].mirror != m) return;
      w[*variables.density] *= compression(
          closure.ratio, T_wall_[next++] / law.gas()->value(Gas::Property::temperature, w));
    });
  });
}

void GhostCellMap::keep(const Field& balanced, Field& u, const Law& law) {
  const auto for_each_value = [&](auto visit) {
    for (std::ptrdiff_t c = 0, k = 0; c < u.components(); ++c) {
      for (const std::ptrdiff_t ghost : ghosts_) visit(c * u.layout().size + ghost, k++);
    }
  };
  const auto [entry, is_new] = missed_.try_emplace(&balanced);
  std::vector<double>& missed = entry->second;
  double* values = u.storage().data();
  if (is_new) {
    const std::vector<double> own(values, values + u.storage().size());
    std::copy_n(balanced.storage().data(), own.size(), values);
    fill(u, law);
    for_each_value(
        [&](auto at, auto /*k*/) { missed.push_back(balanced.storage().data()[at] - values[at]); });
    std::ranges::copy(own, values);
  }
  for_each_value([&](auto at, auto k) { values[at] += missed[k]; });
}

void GhostCellMap::heat_walls(double time) {
  if (heated_time_ && (!heating_varies_ || heated_time_ == time)) return;
  heated_time_ = time;
  T_wall_.resize(heated_.size());
  for (std::size_t k = 0; k < heated_.size(); ++k) {
    temperatures_[heated_[k].body].evaluate(heated_[k].place, time, {}, {&T_wall_[k], 1});
  }
}

void GhostCellMap::fill_diffusing(Field& w, int count, double time) {
  heat_walls(time);
  std::size_t next = 0;
  set_ghosts(w, nullptr, [&](std::size_t m, double* values) {
    const WallClosure& closure = mirrors_[m].closure;
    closure.reflect_velocity(values, dimensions_);
    std::fill(values + count, values + w.components(), 0.0);
    if (next == heated_.size() || heated_[next].mirror != m) return;
    const double T_wall = T_wall_[next++];
    values[dimensions_] = T_wall - closure.ratio * (values[dimensions_] - T_wall);
  });
}

}  // namespace machstem
