// The kinds of side whose ghosts follow from the gas inside, one grid line at a time.
#include <fmt/format.h>

#include "machstem/problem/sides/gas_line.hpp"
#include "machstem/riemann/open_sides.hpp"

namespace machstem {

// The velocities that the wall holds are reversed, in the frame in which it is at rest.
Values BoundaryLine::mirrored(const Law& law, Values u) const {
  const Variables& variables = law.variables();
  for (int d = 0; d < law.dimensions(); ++d) {
    if (!holds(d)) continue;
    const int c = variables.normal[d];
    const double relative = u[c] - u[*variables.density] * given[c];
    u[c] -= 2 * relative;
    u[*variables.energy] -= 2 * given[c] * relative;
  }
  return u;
}

namespace {

class GasSide : public SideKind {
 public:
  GasSide(DomainSide& side, const BoundaryPatch& patch) : SideKind(side) {
    if (!patch.state.empty())
      depends_on_time =
          given_.emplace(FlowSpec{patch.state, {}}, side.spec, side.law).depends_on_time();
    if (patch.temperature)
      depends_on_time |=
          temperature_.emplace(side.spec.scope, Formulas{*patch.temperature}).uses("t");
    const Mesh& mesh = side.grid.mesh();
    const int d = side.direction;
    const double end = side.outward < 0 ? 0 : mesh.cells[d];
    const auto beyond = [&](double cells) {
      return side.outward * (mesh.edge(d, end + side.outward * cells) - mesh.edge(d, end));
    };
    for (int k = -ghost_layers; k <= ghost_layers; ++k) {
      positions_[0][k + ghost_layers] = beyond(k - 0.5);
      positions_[1][k + ghost_layers] = beyond(k);
    }
  }

  void fill(const Strip& strip, Field& u, Unknowns unknowns) final {
    const Equilibrium* equilibrium = side_.equilibrium;
    const Field* rest = equilibrium ? &equilibrium->field(strip.staggering, unknowns) : nullptr;
    const double* position = &positions_[static_cast<int>(strip.staggering)][ghost_layers];
    for (const BoundaryLine& one : side_.lines(strip)) fill_line({side_, one, u, rest, position});
  }

  void describe(const Vector& place, double time, BoundaryLine& one) const final {
    if (given_) one.given = given_->primitive(place, time);
    if (temperature_) temperature_->evaluate(place, time, {}, {&one.temperature, 1});
    if (side_.gravity) side_.gravity->evaluate(place, time, {}, {&one.gravity, 1});
    one.gravity *= side_.outward;
    if (side_.equilibrium == nullptr) return;
    const Values rest = side_.equilibrium->flow().conserved(place, 0);
    one.equilibrium_density = rest[*variables_.density];
    one.equilibrium_energy = rest[*variables_.energy] + law_.least_pressure(rest.data());
  }

  void add_signals(const Strip& strip, std::span<Signal> signals) final {
    for (const BoundaryLine& one : side_.lines(strip)) {
      for (int c = 0; c < variables_.count(); ++c) signals[c].add(one.given[c]);
      signals[variables_.count()].add(one.temperature);
    }
  }

  std::string fault(const Strip& strip) final {
    for (const BoundaryLine& one : side_.lines(strip)) {
      if (!contains(side_.grid.owned(), one.last)) continue;
      const Vector place = side_.on_side(side_.grid.centre(one.last));
      if (temperature_ && !(one.temperature > 0))
        return fmt::format("boundary: a wall's T is {:g} at {}, but must be positive",
                           one.temperature, describe_place(place, law_.dimensions()));
      std::string message = given_ ? given_->fault(place, strip.time) : "";
      if (!message.empty()) return message;
    }
    return {};
  }

 protected:
  virtual void fill_line(const GasLine& cells) const = 0;

  const Law& law_ = side_.law;
  const Variables& variables_ = law_.variables();

 private:
  std::optional<Flow> given_;
  std::optional<Evaluator> temperature_;
  std::array<std::array<double, 2 * ghost_layers + 1>, 2> positions_{};  ///< by staggering
};

class GasOutflow final : public GasSide {
 public:
  GasOutflow(DomainSide& side, const BoundaryPatch& patch) : GasSide(side, patch) {
    only_copies = true;
  }

 private:
  // Gas that falls freely has no gradient, and is given none.
  void fill_line(const GasLine& cells) const override {
    const Values last = cells.conserved(0);
    GasLine::Rates rates = cells.hydrostatic_rates();
    if (rates.pressure != 0) {
      const double ratio = cells.heat(cells.conserved(-1)) / cells.heat(last);
      const double share = std::clamp(2 * ((1 - ratio) / cells.spacing()) / rates.pressure, 0., 1.);
      rates = {share * rates.density, share * rates.pressure};
    }
    for (int k = 1; k <= ghost_layers; ++k) cells.carry(rates, last, 0, k);
  }
};

class GasWall final : public GasSide {
 public:
  GasWall(DomainSide& side, const BoundaryPatch& patch) : GasSide(side, patch) {
    line.face = BoundaryLine::Face::closed;
    line.is_layered = side.gravity || patch.temperature;
    line.held = patch.kind == BoundaryKind::no_slip ? Site::all_faces : 1U << side.direction;
  }

  void hold(const Strip& strip, Field& u) override {
    for (const BoundaryLine& one : side_.lines(strip)) {
      const Rows state = u.at(one.last);
      for (int d = 0; d < law_.dimensions(); ++d) {
        const int c = variables_.normal[d];
        if (one.holds(d)) *state[c] = *state[*variables_.density] * one.given[c];
      }
    }
  }

 private:
  void fill_line(const GasLine& cells) const override {
    const int nearest = cells.u.staggering() == Staggering::staggered ? -1 : 0;
    const GasLine::Rates rates = cells.equilibrium ? GasLine::Rates{} : rates_at(cells, nearest);
    for (int k = 1; k <= ghost_layers; ++k) {
      const int image = nearest + 1 - k;
      cells.carry(rates, cells.line.mirrored(law_, cells.conserved(image)), image, k);
    }
  }

  // At a heated wall the temperature goes on through the wall's own. An even mirror would have a
  // kink, which the central schemes smear. That fades out where the grid does not resolve the
  // layer.
  [[nodiscard]] GasLine::Rates rates_at(const GasLine& cells, int nearest) const {
    constexpr double resolved = 0.5;  // change of log T across a cell
    const GasLine::Rates balance = cells.hydrostatic_rates();
    if (!(cells.line.temperature > 0)) return balance;
    const double T = law_.gas()->value(Gas::Property::temperature, cells.primitive(nearest).data());
    if (!(T > 0)) return balance;
    const double lapse = std::log(T / cells.line.temperature) / cells.position[nearest];
    const double fade = 1 + square(square(lapse * cells.spacing() / resolved));
    return {balance.pressure - lapse / fade, balance.pressure};
  }
};

/// Its ghosts have the state that `solve` finds on the side, between the last cell and the given
/// one.
class OpenSide final : public GasSide {
 public:
  using Solver = SideState (*)(const SideState& inside, const SideState& outside);

  // A Riemann flux would upset an equilibrium, whose ghosts continue the flow anyway.
  OpenSide(DomainSide& side, const BoundaryPatch& patch, Solver solve, bool knows_gas)
      : GasSide(side, patch), solve_(solve), knows_gas_(knows_gas), state_(law_.components(), 1) {
    if (side.equilibrium == nullptr) line.face = BoundaryLine::Face::open;
  }

  void add_inflow(const Strip& strip, Inflow& inflow) override {
    if (!knows_gas_) return;
    for (const BoundaryLine& one : side_.lines(strip)) {
      const Values& w = one.given;
      const double c = law_.gas()->value(Gas::Property::sound_speed, w.data());
      for (int d = 0; d < law_.dimensions(); ++d)
        inflow.speed[d] = std::max(inflow.speed[d], std::abs(w[variables_.normal[d]]) + c);
      for (int k = variables_.first_tracer(); k < variables_.count(); ++k)
        inflow.tracers.include(k, w[k]);
    }
  }

  [[nodiscard]] Values beyond(const BoundaryLine& one, const Values& inside) const override {
    return solved(inside, one.given, seen(one.given));
  }

 private:
  [[nodiscard]] SideState seen(const Values& w) const {
    return side_state(*law_.gas(), w.data(), side_.outward * w[variables_.normal[side_.direction]]);
  }

  /// The primitive state on the side.
  [[nodiscard]] Values solved(Values w, const Values& given, const SideState& outside) const {
    const int p = *variables_.pressure;
    const SideState found = solve_(seen(w), outside);
    if (found.from_outside)
      std::copy_n(given.begin(), knows_gas_ ? law_.components() : p, w.begin());
    w[*variables_.density] = found.rho;
    w[variables_.normal[side_.direction]] = side_.outward * found.u;
    w[p] = found.p;
    return w;
  }

  void fill_line(const GasLine& cells) const override {
    const int rho = *variables_.density;

    // The state outside is taken to the height of the last cell.
    const GasLine::Rates rates = cells.hydrostatic_rates();
    SideState outside = seen(cells.line.given);
    std::array ratios{1.0, 1.0};
    if (cells.equilibrium != nullptr) {
      const Values rest = values_at(cells.equilibrium->at(cells.line.last), law_.components());
      ratios = {rest[rho] / cells.line.equilibrium_density,
                cells.heat(rest) / cells.line.equilibrium_energy};
    } else if (rates.pressure != 0) {
      ratios = rates.ratios(0, cells.position[0]);
    }
    outside.rho *= ratios[0];
    const double at_height =
        outside.p * ratios[1] - (ratios[1] - 1) * law_.least_pressure(cells.conserved(0).data());
    // A gas cannot bear the weight of half a cell of liquid as tension.
    const double lowest = std::lerp(-outside.gas.p_inf, outside.p, 0.1);
    outside.p = knows_gas_ ? std::max(at_height, lowest) : at_height;
    const Rows w = state_.rows();
    for (int c = 0; c < law_.components(); ++c) store(w[c], Pack(*cells.u.at(cells.line.last)[c]));
    law_.to_primitive(w, w, 1);
    const Values found = solved(values_at(w, law_.components()), cells.line.given, outside);
    for (int c = 0; c < law_.components(); ++c) store(w[c], Pack(found[c]));
    law_.to_conserved(w, w, 1);
    const Values state = values_at(w, law_.components());
    for (int k = 1; k <= ghost_layers; ++k) cells.carry(rates, state, 0, k);
  }

  Solver solve_;
  bool knows_gas_;  ///< else only its pressure, and that it is at rest
  RowBuffer state_;
};

}  // namespace

std::unique_ptr<SideKind> make_gas_side(DomainSide& side, const BoundaryPatch& patch) {
  using enum BoundaryKind;
  const BoundaryKind kind = patch.kind;
  const auto at_pressure = [](auto& inside, auto& given) { return outlet_state(inside, given.p); };
  if (kind == outflow && side.gravity) return std::make_unique<GasOutflow>(side, patch);
  if (kind == no_slip || (kind == wall && side.gravity))
    return std::make_unique<GasWall>(side, patch);
  if (kind == far_field) return std::make_unique<OpenSide>(side, patch, far_field_state, true);
  if (kind == reservoir) return std::make_unique<OpenSide>(side, patch, reservoir_state, true);
  if (kind == outlet) return std::make_unique<OpenSide>(side, patch, at_pressure, false);
  return nullptr;
}

}  // namespace machstem
