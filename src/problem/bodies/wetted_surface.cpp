#include "machstem/problem/bodies/wetted_surface.hpp"

#include <fmt/format.h>

#include <bit>

#include "machstem/core/collective.hpp"
#include "machstem/core/error.hpp"
#include "machstem/problem/flow.hpp"

namespace machstem {

WettedSurface::WettedSurface(const Case& spec, const Grid& grid, const Law& law,
                             const ImageFinder& finder)
    : spec_(spec),
      grid_(grid),
      law_(law),
      viscosity_(spec.scope, {spec.equations.viscosity.value_or(Formula())}, {temperature_name}) {
  for (const BodySpec& body : spec.bodies) {
    temperatures_.emplace_back(spec.scope, Formulas{body.temperature.value_or(Formula())});
  }
  for_each_cell(grid.owned(), [&](const Index& cell) {
    for (int d = 0; d < grid.dimensions() && finder.cells().is_fluid(cell); ++d) {
      for (const int outward : {-1, 1}) {
        if (finder.cells().is_solid(shifted(cell, d, outward))) add_face(finder, cell, d, outward);
      }
    }
  });
  const WallConditions conditions(spec, finder);
  std::vector<ImagePoint> points;
  for (const WettedFace& face : faces_) {
    const double size = finder.extent(face.cell, face.wall.normal);
    const ImagePoint near = finder.image(face.cell, face.wall, size / 2).value();
    const ImagePoint far = finder.image(face.cell, face.wall, near.distance + size).value();
    images_.push_back({conditions.closure(face.cell, face.body, face.wall, 0, near.distance),
                       near.distance, far.distance});
    points.insert(points.end(), {near, far});
  }
  sampler_.emplace(grid, points);
  values_.resize(faces_.size());
  fingerprint_ = hash_faces();
  collectively(grid.comm(), [&] { require_positive_temperatures(); });
}

void WettedSurface::require_positive_temperatures() const {
  for (const WettedFace& face : faces_) {
    const std::optional<Formula>& formula = spec_.bodies[face.body].temperature;
    double T = 0;
    temperatures_[face.body].evaluate(face.wall.place, 0, {}, {&T, 1});
    if (!formula || (T > 0 && std::isfinite(T))) continue;
    throw Error(ExitStatus::bad_input,
                fmt::format("{}: T is {:g} at {}, but must be positive", formula->origin, T,
                            describe_place(face.wall.place, grid_.dimensions())));
  }
}

void WettedSurface::add_face(const ImageFinder& finder, const Index& cell, int d, int outward) {
  const Mesh& mesh = grid_.mesh();
  const Index solid = shifted(cell, d, outward);
  const Index above = grid_.global(outward > 0 ? solid : cell);
  const SurfacePoint wall = finder.shapes().crossing(finder.midpoint(solid), finder.midpoint(cell));
  const double area = mesh.area(d, above);
  const double spread = mesh.radial(d) ? std::pow(wall.place[d] / mesh.edge(d, above[d]),
                                                  static_cast<int>(mesh.coordinates))
                                       : 1;
  faces_.push_back({cell, d, outward, area, finder.body_of(solid), wall, area * spread});
}

// A slip wall has the state that its ghosts would have. Else the pressure is extrapolated, and the
// gradients are those of the parabola through the wall's value and the two image points.
WallValues WettedSurface::values_at(std::size_t face, double time) const {
  const Variables& variables = law_.variables();
  const auto temperature_of = [&](const double* w) {
    return law_.gas()->value(Gas::Property::temperature, w);
  };
  const auto& [closure, a, b] = images_[face];
  const BodySpec& body = spec_.bodies[faces_[face].body];
  const ImageSampler::Sample near = (*sampler_)[2 * face];
  const ImageSampler::Sample far = (*sampler_)[2 * face + 1];
  const auto gradient = [a = a, b = b](double at_a, double at_b) {
    return (at_a * b / a - at_b * a / b) / (b - a);
  };
  const int p = *variables.pressure;
  ImageSampler::Sample wall = near;
  closure.reflect(law_, law_.dimensions(), wall.data());
  WallValues values{.p = wall[p], .T = temperature_of(wall.data())};
  if (body.no_slip) values.p = near[p] * std::pow(near[p] / far[p], std::min(a / (b - a), 1.0));
  if (!spec_.equations.viscosity) return values;

  if (body.temperature)
    temperatures_[faces_[face].body].evaluate(faces_[face].wall.place, time, {}, {&values.T, 1});
  double mu = 0;
  viscosity_.evaluate({}, 0, {&values.T, 1}, {&mu, 1});
  for (int d = 0; body.no_slip && d < law_.dimensions(); ++d) {
    values.shear[d] = mu * gradient(near[*variables.momentum + d], far[*variables.momentum + d]);
  }
  values.shear = values.shear - dot(values.shear, closure.normal) * closure.normal;
  if (body.temperature) {
    const auto capacities = law_.gas()->heat_capacities();
    const double c_p = std::lerp(capacities.front().c_p, capacities.back().c_p,
                                 variables.fractions ? near[variables.fractions->mass] : 0);
    values.heat_flux =
        mu * c_p / spec_.equations.prandtl *
        gradient(temperature_of(near.data()) - values.T, temperature_of(far.data()) - values.T);
  }
  return values;
}

std::span<const WallValues> WettedSurface::measure(const Field& u, double time) {
  sampler_->gather(u, &law_);
  for (std::size_t face = 0; face < faces_.size(); ++face) values_[face] = values_at(face, time);
  return values_;
}

// A sum, so that the order of the faces is of no account.
std::uint64_t WettedSurface::hash_faces() const {
  std::uint64_t sum = 0;
  for (const WettedFace& face : faces_) {
    const int d = face.direction;
    const Index cell = grid_.global(face.cell);
    const double cells_away =
        (face.wall.place[d] - grid_.mesh().centre(d, cell[d])) / grid_.mesh().width(d, cell[d]);
    std::uint64_t hash = 0;
    for (const int part : {cell[0], cell[1], cell[2], d, face.body,
                           static_cast<int>(std::lround(1000 * cells_away))}) {
      hash = (std::rotl(hash, 29) + static_cast<std::uint64_t>(part)) * 0x9E3779B97F4A7C15;
    }
    sum += hash ^ hash >> 32U;
  }
  MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_UINT64_T, MPI_SUM, grid_.comm());
  return sum;
}

std::vector<Vector> WettedSurface::forces(std::span<const WallValues> values) const {
  std::vector<Vector> sums(spec_.bodies.size());
  for (std::size_t k = 0; k < faces_.size(); ++k) {
    const WettedFace& face = faces_[k];
    Vector& sum = sums[face.body];
    sum = sum + face.wall_area() * values[k].shear;
    sum[face.direction] += face.outward * face.shaded_area * values[k].p;
    if (grid_.mesh().has_radius()) sum[grid_.dimensions() - 1] = 0;  // it cancels round the axis
  }
  return sums;
}

}  // namespace machstem
