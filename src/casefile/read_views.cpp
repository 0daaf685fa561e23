// The [[view]] tables.
#include <fmt/format.h>

#include <algorithm>

#include "machstem/casefile/keys.hpp"
#include "machstem/casefile/reading.hpp"
#include "machstem/text/limits.hpp"
#include "machstem/text/suggest.hpp"

namespace machstem::casefile {
namespace {

// It is part of a file's name.
void read_view_name(Reading& in, const Node& node, ViewSpec& view) {
  view.name = in.text(node).value_or(view.name);
  const auto is_plain = [](unsigned char c) {
    return std::isalnum(c) != 0 || c == '_' || c == '-';
  };
  if (view.name.empty() || view.name.size() > max_name_length ||
      !std::ranges::all_of(view.name, is_plain)) {
    in.mistakes.add(node, fmt::format("a view's name has 1 to {} letters, digits, '_' and '-'",
                                      max_name_length));
  }
}

void read_slice(Reading& in, const Node& node, ViewSpec& view) {
  const Mesh& mesh = in.spec.mesh;
  for (const Node& entry : in.table(node, direction_names(mesh)).children) {
    const int d = entry.name[0] - 'x';
    const double place = in.number(entry).value_or(mesh.lower[d]);
    require_in_grid(in, entry, d, place);
    view.slice[d] = std::clamp(place, mesh.lower[d], std::max(mesh.lower[d], mesh.upper[d]));
  }
  if (node.kind == Node::Kind::table && node.children.empty())
    in.mistakes.add(node, "expected a place, as in { x = 0.5 }");
}

void read_box(Reading& in, const Node& node, ViewSpec& view) {
  const Mesh& mesh = in.spec.mesh;
  const Node table = in.table(node, names_under("view.box"));
  auto& [lower, upper] = view.box.emplace(std::array{mesh.lower, mesh.upper});
  for (const Node& corner : table.children) {
    for (int d = 0; const Node& entry : in.per_direction(corner)) {
      double& x = (corner.name == "lower" ? lower : upper)[d++];
      x = in.number(entry).value_or(x);
    }
  }
  for (int d = 0; d < mesh.dimensions; ++d) {
    if (!(std::max(lower[d], mesh.lower[d]) < std::min(upper[d], mesh.upper[d]))) {
      in.mistakes.add(node, fmt::format("from {} = {} to {} it holds nothing of the grid", "xyz"[d],
                                        lower[d], upper[d]));
    } else if (view.slice[d] && (*view.slice[d] < lower[d] || *view.slice[d] > upper[d])) {
      in.mistakes.add(node, fmt::format("the slice across {} lies outside it", "xyz"[d]));
    }
  }
}

void read_view_level(Reading& in, const Node& node, ViewSpec& view) {
  const double level = in.number(node, Type::integer).value_or(0);
  if (level >= -max_levels && level <= in.spec.refine.levels) {
    view.level = static_cast<int>(level);
    return;
  }
  in.mistakes.add(node, fmt::format("expected a level from {} up to refine.levels, which is {}",
                                    -max_levels, in.spec.refine.levels));
}

/// Adds their names to those that are `taken`.
Quantities read_numbers(Reading& in, const Node* table, const Names& variables, Names& taken) {
  Quantities numbers;
  if (table == nullptr) return numbers;
  if (table->kind != Node::Kind::table || table->children.size() > max_maps) {
    in.mistakes.add(*table, fmt::format("expected a table of at most {} formulas", max_maps));
    return numbers;
  }
  for (const Node& node : table->children) {
    if (is_free_name(in, node) && std::ranges::count(taken, lowercase(node.name), lowercase) > 0)
      in.mistakes.add(node, "the view has an array of this name already");
    taken.push_back(node.name);
    numbers.push_back({node.name, in.formula_in(node, variables, Type::real).value_or(Formula())});
  }
  return numbers;
}

void read_view_numbers(Reading& in, const Node& table, ViewSpec& view) {
  Names places;
  for (int d = 0; d < in.spec.mesh.dimensions; ++d) {
    if (!view.mean[d] && !view.slice[d]) places.push_back({"xyz"[d]});
  }
  if (const Node* integrals = table.find("integrals");
      integrals != nullptr && (places.empty() || view.is_spectrum()))
    return in.mistakes.add(*integrals, "this view keeps no direction to integrate over");
  Names taken = joined(names_of(view.fields), {"time", "step", "x_centre", "y_centre", "z_centre"});
  view.integrals = read_numbers(in, table.find("integrals"),
                                joined(joined(places, {"t"}), names_of(view.fields)), taken);
  if (const Node* derived = table.find("derived"); derived != nullptr && view.integrals.empty())
    return in.mistakes.add(*derived, "these are formulas of the view's integrals, and it has none");
  view.derived =
      read_numbers(in, table.find("derived"), joined({"t"}, names_of(view.integrals)), taken);
}

std::string fault_of_spectrum(const ViewSpec& view, const Mesh& mesh, int d) {
  if (!mesh.periodic[d]) return "is not periodic";
  if (!mesh.uniform(d)) return "is stretched";
  if (view.slice[d]) return "is that of the slice";
  if (view.box && ((*view.box)[0][d] > mesh.lower[d] || (*view.box)[1][d] < mesh.upper[d]))
    return "is cut short by the box";
  if (view.level < 0 && mesh.cells[d] % (1 << -view.level) != 0)
    return fmt::format("has {} cells, which level {} cannot halve so often", mesh.cells[d],
                       view.level);
  return {};
}

void check_view(Reading& in, const Node& table, const ViewSpec& view) {
  for (int d = 0; d < in.spec.mesh.dimensions; ++d) {
    const auto blame = [&](const char* key, const std::string& fault) {
      in.mistakes.add(table.nearest(key), fmt::format("the direction {} {}", "xyz"[d], fault));
    };
    if (view.mean[d] && view.slice[d]) blame("mean", "is that of the slice");
    if (view.mean[d] && view.spectrum[d]) blame("mean", "is one of the spectrum");
    if (!view.spectrum[d]) continue;
    if (const std::string fault = fault_of_spectrum(view, in.spec.mesh, d); !fault.empty())
      blame("spectrum", fault);
  }
  for (const Quantity& field : view.fields) {
    if (field.name == "time" || field.name == "step" || field.name.starts_with("wavenumber")) {
      in.mistakes.add(table.nearest("fields"),
                      fmt::format("a view has its own array named like '{}'", field.name));
    }
  }
  for (const ViewSpec& other : in.spec.results.views) {
    if (lowercase(other.name) == lowercase(view.name))
      in.mistakes.add(table.nearest("name"), fmt::format("two views are named '{}'", view.name));
  }
}

}  // namespace

void read_views(Reading& in, const Node& root, const Quantities& offered) {
  const std::vector<Node> entries = listed(in, root.find("view"));
  if (entries.size() > max_views)
    return in.mistakes.add(root.nearest("view"), fmt::format("the limit is {} views", max_views));
  for (const Node& entry : entries) {
    const Node table = in.table(entry, names_under("view"));
    ViewSpec view{fmt::format("view{}", in.spec.results.views.size() + 1)};
    if (const Node* name = table.find("name")) read_view_name(in, *name, view);
    if (const Node* interval = table.find("interval")) {
      view.interval = in.number(*interval, Type::positive);
      check_interval(in, *interval, view.interval);
    }
    view.fields = read_fields(in, table.find("fields"), offered);
    view.mean = read_directions(in, table.find("mean"));
    view.spectrum = read_directions(in, table.find("spectrum"));
    if (const Node* slice = table.find("slice")) read_slice(in, *slice, view);
    if (const Node* box = table.find("box")) read_box(in, *box, view);
    if (const Node* level = table.find("level")) read_view_level(in, *level, view);
    read_view_numbers(in, table, view);
    check_view(in, table, view);
    in.spec.results.views.push_back(std::move(view));
  }
}

}  // namespace machstem::casefile
