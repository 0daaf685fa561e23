#include "machstem/casefile/keys.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

namespace machstem::casefile {
namespace {

template <auto Table, auto Member>
Slot member(Case& spec) {
  return &(spec.*Table.*Member);
}
Slot title(Case& spec) { return &spec.title; }
Slot seed(Case& spec) { return &spec.scope.seed; }
template <auto Member>
constexpr auto equations = member<&Case::equations, Member>;
template <auto Member>
constexpr auto scheme = member<&Case::scheme, Member>;
template <auto Member>
constexpr auto timing = member<&Case::time, Member>;
template <auto Member>
constexpr auto steady = member<&Case::steady, Member>;
template <auto Member>
constexpr auto output = member<&Case::output, Member>;
template <auto Member>
constexpr auto checkpoint = member<&Case::checkpoint, Member>;

constexpr const char* by_scheme = "the scheme's";

// What is to be solved.
std::vector<Key> problem_keys() {
  using enum Type;
  const std::vector<std::string> gas{"euler", "navier-stokes"};
  const std::vector<std::string> viscous{"navier-stokes"};
  // clang-format off
  return {
    {"title", text, "the file's name", "Heads reports and pictures", title},

    {"equations.kind", choice, "euler", "The conservation law", equations<&EquationsSpec::kind>},
    {"equations.equation_of_state", choice, "ideal", "Of a single gas", nullptr, gas},
    {"equations.materials", materials, "none", "One to four materials, in place of those keys", nullptr, gas},
    {"equations.gases", materials, "none", "The same for two ideal gases", nullptr, gas},
    {"equations.viscosity", formula, "required, unless a material has one", "Dynamic viscosity, which may use T", nullptr, viscous},
    {"equations.prandtl", positive, "0.72", "Prandtl number",
     equations<&EquationsSpec::prandtl>, viscous},
    {"equations.schmidt", positive, "1", "Schmidt number of the tracers and of ideal gases",
     equations<&EquationsSpec::schmidt>, viscous},
    {"equations.tracers", names, "none", "Mass fractions that the gas carries", nullptr, gas},
    {"equations.velocity", formulas, "required for advection, else 0",
     "a in the flux b*u^2/2 + a*u", nullptr, {"advection", "burgers"}},
    {"equations.nonlinear", reals, "1", "b in the flux b*u^2/2 + a*u", nullptr, {"burgers"}},
    {"equations.flux", formulas, required, "The flux, which may use u", nullptr, {"scalar"}},
    {"equations.diffusion", non_negative, "0", "Coefficient of the Laplacian of u",
     equations<&EquationsSpec::diffusion>, {"advection", "burgers", "scalar"}},

    {"grid.cells", counts, required, "Cells; one, two or three entries set the dimension"},
    {"grid.lower", reals, "0", "Lower corner of the domain"},
    {"grid.upper", reals, "1", "Upper corner of the domain"},
    {"grid.coordinates", choice, "cartesian", "Or axisymmetric or spherical: the last direction is a radius"},
    {"grid.stretch.x", formula, "none", "The edge at s = index/cells, as a fraction of the side; or { fine = [from, to], width }"},
    {"grid.stretch.y", formula, "none", "The same along y"},
    {"grid.stretch.z", formula, "none", "The same along z"},
    {"grid.balance", flag, "true", "Moves the cuts between the ranks' blocks so that they share the work"},

    {"body.name", text, "body1, body2, ...", "Names its columns and its file"},
    {"body.distance", formula, "none", "Negative inside the body"},
    {"body.polygon", path, "none", "In 2D, a file of points, or a list of them"},
    {"body.stl", path, "none", "In 3D, a closed surface"},
    {"body.scale", positive, "1", "Multiplies the points"},
    {"body.angle", real, "0", "Then turns them clockwise about z, in degrees"},
    {"body.offset", reals, "0", "Then moves them"},
    {"body.wall", choice, "no-slip if viscous, else slip", "The condition on the body"},
    {"body.T", formula, "adiabatic", "The wall's temperature"},

    {"define.<name>", formula, "none", "A named formula that any other may use"},

    {"noise.<name>.directions", names, "all", "Those along which it varies"},
    {"noise.<name>.modes", range, required, "The band of wavenumbers, in waves across the domain"},
    {"noise.<name>.rms", non_negative, "1", "Its root mean square"},
    {"noise.<name>.slope", real, "0", "Its power goes as the wavenumber to this power"},

    {"initial.<variable>", formula, "0 for velocities", "A primitive variable at the start"},
    {"initial.riemann.left", state, required, "State below the jump, in place of formulas"},
    {"initial.riemann.right", state, required, "State above the jump"},
    {"initial.riemann.at", real, "the middle", "x of the jump"},
    {"initial.file", path, "none", "A snapshot of any grid, or a CSV profile, to start from"},
    {"initial.centre", reals, "none", "Spreads a radial 1D file round this point; the formulas fill the rest"},
    {"initial.time", non_negative, "0", "The time at the start, or \"file\" for that of the snapshot"},
    {"initial.add.<variable>", formula, "0", "Added to a primitive variable, of the file or of the formulas"},
    {"initial.seed", whole, "0", "Chooses the values of random() and of noise", seed},

    {"boundary.all", boundary, "outflow", "Every side"},
    {"boundary.x", boundary, "boundary.all", "Both sides across x"},
    {"boundary.y", boundary, "boundary.all", "Both sides across y"},
    {"boundary.z", boundary, "boundary.all", "Both sides across z"},
    {"boundary.x_lower", boundary, "boundary.x", "The side of least x"},
    {"boundary.x_upper", boundary, "boundary.x", "The side of greatest x"},
    {"boundary.y_lower", boundary, "boundary.y", "The side of least y"},
    {"boundary.y_upper", boundary, "boundary.y", "The side of greatest y"},
    {"boundary.z_lower", boundary, "boundary.z", "The side of least z"},
    {"boundary.z_upper", boundary, "boundary.z", "The side of greatest z"},

    {"source.gravity", formulas, "none", "An acceleration", nullptr, gas},
    {"source.equilibrium", state, "none", "A hydrostatic state that is kept to round-off", nullptr, gas},
    {"source.<variable>", formula, "0", "Source of a conserved variable; may use the state"},

    {"reaction.name", text, "reaction1, reaction2, ...", "Names it in messages"},
    {"reaction.from", text, required, "The tracer or the material that burns"},
    {"reaction.to", text, "nothing", "What it turns into; a material needs one"},
    {"reaction.heat", real, "0", "Released per mass burnt"},
    {"reaction.rate", formula, required, "At which the mass fraction falls; may use the state and built-in fields"},

    {"sponge.rate", formula, required, "Inverse time in which the state relaxes"},
    {"sponge.<variable>", formula, "the initial state", "A primitive variable to relax toward"},
    {"exact.<variable>", formula, "0 for velocities", "A primitive variable of the exact solution"},
    {"exact.riemann.left", state, required, "As in initial.riemann, in place of formulas"},
    {"exact.riemann.right", state, required, "As in initial.riemann"},
    {"exact.riemann.at", real, "the middle", "As in initial.riemann"},
    {"exact.mask", formula, "none", "Cells where it is true are left out of the errors"},
  };
  // clang-format on
}

// How it is solved.
std::vector<Key> run_keys() {
  using enum Type;
  // clang-format off
  return {
    {"scheme.name", choice, "ccrweno", "The numerical method", scheme<&SchemeSpec::name>},
    {"scheme.weights", choice, by_scheme, "Nonlinear weights", scheme<&SchemeSpec::weights>},
    {"scheme.epsilon", positive, "scales with the data", "An absolute epsilon for the weights",
     scheme<&SchemeSpec::epsilon>},
    {"scheme.variables", choice, by_scheme, "The variables that are reconstructed",
     scheme<&SchemeSpec::variables>},
    {"scheme.form", choice, by_scheme, "Finite volumes or finite differences",
     scheme<&SchemeSpec::form>},
    {"scheme.flux", choice, by_scheme, "Numerical flux or flux splitting",
     scheme<&SchemeSpec::flux>},
    {"scheme.limiter", choice, by_scheme, "Slope or oscillation limiter",
     scheme<&SchemeSpec::limiter>},
    {"scheme.kappa", real, by_scheme, "MUSCL's blend of upwind and central slopes",
     scheme<&SchemeSpec::kappa>},
    {"scheme.corrector", choice, "none", "A predictor-corrector form of MUSCL",
     scheme<&SchemeSpec::corrector>},
    {"scheme.interpolation", choice, by_scheme, "Interpolant of the semi-Lagrangian scheme",
     scheme<&SchemeSpec::interpolation>},
    {"scheme.d1", real, by_scheme, "Free parameter of the compact central stencil",
     scheme<&SchemeSpec::d1>},
    {"scheme.positivity", flag, by_scheme, "Limit so that density and pressure stay positive",
     scheme<&SchemeSpec::positivity>},
    {"scheme.symmetric", flag, by_scheme, "Has no effect: the central schemes treat all directions alike",
     scheme<&SchemeSpec::symmetric>},
    {"scheme.sharpen", flag, "true", "Whether interfaces between materials that do not diffuse are kept thin",
     scheme<&SchemeSpec::sharpen>},

    {"time.end", non_negative, required, "Time at which the run ends", timing<&TimeSpec::end>},
    {"time.cfl", positive, by_scheme, "Bound on speed*dt/dx in each direction",
     timing<&TimeSpec::cfl>},
    {"time.dt", positive, "none", "A fixed step, in place of cfl", timing<&TimeSpec::dt>},
    {"time.mesh_ratio", positive, "none", "A fixed dt/dx, in place of cfl",
     timing<&TimeSpec::mesh_ratio>},
    {"time.integrator", choice, by_scheme, "Runge-Kutta method", timing<&TimeSpec::integrator>},
    {"time.max_steps", count, "none", "Stop after this many steps", timing<&TimeSpec::max_steps>},

    {"steady.method", choice, "implicit or sweeping where they are needed or apply, else marching",
     "The iteration towards a steady state", steady<&SteadySpec::method>},
    {"steady.omega", positive, "1.5; 0.7 for defect-correction, 0.6 for implicit", "Relaxation factor",
     steady<&SteadySpec::omega>},
    {"steady.cfl", positive, "1000 for implicit, 0.5 for weno3, else the scheme's", "CFL number of the pseudo-time step",
     steady<&SteadySpec::cfl>},
    {"steady.criterion", choice, "change; for implicit, forces or else drop", "What must fall below the tolerance",
     steady<&SteadySpec::criterion>},
    {"steady.tolerance", positive, "1e-11; 1e-4 for forces, 1e-5 for drop", "Bound at which the iteration ends",
     steady<&SteadySpec::tolerance>},
    {"steady.max_iterations", count, "1000000; 20000 for implicit", "Give up after this many iterations",
     steady<&SteadySpec::max_iterations>},
    {"steady.restore_mean", flag, "false", "Shift u after each iteration to keep its mean",
     steady<&SteadySpec::restore_mean>, {"advection", "burgers", "scalar"}},
    {"steady.shock_degree", count, "none", "Locate the shock, and sharpen a copy with such polynomials",
     steady<&SteadySpec::shock_degree>, {"advection", "burgers", "scalar"}},

    {"refine.levels", whole, required, "Finer grids, each of which halves the cells of the one before"},
    {"refine.threshold", positive, "0.03", "Relative second difference at which cells are refined; false for never"},
    {"refine.at_least", formula, "0", "The least level; may use the state and the built-in fields"},
    {"refine.at_most", formula, "refine.levels", "The same for the greatest level, which wins"},
    {"refine.walls", formula, "refine.levels", "The level at the walls of bodies; a formula of place"},
  };
  // clang-format on
}

// How it is recorded.
std::vector<Key> record_keys() {
  using enum Type;
  // clang-format off
  return {
    {"output.interval", positive, "first and last state", "Simulated time between snapshots",
     output<&OutputSpec::interval>},
    {"output.snapshots", flag, "true", "Whether to write snapshots",
     output<&OutputSpec::snapshots>},
    {"output.precision", choice, "double", "Of snapshots: double or single"},
    {"output.fields", names, "none", "Built-in fields to write beside the state, such as mach or vorticity"},
    {"output.derived.<name>", formula, "none", "A further field; may use the state and the built-in fields"},
    {"output.integrals.<name>", formula, "none", "The same, integrated over the volume into history.csv"},
    {"output.averages.start", non_negative, "0", "Time from which averages.h5 averages"},
    {"output.averages.fields", names, "the primitive variables", "Variables and fields to average over time"},
    {"output.maps.<name>.max", formula, "none", "Its greatest value so far at each place, in maps.h5"},
    {"output.maps.<name>.min", formula, "none", "Or its least"},
    {"output.maps.<name>.integral", formula, "none", "Or its integral over time"},
    {"output.maps.<name>.first", formula, "none", "Or the time at which it first held"},
    {"output.coefficients.area", positive, "1", "Reference area of the force coefficients; in 2D the chord"},
    {"output.coefficients.length", positive, "1", "Reference length of the moment"},
    {"output.coefficients.about", reals, "the origin", "The point about which the moment is taken"},
    {"output.coefficients.span", reals, "[0, 0, 1]", "In 3D, the axis of pitch"},
    {"output.coefficients.stream.<variable>", real, "the initial state, if uniform", "The free stream"},

    {"probe.name", text, "probe1, probe2, ...", "Heads the probe's columns in probes.csv"},
    {"probe.at", reals, required, "Where the state is recorded after every step"},

    {"view.name", text, "view1, view2, ...", "Its file is view_<name>.h5"},
    {"view.interval", positive, "the output times", "Simulated time between its records"},
    {"view.fields", names, "the primitive variables", "Variables, built-in fields and derived ones"},
    {"view.mean", names, "none", "Directions to average over"},
    {"view.slice.<direction>", real, "none", "Keeps only the plane at this place"},
    {"view.box.lower", reals, "grid.lower", "Keeps only the cells from this corner"},
    {"view.box.upper", reals, "grid.upper", "To this one"},
    {"view.spectrum", names, "none", "Periodic directions along which to find the power by wavenumber"},
    {"view.integrals.<name>", formula, "none", "A formula of its fields, integrated over the directions that it keeps"},
    {"view.derived.<name>", formula, "none", "A formula of those integrals"},
    {"view.level", integer, "0", "Sample as on this level; a negative one is coarser than grid.cells"},

    {"checkpoint.interval", positive, "none", "Simulated time between checkpoints",
     checkpoint<&CheckpointSpec::interval>},
    {"checkpoint.wall_interval", positive, "none", "Seconds between checkpoints",
     checkpoint<&CheckpointSpec::wall_interval>},
    {"checkpoint.wall_limit", positive, "none", "Seconds within which to checkpoint and stop",
     checkpoint<&CheckpointSpec::wall_limit>},

    {"catalyst.script", path, required, "A ParaView Catalyst pipeline"},
    {"catalyst.interval", positive, "the output times", "Simulated time between its calls"},
    {"catalyst.pixels", count, "1600", "The long side of the bundled pictures, or \"grid\" for a pixel to each finest cell"},
  };
  // clang-format on
}

/// They follow the key that chooses their equation of state. Namesakes are one key.
void add_material_keys(std::vector<Key>& keys) {
  auto last = std::ranges::find(keys, "equations.equation_of_state", &Key::name);
  for (const EquationOfStateEntry& entry : equation_of_state_registry()) {
    for (const MaterialConstant& constant : entry.constants) {
      const std::string name = fmt::format("equations.{}", constant.name);
      if (std::ranges::count(keys, name, &Key::name) > 0) continue;
      last = keys.insert(last + 1, Key{name, type_of(constant), fmt::to_string(constant.fallback),
                                       constant.summary, nullptr, last->kinds});
    }
  }
}

}  // namespace

Type type_of(const MaterialConstant& constant) {
  return std::array{Type::real, Type::positive, Type::non_negative,
                    Type::above_one}[constant.range];
}

const std::vector<Key>& declared_keys() {
  static const std::vector<Key> keys = [] {
    std::vector<Key> all = problem_keys();
    add_material_keys(all);
    for (Key& key : run_keys()) all.push_back(std::move(key));
    for (Key& key : record_keys()) all.push_back(std::move(key));
    return all;
  }();
  return keys;
}

std::string_view Key::table() const {
  const std::size_t dot = name.rfind('.');
  return std::string_view(name).substr(0, dot == std::string::npos ? 0 : dot);
}

std::string_view Key::leaf() const { return std::string_view(name).substr(name.rfind('.') + 1); }

bool Key::applies_to(const std::string& kind) const {
  return kinds.empty() || std::find(kinds.begin(), kinds.end(), kind) != kinds.end();
}

std::vector<std::string> names_under(std::string_view table) {
  const std::string prefix = table.empty() ? "" : std::string(table) + ".";
  std::vector<std::string> names;
  for (const Key& key : declared_keys()) {
    if (!key.name.starts_with(prefix)) continue;
    const std::string_view rest = std::string_view(key.name).substr(prefix.size());
    const std::string name(rest.substr(0, rest.find('.')));
    if (name[0] != '<' && (names.empty() || names.back() != name)) names.push_back(name);
  }
  return names;
}

std::vector<std::string> choices_for(std::string_view key, const Catalog& catalog) {
  std::vector<std::string> names;
  if (key == "equations.kind") {
    for (const LawEntry& law : law_registry()) names.emplace_back(law.name);
    for (const auto& law : catalog.laws) names.push_back(law.first);
  } else if (key == "equations.equation_of_state") {
    for (const auto& entry : equation_of_state_registry()) names.emplace_back(entry.name);
  } else if (const auto found = catalog.choices.find(std::string(key));
             found != catalog.choices.end()) {
    for (const Choice& choice : found->second) names.push_back(choice.name);
  }
  return names;
}

const std::vector<std::string>& boundary_kind_names() {
  static const std::vector<std::string> names{"periodic",  "outflow", "wall",      "initial",
                                              "exact",     "state",   "far-field", "outlet",
                                              "reservoir", "no-slip"};
  return names;
}

std::string side_name(int direction, int side) {
  return fmt::format("{}_{}", "xyz"[direction], side == 0 ? "lower" : "upper");
}

std::string_view describe(Type type) {
  switch (type) {
    case Type::text:
      return "text";
    case Type::flag:
      return "true or false";
    case Type::choice:
      return "a name";
    case Type::path:
      return "a path";
    case Type::count:
      return "a whole number above 0";
    case Type::whole:
      return "a whole number, 0 or more";
    case Type::integer:
      return "a whole number";
    case Type::range:
      return "a list of two numbers, the least first";
    case Type::real:
      return "a number";
    case Type::positive:
      return "a number above 0";
    case Type::non_negative:
      return "a number, 0 or more";
    case Type::above_one:
      return "a number above 1";
    case Type::fraction:
      return "a number from 0 to 1";
    case Type::formula:
      return "a formula";
    case Type::counts:
      return "a whole number per direction";
    case Type::reals:
      return "a number per direction";
    case Type::formulas:
      return "a formula per direction";
    case Type::names:
      return "a list of names";
    case Type::materials:
      return "a list of tables";
    case Type::state:
      return "a table of primitive variables";
    case Type::boundary:
      return "a boundary condition";
  }
  return {};
}

}  // namespace machstem::casefile

namespace machstem {

std::vector<KeyHelp> case_keys(const Catalog& catalog) {
  std::vector<KeyHelp> help;
  for (const casefile::Key& key : casefile::declared_keys()) {
    KeyHelp entry{key.name, std::string(describe(key.type)), key.fallback,
                  std::string(key.summary)};
    const std::vector<std::string> choices = casefile::choices_for(key.name, catalog);
    if (!choices.empty()) entry.type = fmt::format("one of {}", fmt::join(choices, ", "));
    if (!key.kinds.empty()) entry.summary += fmt::format(" ({})", fmt::join(key.kinds, ", "));
    help.push_back(std::move(entry));
  }
  return help;
}

}  // namespace machstem
