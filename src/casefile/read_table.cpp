// Tables and lists: which keys they may hold, and how many entries.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "machstem/casefile/reading.hpp"
#include "machstem/formulas/tokens.hpp"
#include "machstem/text/suggest.hpp"

namespace machstem::casefile {
namespace {

/// The table in which a key of this name is declared, for a key under the wrong heading.
std::optional<std::string> home_of(const std::string& name) {
  for (const Key& key : declared_keys()) {
    if (key.leaf() != lowercase(name)) continue;
    return key.table().empty() ? "above the first table" : fmt::format("under [{}]", key.table());
  }
  return std::nullopt;
}

void report_unknown_key(Mistakes& mistakes, const Node& node, const Names& valid) {
  const auto home = nearest_name(node.name, valid) ? std::nullopt : home_of(node.name);
  mistakes.add(node,
               "unknown key; " + (home ? "it belongs " + *home : suggestion(node.name, valid)));
}

void fill_slot(Reading& in, const Node& node, const Key& key) {
  const auto assign = [](auto* slot, const auto& value) {
    if (value) *slot = *value;
  };
  std::visit(
      [&]<class T>(T* slot) {
        if constexpr (std::is_assignable_v<T&, std::string>) {
          const bool is_free = key.type == Type::text;
          assign(slot,
                 is_free ? in.text(node) : in.choice(node, choices_for(key.name, in.catalog)));
        } else if constexpr (std::is_same_v<T, bool> || std::is_same_v<T, std::optional<bool>>) {
          assign(slot, in.flag(node));
        } else {
          assign(slot, in.number(node, key.type));
        }
      },
      key.slot(in.spec));
}

}  // namespace

Names joined(Names first, const Names& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

Node Reading::table(const Node& node, const Names& valid) {
  Node checked{Node::Kind::table, node.name, node.key, node.place, {}, {}};
  if (node.kind != Node::Kind::table) {
    mistakes.add(node, fmt::format("expected a table, with keys among {}", fmt::join(valid, ", ")));
    checked.kind = node.kind;
    return checked;
  }
  for (const Node& child : node.children) {
    const bool is_exact = std::find(valid.begin(), valid.end(), child.name) != valid.end();
    const auto name = is_exact ? child.name : nearest_name(child.name, valid);
    const bool is_valid = name && lowercase(*name) == lowercase(child.name);
    if (!is_valid) report_unknown_key(mistakes, child, valid);
    if (!name) continue;
    const auto is_namesake = [&](const Node& other) { return other.name == *name; };
    if (std::any_of(checked.children.begin(), checked.children.end(), is_namesake)) {
      if (is_valid) mistakes.add(child, "the key is given twice; letter case does not count");
    } else if (is_valid || node.find(*name) == nullptr) {
      checked.children.emplace_back(child).name = *name;
    }
  }
  return checked;
}

Node Reading::section(const Node& root, std::string_view name, const Names& variables) {
  const Node* node = root.find(name);
  if (node == nullptr) return root.blank(name);
  return table(*node, joined(variables, names_under(name)));
}

const Node* Reading::require(const Node& table, std::string_view name) {
  const Node* node = table.find(name);
  const bool was_reported = table.kind != Node::Kind::table;
  if (node == nullptr && !was_reported) mistakes.add(table.blank(name), "this key is required");
  return node;
}

std::vector<Node> Reading::per_direction(const Node& node) {
  std::vector<Node> entries = node.kind == Node::Kind::list ? node.children : std::vector{node};
  const auto wanted = static_cast<std::size_t>(spec.mesh.dimensions);
  if (entries.size() == wanted) return entries;
  if (knows_dimensions) {
    mistakes.add(
        node, fmt::format(
                  "expected a list as long as grid.cells ({}), not of {}{}", wanted, entries.size(),
                  entries.size() > wanted ? fmt::format("; {}", decimal_comma_advice) : ""));
  }
  return {};
}

void Reading::fill_slots(const Node& table, std::string_view name) {
  const std::string& kind = spec.equations.kind;
  for (const Key& key : declared_keys()) {
    if (key.table() != name) continue;
    const bool is_required = key.fallback == required && key.applies_to(kind);
    const Node* node = is_required ? require(table, key.leaf()) : table.find(key.leaf());
    if (node == nullptr) continue;
    if (knows_kind && !key.applies_to(kind)) {
      mistakes.add(*node, fmt::format("does not apply to equations of kind '{}', only to {}", kind,
                                      fmt::join(key.kinds, ", ")));
    } else if (key.slot != nullptr) {
      fill_slot(*this, *node, key);
    }
  }
}

}  // namespace machstem::casefile
