#include "machstem/problem/bodies/wetted_surface.hpp"

#include "machstem/core/collective.hpp"

namespace machstem {

WettedSurface::WettedSurface(const Case& spec, const Grid& grid, const Law& law, const Band& band,
                             Slopes& slopes)
    : spec_(spec),
      law_(law),
      band_(band),
      slopes_(slopes),
      pressure_(law, band, slopes),
      values_(band.own_walls) {
  if (spec.equations.law.is_viscous)
    collectively(grid.comm(), [&] { friction_.emplace(spec, law, band); });
}

std::span<const WallValues> WettedSurface::measure(ConstRows states, double time) {
  slopes_.set(states, band_.inner, time);
  slopes_.fit(band_.shore);
  pressure_.find();
  if (friction_) friction_->set(states, band_.inner, time);
  for (int k = 0; k < band_.own_walls; ++k) {
    WallValues& values = values_[k];
    values = {pressure_[k], 0};
    if (spec_.equations.has_temperature())
      values.T = law_.gas()->value(Gas::Property::temperature, pressure_.gas(k));
    if (!friction_) continue;
    const auto [stress, heat] = friction_->mean_load(k);
    values.shear = stress;
    values.heat_flux = heat;
    if (friction_->temperature(k) > 0) values.T = friction_->temperature(k);
  }
  for (Ledge& ledge : ledges_)
    ledge.values.p = slopes_.state(ledge.volume)[*law_.variables().pressure];
  return values_;
}

Values WettedSurface::state_on(int wall) const {
  Values w{};
  std::copy_n(pressure_.gas(wall), law_.components(), w.begin());
  return on_wall(wall, w);
}

Values WettedSurface::on_wall(int wall, Values w) const {
  const Variables& variables = law_.variables();
  const BandWall& patch = band_.walls[wall];
  const double T = law_.gas()->value(Gas::Property::temperature, w.data());
  Vector v{};
  if (!spec_.bodies[patch.body].no_slip)
    std::copy_n(&w[*variables.momentum], law_.dimensions(), v.begin());
  v = v - dot(v, unit(patch.push)) * unit(patch.push);
  std::copy_n(v.begin(), law_.dimensions(), &w[*variables.momentum]);
  const double least =
      std::min(law_.least_pressure(w.data()), law_.least_pressure(pressure_.gas(wall)));
  double& p = w[*variables.pressure];
  p = least +
      (p - least) * (values_[wall].p - least) / (pressure_.gas(wall)[*variables.pressure] - least);
  const double wanted = spec_.bodies[patch.body].temperature ? values_[wall].T : T;
  const double denser = law_.gas()->value(Gas::Property::temperature, w.data()) / wanted;
  if (denser > 0 && are_stiffened(law_.gas()->materials())) w[*variables.density] *= denser;
  return w;
}

}  // namespace machstem
