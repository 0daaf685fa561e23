// A case in the course of being read, and the conversion of its single values.
#pragma once

#include <optional>
#include <set>
#include <string>
#include <vector>

#include "machstem/casefile/document.hpp"
#include "machstem/casefile/keys.hpp"
#include "machstem/casefile/mistakes.hpp"

namespace machstem::casefile {

using Names = std::vector<std::string>;

Names joined(Names first, const Names& second);

/// Each conversion notes what is wrong and returns nothing, so that the reading can go on.
struct Reading {
  const Catalog& catalog;
  std::filesystem::path folder;  ///< of the case file
  Case spec = {};
  Mistakes mistakes = {};
  bool knows_dimensions = false;
  bool knows_kind = false;
  std::set<std::string> faulty_definitions = {}, used_definitions = {};

  /// The table with its valid keys only, in their proper spelling. A misspelt key is noted, and
  /// then stands for the key that it resembles, lest that be reported as missing too.
  Node table(const Node& node, const Names& valid);
  /// A table of the root, empty if absent: with its declared keys and `variables`.
  Node section(const Node& root, std::string_view name, const Names& variables = {});
  const Node* require(const Node& table, std::string_view name);
  /// The entries of a list with one per direction; in 1D the brackets are optional.
  std::vector<Node> per_direction(const Node& node);

  std::optional<std::string> text(const Node& node);
  std::optional<bool> flag(const Node& node);
  /// A misspelt name is noted, and gives the one that it resembles.
  std::optional<std::string> choice(const Node& node, const Names& valid);
  std::optional<std::filesystem::path> path(const Node& node);
  /// A number or a constant formula, in the range of `type`.
  std::optional<double> number(const Node& node, Type type = Type::real);
  /// A formula in x, y, z, t and `state`. If it is constant, it is in the range of `type`.
  std::optional<Formula> formula(const Node& node, const Names& state = {}, Type type = Type::real);
  /// The same in the variables `allowed` alone.
  std::optional<Formula> formula_in(const Node& node, const Names& allowed, Type type);
  /// Complains of the node if a material has no heat capacity.
  bool require_temperature(const Node& node);
  /// Complains unless the node is text or a number.
  bool is_single(const Node& node, Type expected);

  /// Checks that the keys of a section are present and apply, and reads those that have a slot.
  void fill_slots(const Node& table, std::string_view name);

  /// The names that some formulas can use and others cannot: state variables and late constants.
  [[nodiscard]] Names occasional_names() const;
};

/// Complains unless a node of [define] or [noise] has a name that formulas can take.
bool is_free_name(Reading& in, const Node& node);
/// The brackets of a list of one are optional.
std::vector<Node> listed(Reading& in, const Node* node);
/// Each entry must name one of `offered`, and only once.
Quantities read_selection(Reading& in, const Node* list, const Quantities& offered);
/// The same for a list that must not be empty, and whose default is the primitive variables.
Quantities read_fields(Reading& in, const Node* list, const Quantities& offered);
/// A point of the grid.
Vector read_place(Reading& in, const Node& node);
void require_in_grid(Reading& in, const Node& node, int d, double x);
/// x, y and z, as far as the grid has them.
Names direction_names(const Mesh& mesh);
/// Which of them a list names.
std::array<bool, max_dimensions> read_directions(Reading& in, const Node* list);
/// Complains if an interval asks for too many writes.
void check_interval(Reading& in, const Node& node, std::optional<double> interval);
/// A new variable is a key beside others, a name in formulas, and a dataset. Complains if not.
bool is_free_for_variable(Reading& in, const Node& node);
/// The checked table of each material, which without a list of them is [equations] itself.
std::vector<Node> material_tables(Reading& in, const Node& equations);
/// Whether any entry of `equations.materials` has one.
bool lists_a_viscosity(const Node& equations);

// The tables, in the order in which they must be read.
/// The keys that add variables.
void read_material_names(Reading& in, const Node& equations);
void read_tracers(Reading& in, const Node& equations);
/// The definitions may use the noises, whose modes need the grid and the seed.
void read_noise_names(Reading& in, const Node& root);
void read_definitions(Reading& in, const Node& root);
void read_noises(Reading& in, const Node& root);
/// Makes that of a single gas a constant of formulas.
void define_gamma(Reading& in, const Node& equations);
void read_grid(Reading& in, const Node& grid);
void read_geometry(Reading& in, const Node& grid);
/// The formula that stands for { fine = [from, to], width }, along direction d.
std::optional<Formula> read_fine_range(Reading& in, const Node& node, int d);
void read_bodies(Reading& in, const Node& root);
void read_fluxes(Reading& in, const Node& equations);
void read_materials(Reading& in, const Node& equations);
void read_viscosities(Reading& in, const Node& equations);
/// A source of mass would not say what volume it takes, nor `rho` of which gas it is.
bool takes_source(const Variables& variables, int c);
void read_source(Reading& in, const Node& root);
void read_reactions(Reading& in, const Node& root);
/// `initial.centre`, `initial.time` and `initial.add`.
void read_start(Reading& in, const Node& initial);
/// The initial state, the boundaries and the exact solution, which refer to each other.
void read_flows(Reading& in, const Node& root);

/// A [steady] table, and what it leaves of the [time] table.
void read_steady(Reading& in, const Node& root);
/// The formulas that a steady state depends on must not use t.
void check_time_is_absent(Reading& in);

/// The [refine] table, after all that it cannot be combined with.
void read_refine(Reading& in, const Node& root);

/// The derived fields, integrals, averages and probes.
void read_results(Reading& in, const Node& root);
/// `offered` are the primitive variables, the built-in fields and the derived ones.
void read_views(Reading& in, const Node& root, const Quantities& offered);
void read_coefficients(Reading& in, const Node& node);

void read_boundaries(Reading& in, const Node& root);
/// The primitive variables that a patch of this kind takes.
std::vector<int> components_given_for(BoundaryKind kind, const Case& spec);
void read_sponge(Reading& in, const Node& root);
/// The keys of a state: the primitive variables that are not implied, and T for a gas.
Names state_keys(const Reading& in);
/// The first of them that a table has, if any.
const Node* first_state_key(const Reading& in, const Node& table);
/// A formula for each primitive variable.
Formulas read_state(Reading& in, const Node& table);
/// A definition that only a --set option mentions is a slip of the finger.
void check_options_are_used(Reading& in, const Node& root);

/// Whether the solution of the initial Riemann problem is also that of the whole case.
bool riemann_is_exact(const Case& spec);

}  // namespace machstem::casefile
