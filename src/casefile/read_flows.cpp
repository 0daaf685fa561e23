// The [initial], [sponge] and [exact] tables.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "machstem/casefile/gas_states.hpp"
#include "machstem/casefile/reading.hpp"
#include "machstem/equations/gas.hpp"
#include "machstem/formulas/expression.hpp"
#include "machstem/formulas/tokens.hpp"
#include "machstem/text/suggest.hpp"

namespace machstem::casefile {
namespace {

/// A tracer or a material may have taken its name.
bool takes_energy(const Variables& variables) {
  return std::ranges::count(variables.primitive, energy_name, lowercase) == 0;
}

/// The node of T or e, if it stands for component c: a gas takes any two of rho, p and T, or else
/// rho and e.
const Node* stand_in_for(Reading& in, const Node& table, int c) {
  const Variables& variables = in.spec.equations.variables;
  if (!in.spec.equations.law.is_gas()) return nullptr;
  const Node* temperature = table.find(temperature_name);
  const bool has_density = table.find(variables.primitive[*variables.density]) != nullptr;
  const bool has_pressure = table.find(variables.primitive[*variables.pressure]) != nullptr;
  if (const Node* energy = takes_energy(variables) ? table.find(energy_name) : nullptr) {
    if (has_pressure || temperature != nullptr)
      in.mistakes.add(*energy, "e takes the place of p; give it with rho, and without p and T");
    return c == variables.pressure ? energy : nullptr;
  }
  if (temperature == nullptr) return nullptr;
  in.require_temperature(*temperature);
  if (has_density && has_pressure) {
    in.mistakes.add(*temperature, "give two of rho, p and T, not all three");
    return nullptr;
  }
  return c == (has_density ? variables.pressure : variables.density) ? temperature : nullptr;
}

/// Velocities, later materials and tracers may be left out.
const Node* find_variable(Reading& in, const Node& table, int c) {
  const Variables& variables = in.spec.equations.variables;
  if (const Node* stand_in = stand_in_for(in, table, c)) return stand_in;
  const bool is_velocity = std::count(variables.normal.begin(), variables.normal.end(), c) > 0;
  const bool is_added = c >= variables.first_tracer() || variables.is_volume_fraction(c);
  if (variables.is_implied(c)) return nullptr;
  return is_velocity || is_added ? table.find(variables.primitive[c])
                                 : in.require(table, variables.primitive[c]);
}

Type range_of(Reading& in, const Node& table, int c) {
  const Variables& variables = in.spec.equations.variables;
  if (const Node* stand_in = stand_in_for(in, table, c))
    return stand_in->name == energy_name && !are_ideal(in.spec.equations.materials)
               ? Type::real
               : Type::positive;
  const bool is_positive = std::count(variables.positive.begin(), variables.positive.end(), c) > 0;
  if (variables.is_volume_fraction(c)) return Type::fraction;
  return is_positive && variables.floor(c) == 0 ? Type::positive : Type::real;
}

std::vector<double> read_constant_state(Reading& in, const Node* node) {
  const Variables& variables = in.spec.equations.variables;
  std::vector<double> state(variables.count());
  if (node == nullptr) return state;
  const Node table = in.table(*node, state_keys(in));
  for (int c = 0; c < variables.count(); ++c) {
    const Node* value = find_variable(in, table, c);
    if (value != nullptr) state[c] = in.number(*value, range_of(in, table, c)).value_or(0);
  }
  if (!in.spec.equations.law.is_gas()) return state;
  const auto gas = make_gas(in.spec.mesh.dimensions, in.spec.equations.materials);
  if (in.mistakes.any()) return state;
  gas->complete(stand_in_of(read_state(in, table)), state.data());
  if (const auto fault = fault_of_gas(*gas, variables, state.data()))
    in.mistakes.add(table.nearest(variables.primitive[fault->component]), fault->message);
  return state;
}

RiemannSpec read_riemann(Reading& in, const Node& node) {
  const Node table = in.table(node, names_under("initial.riemann"));
  const Mesh& mesh = in.spec.mesh;
  RiemannSpec riemann{read_constant_state(in, in.require(table, "left")),
                      read_constant_state(in, in.require(table, "right")),
                      mesh.lower[0] + (mesh.upper[0] - mesh.lower[0]) / 2};
  if (const Node* at = table.find("at")) {
    riemann.at = in.number(*at).value_or(riemann.at);
    if (in.knows_dimensions && (riemann.at < mesh.lower[0] || riemann.at > mesh.upper[0])) {
      in.mistakes.add(*at, fmt::format("the jump at x = {} lies outside the grid, from {} to {}",
                                       riemann.at, mesh.lower[0], mesh.upper[0]));
    }
  }
  return riemann;
}

/// Nothing if the table has neither formulas nor a Riemann problem.
std::optional<FlowSpec> read_flow(Reading& in, const Node& table) {
  const Node* formula = first_state_key(in, table);
  if (const Node* riemann = table.find("riemann")) {
    if (formula != nullptr) in.mistakes.add(*formula, "give formulas or 'riemann', not both");
    return FlowSpec{{}, read_riemann(in, *riemann)};
  }
  if (formula == nullptr) return std::nullopt;
  return FlowSpec{read_state(in, table), std::nullopt};
}

void read_initial(Reading& in, const Node& root) {
  Names names = state_keys(in);
  std::erase(names, temperature_name);
  if (takes_energy(in.spec.equations.variables)) std::erase(names, energy_name);
  const Node table = in.section(root, "initial", state_keys(in));
  in.fill_slots(table, "initial");
  auto flow = read_flow(in, table);
  if (flow && !in.mistakes.any() && in.spec.equations.variables.fractions) {
    const auto side = [&](const char* key) {
      return read_state(in, in.table(table.nearest(key), state_keys(in)));
    };
    find_usual_densities(in.spec, flow->riemann
                                      ? std::vector{side("riemann.left"), side("riemann.right")}
                                      : std::vector<Formulas>{flow->state});
    flow = read_flow(in, table);
  }
  in.spec.initial.flow = flow.value_or(FlowSpec{});
  if (const Node* file = table.find("file")) {
    in.spec.initial.file = in.path(*file).value_or("");
  } else if (!flow && table.kind == Node::Kind::table) {
    in.mistakes.add(table, fmt::format("the initial state is required: formulas for {}, or "
                                       "'riemann', or 'file'",
                                       fmt::join(names, ", ")));
  }
  read_start(in, table);
}

void read_exact(Reading& in, const Node& root) {
  Case& spec = in.spec;
  const Node table = in.section(root, "exact", state_keys(in));
  auto flow = read_flow(in, table);
  if (flow && flow->riemann && !spec.equations.has_exact_riemann_solver()) {
    in.mistakes.add(table.nearest("riemann"), "these equations have no exact Riemann solver");
  }
  // A case with mistakes is given the benefit of the doubt.
  const bool is_implied =
      spec.initial.flow.riemann && (in.mistakes.any() || riemann_is_exact(spec));
  if (!flow && is_implied) flow = spec.initial.flow;
  if (flow) spec.exact = ExactSpec{*flow, std::nullopt};
  if (const Node* mask = table.find("mask")) {
    if (spec.exact) spec.exact->mask = in.formula(*mask);
    if (!spec.exact) in.mistakes.add(*mask, "the case has no exact solution to mask");
  }
}

void check_exact_boundaries(Reading& in, const Node& root) {
  if (in.spec.exact || !has_boundary(in.spec, BoundaryKind::exact)) return;
  in.mistakes.add(root.nearest("boundary"), "a side of kind 'exact' needs an [exact] table");
}

/// The least and the greatest value on a coarse lattice over the domain.
std::array<double, 2> sampled_range(const Evaluator& formula, const Mesh& mesh) {
  constexpr int samples = 8;
  std::array range{HUGE_VAL, -HUGE_VAL};
  for_each_cell(Box::of({}).grown(samples, mesh.dimensions), [&](const Index& node) {
    Vector place{};
    for (int d = 0; d < mesh.dimensions; ++d)
      place[d] = std::lerp(mesh.lower[d], mesh.upper[d], 0.5 + node[d] / (2 * samples + 1.0));
    double value = 0;
    formula.evaluate(place, 0, {}, {&value, 1});
    range = {std::fmin(range[0], value), std::fmax(range[1], value)};
  });
  return range;
}

/// A fraction that starts uniform stays so only if the hydrostatic state holds as much of it. With
/// a tracer's background in it, the errors are in proportion to the tracer's range.
void add_tracers_to_equilibrium(Reading& in, const Node& root) {
  Case& spec = in.spec;
  if (spec.source.equilibrium.empty() || spec.initial.flow.state.empty()) return;
  const Variables& variables = spec.equations.variables;
  for (int c = variables.pressure.value() + 1; c < variables.count(); ++c) {
    if (root.nearest("source.equilibrium").find(variables.primitive[c]) != nullptr) continue;
    const Evaluator initial(spec.scope, {spec.initial.flow.state[c]});
    const auto [least, most] = sampled_range(initial, spec.mesh);
    if (!initial.varies()) {
      spec.source.equilibrium[c] = spec.initial.flow.state[c];
    } else if (std::isfinite(least) && (least == most || c >= variables.first_tracer())) {
      spec.source.equilibrium[c].text = fmt::format("{}", least);
    }
  }
}

bool flux_is_uniform(const Case& spec) {
  const EquationsSpec& equations = spec.equations;
  const Evaluator flux(spec.scope, equations.flux.empty() ? equations.velocity : equations.flux,
                       equations.variables.primitive);
  return std::none_of(coordinate_names().begin(), coordinate_names().end(),
                      [&](const std::string& name) { return flux.uses(name); });
}

bool lets_waves_be(const Case& spec, const RiemannSpec& riemann, int d, BoundaryKind kind) {
  const int normal = spec.equations.variables.normal[d];
  switch (kind) {
    case BoundaryKind::outflow:
    case BoundaryKind::exact:
      return true;
    case BoundaryKind::initial:
      return d == 0;
    case BoundaryKind::periodic:
      return d > 0;
    case BoundaryKind::wall:
      return d > 0 && normal >= 0 && riemann.left[normal] == 0 && riemann.right[normal] == 0;
    default:
      return false;
  }
}

}  // namespace

Names state_keys(const Reading& in) {
  const Variables& variables = in.spec.equations.variables;
  Names keys;
  for (int c = 0; c < variables.count(); ++c) {
    if (!variables.is_implied(c)) keys.push_back(variables.primitive[c]);
  }
  if (in.spec.equations.law.is_gas()) keys.push_back(temperature_name);
  if (in.spec.equations.law.is_gas() && takes_energy(variables)) keys.push_back(energy_name);
  return keys;
}

const Node* first_state_key(const Reading& in, const Node& table) {
  for (const std::string& name : state_keys(in)) {
    if (const Node* node = table.find(name)) return node;
  }
  return nullptr;
}

void read_sponge(Reading& in, const Node& root) {
  if (root.find("sponge") == nullptr) return;
  const Node table = in.section(root, "sponge", state_keys(in));
  SpongeSpec& sponge = in.spec.sponge.emplace();
  if (const Node* rate = in.require(table, "rate"))
    sponge.rate = in.formula(*rate, {}, Type::non_negative).value_or(Formula{});
  if (first_state_key(in, table) != nullptr) {
    sponge.state = read_state(in, table);
  } else if (in.spec.initial.file) {
    sponge.state = in.spec.initial.flow.state;
    if (sponge.state.empty())
      in.mistakes.add(table, "beside initial.file, give the state to relax toward");
  }
}

Formulas read_state(Reading& in, const Node& table) {
  const Variables& variables = in.spec.equations.variables;
  Formulas state;
  for (int c = 0; c < variables.count(); ++c) {
    const Formula zero{"0", table.blank(variables.primitive[c]).origin()};
    const Node* node = find_variable(in, table, c);
    state.push_back(node == nullptr ? zero
                                    : in.formula(*node, {}, range_of(in, table, c)).value_or(zero));
    if (const Node* stand_in = stand_in_for(in, table, c)) state.back().stand_in = stand_in->name;
  }
  return state;
}

bool riemann_is_exact(const Case& spec) {
  const auto& riemann = spec.initial.flow.riemann;
  const auto acts = [](const Formula& g) { return plain_number(g.text) != 0; };
  const bool has_source = std::ranges::any_of(spec.source.gravity, acts) ||
                          !spec.source.terms.empty() || spec.sponge || !spec.reactions.empty();
  if (!riemann || spec.initial.file || !spec.initial.add.empty() ||
      !spec.equations.has_exact_riemann_solver() || has_source || spec.equations.diffusion > 0 ||
      spec.equations.law.is_viscous)
    return false;
  for (int d = 0; d < spec.mesh.dimensions; ++d) {
    for (const BoundarySide& side : spec.boundary[d]) {
      for (const BoundaryPatch& patch : side) {
        if (!lets_waves_be(spec, *riemann, d, patch.kind)) return false;
      }
    }
  }
  return flux_is_uniform(spec);
}

void read_flows(Reading& in, const Node& root) {
  read_initial(in, root);
  read_boundaries(in, root);
  read_sponge(in, root);
  add_tracers_to_equilibrium(in, root);
  if (in.spec.initial.file && !in.spec.initial.centre) in.spec.initial.flow = {};
  read_exact(in, root);
  check_exact_boundaries(in, root);
}

}  // namespace machstem::casefile
