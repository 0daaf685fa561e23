// The derived fields, integrals and averages of [output], and the [[probe]] tables.
#include <fmt/format.h>

#include <algorithm>

#include "machstem/casefile/built_in_fields.hpp"
#include "machstem/casefile/reading.hpp"
#include "machstem/casefile/result_names.hpp"
#include "machstem/formulas/tokens.hpp"
#include "machstem/text/encoding.hpp"
#include "machstem/text/limits.hpp"
#include "machstem/text/suggest.hpp"

namespace machstem::casefile {
namespace {

/// The names in one file. Letter case does not tell them apart.
class TakenNames {
 public:
  TakenNames(std::string kind, const Names& names) : kind_(std::move(kind)) {
    for (const std::string& name : names) taken_.emplace(lowercase(name), name);
  }

  /// Complains of the first that is taken already.
  void take(Reading& in, const Node& node, const Names& names) {
    for (const std::string& name : names) {
      const auto [other, is_new] = taken_.emplace(lowercase(name), name);
      if (is_new) continue;
      return in.mistakes.add(
          node, fmt::format("'{}' collides with the {} '{}'; choose another name", excerpt(name),
                            kind_, excerpt(other->second)));
    }
  }

 private:
  std::string kind_;
  std::map<std::string, std::string> taken_;
};

Quantities primitive_quantities(const Case& spec) {
  Quantities quantities;
  for (const std::string& name : spec.equations.variables.primitive)
    quantities.push_back({name, Formula{name, name}});
  return quantities;
}

/// Any text will do but what some reader of the files would take for more than a name.
bool check_result_name(Reading& in, const Node& node, const std::string& name, bool of_array) {
  Node as_text = node;
  as_text.kind = Node::Kind::text;
  as_text.text = name;
  if (!in.text(as_text)) return false;
  std::string fault;
  if (name.empty() || name.size() > max_name_length || name.front() == ' ' || name.back() == ' ') {
    fault = fmt::format("a name has 1 to {} bytes, and no space at its ends", max_name_length);
  } else if (!of_array && name.find_first_of("=+-@") == 0) {
    fault = fmt::format("a spreadsheet would take a name that starts with '{}' for a formula",
                        name.front());
  } else if (of_array && (name.find_first_of("/:|") != name.npos || name == ".")) {
    fault = "HDF5 and XDMF would take '/', ':', '|' or a lone '.' in a name for part of a path";
  }
  if (!fault.empty()) in.mistakes.add(node, fault);
  return fault.empty();
}

/// In a case that both writes a field and defines its name, a formula could mean either.
void check_meaning(Reading& in, const Node& node, const Formula& formula) {
  for (const Token& token : tokenize(formula.text)) {
    const std::string word(token.text);
    const auto is_field = [&](const Quantity& dataset) {
      return !dataset.formula && dataset.name == word;
    };
    if (!in.spec.scope.definitions.contains(word) ||
        std::ranges::none_of(in.spec.results.datasets, is_field))
      continue;
    in.mistakes.add(
        node, fmt::format("'{}' is both in output.fields and under [define]; rename the definition",
                          word));
  }
}

Formula read_quantity(Reading& in, const Node& node) {
  Formula formula = in.formula(node, joined(state_names(in.spec), field_names_in_formulas(in.spec)))
                        .value_or(Formula());
  check_meaning(in, node, formula);
  return formula;
}

Quantities read_named_formulas(Reading& in, const Node* table, TakenNames& taken, bool of_arrays) {
  if (table == nullptr) return {};
  if (table->kind != Node::Kind::table || table->children.size() > max_results) {
    in.mistakes.add(
        *table, fmt::format("expected a table of at most {} formulas, as in {{ name = \"u^2\" }}",
                            max_results));
    return {};
  }
  Quantities quantities;
  for (const Node& node : table->children) {
    if (check_result_name(in, node, node.name, of_arrays)) taken.take(in, node, {node.name});
    quantities.push_back({node.name, read_quantity(in, node)});
  }
  return quantities;
}

void read_averages(Reading& in, const Node& node, const Quantities& offered, TakenNames& arrays) {
  if (in.spec.steady.wanted)
    return in.mistakes.add(node, "a steady run has no time to average over");
  const Node table = in.table(node, names_under("output.averages"));
  AveragesSpec& averages = in.spec.results.averages.emplace();
  if (const Node* start = table.find("start"))
    averages.start = in.number(*start, Type::non_negative).value_or(0);
  averages.fields = read_fields(in, table.find("fields"), offered);
  for (const Quantity& field : averages.fields) arrays.take(in, node, averaged_arrays(field.name));
}

void read_maps(Reading& in, const Node& node, TakenNames& taken) {
  if (in.spec.steady.wanted) return in.mistakes.add(node, "a steady run has no time to map");
  if (node.kind != Node::Kind::table || node.children.size() > max_maps) {
    return in.mistakes.add(
        node, fmt::format("expected a table of at most {} maps, as in peak = {{ max = \"p\" }}",
                          max_maps));
  }
  const Names kinds(MapSpec::kinds.begin(), MapSpec::kinds.end());
  for (const Node& entry : node.children) {
    // It is both an array and a column.
    if (check_result_name(in, entry, entry.name, true) &&
        check_result_name(in, entry, entry.name, false))
      taken.take(in, entry, {entry.name});
    const Node table = in.table(entry, kinds);
    if (table.children.size() != 1) {
      if (table.kind == Node::Kind::table)
        in.mistakes.add(entry, fmt::format("give just one of {}", fmt::join(kinds, ", ")));
      continue;
    }
    const Node& given = table.children.front();
    in.spec.results.maps.push_back(
        {{entry.name, read_quantity(in, given)},
         static_cast<MapSpec::Kind>(std::ranges::find(kinds, given.name) - kinds.begin())});
  }
}

/// Returns all that has a name: the primitive variables, the built-in fields and the derived ones.
Quantities read_datasets(Reading& in, const Node& output) {
  Quantities known = built_in_fields(in.spec);
  for (Quantity& field : known) field.formula.reset();
  Quantities& datasets = in.spec.results.datasets;
  datasets = read_selection(in, output.find("fields"), known);
  Names fixed{"x", "y", "z", "x_centre", "y_centre", "z_centre", "solid", "vtkGhostType"};
  if (in.spec.refine.levels > 0) fixed.emplace_back("levels");
  TakenNames arrays("array",
                    joined(joined(fixed, in.spec.equations.variables.primitive), names_of(known)));
  for (const Quantity& derived : read_named_formulas(in, output.find("derived"), arrays, true)) {
    datasets.push_back(derived);
    known.push_back(derived);
  }
  Quantities offered = primitive_quantities(in.spec);
  offered.insert(offered.end(), known.begin(), known.end());
  if (const Node* averages = output.find("averages")) read_averages(in, *averages, offered, arrays);
  if (const Node* maps = output.find("maps")) {
    TakenNames others("name", joined(joined(fixed, {"levels", "fluid"}),
                                     in.spec.bodies.empty() ? Names() : names_on_walls()));
    read_maps(in, *maps, others);
  }
  return offered;
}

void read_probes(Reading& in, const Node& root) {
  std::vector<ProbeSpec>& probes = in.spec.results.probes;
  TakenNames columns("column", {});
  for (const Node& entry : listed(in, root.find("probe"))) {
    const Node table = in.table(entry, names_under("probe"));
    const Node* at = in.require(table, "at");
    if (at == nullptr) continue;
    ProbeSpec probe{fmt::format("probe{}", probes.size() + 1), read_place(in, *at), at->origin()};
    if (const Node* name = table.find("name")) probe.name = in.text(*name).value_or(probe.name);
    const Node& named = table.nearest("name");
    if (check_result_name(in, named, probe.name, false))
      columns.take(in, named, probe_columns(in.spec, probe.name));
    probes.push_back(std::move(probe));
  }
}

}  // namespace

Quantities read_selection(Reading& in, const Node* list, const Quantities& offered) {
  Quantities chosen;
  const Names names = names_of(offered);
  for (const Node& entry : listed(in, list)) {
    const std::optional<std::string> name =
        std::ranges::count(names, entry.text) > 0 ? entry.text : in.choice(entry, names);
    if (!name) continue;
    if (*name == temperature_name) in.require_temperature(entry);
    if (std::ranges::count(chosen, *name, &Quantity::name) > 0)
      in.mistakes.add(entry, fmt::format("'{}' is listed twice", *name));
    chosen.push_back(*std::ranges::find(offered, *name, &Quantity::name));
  }
  return chosen;
}

Quantities read_fields(Reading& in, const Node* list, const Quantities& offered) {
  if (list == nullptr) return primitive_quantities(in.spec);
  if (list->kind == Node::Kind::list && list->children.empty())
    in.mistakes.add(*list, "expected at least one name");
  return read_selection(in, list, offered);
}

void read_results(Reading& in, const Node& root) {
  const Node output = in.section(root, "output");
  if (const Node* precision = output.find("precision")) {
    in.spec.results.single_precision = in.choice(*precision, {"double", "single"}) == "single";
  }
  if (!in.knows_kind || !in.knows_dimensions) return;
  read_views(in, root, read_datasets(in, output));
  TakenNames columns("column", joined(standard_history_columns(in.spec), {"change", "residual"}));
  in.spec.results.integrals = read_named_formulas(in, output.find("integrals"), columns, false);
  read_probes(in, root);
  if (const Node* coefficients = output.find("coefficients")) read_coefficients(in, *coefficients);
}

}  // namespace machstem::casefile
