#include "machstem/problem/sides/boundary_lines.hpp"

#include <algorithm>
#include <cmath>

#include "machstem/core/pack.hpp"
#include "machstem/riemann/open_sides.hpp"
#include "machstem/stencils/limiters.hpp"

namespace machstem {

// A no-slip wall reverses the whole velocity, in the frame in which it is at rest.
Values BoundaryLine::mirrored(const Law& law, int direction, Values u) const {
  const Variables& variables = law.variables();
  for (int d = 0; d < law.dimensions(); ++d) {
    if (d != direction && kind != BoundaryKind::no_slip) continue;
    const int c = variables.normal[d];
    const double relative = u[c] - u[*variables.density] * given[c];
    u[c] -= 2 * relative;
    u[*variables.energy] -= 2 * given[c] * relative;
  }
  return u;
}

// The pressure's rate falls as the temperature rises.
std::array<double, 2> LineGhosts::Rates::ratios(double from, double to) const {
  const double lapse = pressure - density;
  const double mean = pressure * (1 - lapse * 0.5 * (from + to));
  return {std::exp((mean - lapse) * (to - from)), std::exp(mean * (to - from))};
}

LineGhosts::LineGhosts(const Grid& grid, const Law& law, int direction, int side,
                       const Equilibrium* equilibrium)
    : law_(law),
      equilibrium_(equilibrium),
      direction_(direction),
      outward_(side == lower_side ? -1 : 1),
      density_(law.variables().density.value_or(0)),
      momentum_(law.variables().momentum.value_or(0)),
      energy_(law.variables().energy.value_or(0)),
      state_(law.components(), 1) {
  const Mesh& mesh = grid.mesh();
  const double end = side == lower_side ? 0 : mesh.cells[direction];
  for (int k = -ghost_layers; k <= ghost_layers; ++k) {
    const auto beyond = [&](double cells) {
      return outward_ * (mesh.edge(direction, end + outward_ * cells) - mesh.edge(direction, end));
    };
    positions_[0][k + ghost_layers] = beyond(k - 0.5);
    positions_[1][k + ghost_layers] = beyond(k);
  }
}

Values LineGhosts::read(const Cells& cells, int k) const {
  Values u{};
  const ConstRows from = cells.u.at(cell(cells, k));
  for (int c = 0; c < law_.components(); ++c) u[c] = *from[c];
  return u;
}

double LineGhosts::internal_energy(const Values& u) const {
  double squares = 0;
  for (int d = 0; d < law_.dimensions(); ++d) squares += square(u[momentum_ + d]);
  return u[energy_] - 0.5 * squares / u[density_];
}

double LineGhosts::pressure_over_density(const Values& u) const {
  Values w = u;
  law_.gas()->to_primitive(w.data());
  return w[*law_.variables().pressure] / w[density_];
}

// d(log p)/dx = g rho / p. It fades out where the scale height is under two cells.
double LineGhosts::pressure_rate(const Cells& cells, double p_over_rho) const {
  if (cells.line.gravity == 0 || !(p_over_rho > 0)) return 0;
  const double rate = cells.line.gravity / p_over_rho;
  const double per_cell = std::abs(rate) * (cells.position[0] - cells.position[-1]);
  return rate * std::clamp(2 - 2 * per_cell, 0.0, 1.0);
}

// The temperature keeps its gradient, if that is smooth and no steeper than the pressure's.
LineGhosts::Rates LineGhosts::hydrostatic_rates(const Cells& cells) const {
  if (cells.line.gravity == 0) return {};
  std::array<double, 3> T{};
  for (int k = 0; k < 3; ++k) T[k] = pressure_over_density(read(cells, -k));
  const auto gradient = [&](int k) {
    return 2 * (T[k] - T[k + 1]) /
           ((T[k] + T[k + 1]) * (cells.position[-k] - cells.position[-k - 1]));
  };
  const double most = std::abs(pressure_rate(cells, T[0]));
  if (most == 0 || !(T[1] > 0 && T[2] > 0)) return {};
  const double lapse = std::clamp(Minmod{}(gradient(0), gradient(1)), -most, most);
  const double rate = pressure_rate(cells, T[0] * (1 - lapse * cells.position[0]));
  return {rate - lapse, rate};
}

// At a heated wall the temperature goes on through the wall's own. An even mirror would have a
// kink, which the central schemes smear. That fades out where the grid does not resolve the layer.
LineGhosts::Rates LineGhosts::wall_rates(const Cells& cells) const {
  constexpr double resolved = 0.2;  // change of log T across a cell
  const Rates balance = hydrostatic_rates(cells);
  if (!(cells.line.temperature > 0)) return balance;
  const int nearest = cells.u.staggering() == Staggering::staggered ? -1 : 0;
  Values w = read(cells, nearest);
  law_.gas()->to_primitive(w.data());
  const double T = law_.gas()->value(Gas::Property::temperature, w.data());
  if (!(T > 0)) return balance;
  const double lapse = std::log(T / cells.line.temperature) / cells.position[nearest];
  const double per_cell = lapse * (cells.position[0] - cells.position[-1]);
  return {balance.pressure - lapse / (1 + square(square(per_cell / resolved))), balance.pressure};
}

// Gas that falls freely has no gradient, and is given none.
LineGhosts::Rates LineGhosts::outflow_rates(const Cells& cells) const {
  const Rates full = hydrostatic_rates(cells);
  if (full.pressure == 0) return full;
  const double ratio = internal_energy(read(cells, -1)) / internal_energy(read(cells, 0));
  const double found = (1 - ratio) / (cells.position[0] - cells.position[-1]);
  const double share = std::clamp(2 * found / full.pressure, 0.0, 1.0);
  return {share * full.density, share * full.pressure};
}

/// Stores the state of cell `from` in cell `to`, changed as hydrostatic balance changes it.
void LineGhosts::carry(const Cells& cells, const Rates& rates, Values u, int from, int to) const {
  const auto scale = [&](double rho_from, double rho_to, double e_from, double e_to) {
    const double e = internal_energy(u);
    const double kinetic = u[energy_] - e;
    const double density = rho_to * (u[density_] / rho_from);  // exact for the equilibrium itself
    for (int c = 0; c < law_.components(); ++c) {
      if (!law_.variables().is_volume_fraction(c)) u[c] *= rho_to / rho_from;
    }
    u[density_] = density;
    u[energy_] = e_to * (e / e_from) + kinetic * (rho_to / rho_from);
  };
  if (cells.equilibrium != nullptr) {
    const ConstRows source = cells.equilibrium->at(cell(cells, from));
    const ConstRows target = cells.equilibrium->at(cell(cells, to));
    scale(*source[density_], *target[density_], *source[energy_], *target[energy_]);
    if (const auto& fractions = law_.variables().fractions) {
      for (const int c : fractions->volume) u[c] += *target[c] - *source[c];
      const int c = fractions->mass;
      u[c] += *target[c] - *source[c] * (*target[density_] / *source[density_]);
    }
  } else if (rates.pressure != 0 || rates.density != 0) {
    const auto [density, pressure] = rates.ratios(cells.position[from], cells.position[to]);
    scale(1, density, 1, pressure);
  }
  const Rows out = cells.u.at(cell(cells, to));
  for (int c = 0; c < law_.components(); ++c) *out[c] = u[c];
}

/// The conserved state on an open side, as it would be at the height of the last cell.
Values LineGhosts::open_state(const Cells& cells, const Rates& rates) const {
  const BoundaryLine& line = cells.line;
  const int normal = momentum_ + direction_;
  const Rows w = state_.rows();
  const Values u = read(cells, 0);
  for (int c = 0; c < law_.components(); ++c) store(w[c], Pack(u[c]));
  law_.to_primitive(w, w, 1);
  Values last{};
  for (int c = 0; c < law_.components(); ++c) last[c] = *w[c];
  const SideState inside = side_state(*law_.gas(), last.data(), outward_ * last[normal]);
  SideState outside = side_state(*law_.gas(), line.given.data(), outward_ * line.given[normal]);
  if (cells.equilibrium != nullptr) {
    const ConstRows balanced = cells.equilibrium->at(line.last);
    outside.rho *= *balanced[density_] / line.equilibrium_density;
    outside.p *= *balanced[energy_] / line.equilibrium_energy;
  } else if (rates.pressure != 0) {
    const auto [density, pressure] = rates.ratios(0, cells.position[0]);
    outside.rho *= density;
    outside.p *= pressure;
  }
  const SideState found = line.kind == BoundaryKind::far_field   ? far_field_state(inside, outside)
                          : line.kind == BoundaryKind::reservoir ? reservoir_state(inside, outside)
                                                                 : outlet_state(inside, outside.p);
  // An outlet knows nothing of the gas outside, but that it is at rest.
  const int known = line.kind == BoundaryKind::outlet ? energy_ : law_.components();
  for (int c = 0; found.from_outside && c < known; ++c) store(w[c], Pack(line.given[c]));
  store(w[density_], Pack(found.rho));
  store(w[normal], Pack(outward_ * found.u));
  store(w[energy_], Pack(found.p));
  law_.to_conserved(w, w, 1);
  Values result{};
  for (int c = 0; c < law_.components(); ++c) result[c] = *w[c];
  return result;
}

void LineGhosts::hold_at_wall(Field& u, const BoundaryLine& line) const {
  const Rows state = u.at(line.last);
  for (int d = 0; d < law_.dimensions(); ++d) {
    if (d == direction_ || line.kind == BoundaryKind::no_slip)
      *state[momentum_ + d] = *state[density_] * line.given[momentum_ + d];
  }
}

void LineGhosts::fill(Field& u, Unknowns unknowns, const BoundaryLine& line) const {
  const bool staggered = u.staggering() == Staggering::staggered;
  const Cells cells{
      u, equilibrium_ != nullptr ? &equilibrium_->field(u.staggering(), unknowns) : nullptr, line,
      &positions_[staggered ? 1 : 0][ghost_layers]};
  if (line.face == BoundaryLine::Face::closed) {
    if (staggered) hold_at_wall(u, line);
    const Rates rates = equilibrium_ != nullptr ? Rates{} : wall_rates(cells);
    for (int k = 1; k <= ghost_layers; ++k) {
      const int image = staggered ? -k : 1 - k;
      carry(cells, rates, line.mirrored(law_, direction_, read(cells, image)), image, k);
    }
    return;
  }
  const bool copies = line.kind == BoundaryKind::outflow;
  const Rates rates = copies ? outflow_rates(cells) : hydrostatic_rates(cells);
  const Values state = copies ? read(cells, 0) : open_state(cells, rates);
  for (int k = 1; k <= ghost_layers; ++k) carry(cells, rates, state, 0, k);
}

}  // namespace machstem
