#include "machstem/casefile/document.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "machstem/core/error.hpp"
#include "machstem/text/encoding.hpp"
#include "machstem/text/limits.hpp"
#include "machstem/text/suggest.hpp"

namespace machstem::casefile {
namespace {

std::string trimmed(std::string_view text) {
  const std::size_t first = text.find_first_not_of(" \t");
  if (first == std::string::npos) return {};
  return std::string(text.substr(first, text.find_last_not_of(" \t") + 1 - first));
}

std::vector<std::string> key_parts(std::string_view dotted) {
  std::vector<std::string> parts;
  for (std::size_t start = 0; start <= dotted.size();) {
    const std::size_t end = std::min(dotted.find('.', start), dotted.size());
    parts.push_back(trimmed(dotted.substr(start, end - start)));
    start = end + 1;
  }
  return parts;
}

/// The child of that name, which is added if need be. In a list of tables, that is the table with
/// this `name`, or else a key of the only one.
Node& descend(Node& table, const std::string& name, const Place& place) {
  if (table.kind == Node::Kind::list) {
    for (Node& entry : table.children) {
      if (const Node* own = entry.find("name"); own != nullptr && own->text == name) return entry;
    }
    if (table.children.size() == 1 && table.children[0].kind == Node::Kind::table)
      return descend(table.children[0], name, place);
    if (!table.children.empty() && table.children[0].find("name") != nullptr) {
      throw Error(ExitStatus::bad_input, place.source + ": name one of the tables, as in " +
                                             table.key + ".NAME.KEY=VALUE");
    }
  }
  if (table.kind != Node::Kind::table) {
    table = {Node::Kind::table, table.name, table.key, place, {}, {}};
  }
  if (const Node* child = table.find(name)) return table.children[child - table.children.data()];
  Node& added = table.children.emplace_back(table.blank(name));
  added.place = place;
  return added;
}

void rename_keys(Node& node, const std::string& old_prefix, const std::string& new_prefix) {
  node.key.replace(0, old_prefix.size(), new_prefix);
  for (Node& child : node.children) rename_keys(child, old_prefix, new_prefix);
}

/// A TOML value or, failing that, a bare word or formula.
Node option_value(const std::string& typed, const Place& place) {
  const bool is_bare = typed.find_first_of("[{\"'") != 0;
  try {
    const Node document = parse_document("value = " + typed, place);
    const Node& value = document.children.front();
    const bool is_whole = document.children.size() == 1 && typed.find('#') == std::string::npos;
    if (!is_bare || (is_whole && value.kind != Node::Kind::date)) return value;
  } catch (const Error&) {
    if (!is_bare) throw;
  }
  return {Node::Kind::text, "value", "value", place, typed, {}};
}

}  // namespace

const Node* Node::find(std::string_view child) const {
  const Node* alike = nullptr;
  for (const Node& node : children) {
    if (node.name == child) return &node;
    if (lowercase(node.name) == lowercase(child)) alike = &node;
  }
  return alike;
}

const Node& Node::nearest(std::string_view dotted) const {
  const Node* node = this;
  for (const std::string& part : key_parts(dotted)) {
    const Node* child = node->find(part);
    if (child == nullptr) break;
    node = child;
  }
  return *node;
}

Node Node::blank(std::string_view child) const {
  const std::string child_key = fmt::format("{}{}{}", key, key.empty() ? "" : ".", excerpt(child));
  return {Kind::table, std::string(child), child_key, place, {}, {}};
}

std::string Node::origin() const {
  std::string origin = place.source;
  if (place.line > 0) origin += fmt::format(":{}", place.line);
  const bool option_shows_key = place.is_option && origin.starts_with("--set " + key + "=");
  return key.empty() || option_shows_key ? origin : origin + ": " + key;
}

void apply_override(Node& root, const std::string& assignment) {
  const std::string text = decode(assignment);
  const Place place{"--set " + excerpt(text), 0, true};
  const std::size_t equals = text.find('=');
  const std::vector<std::string> parts = key_parts(text.substr(0, equals));
  const std::string typed = equals == std::string::npos ? "" : trimmed(text.substr(equals + 1));
  const bool key_has_gap = std::find(parts.begin(), parts.end(), "") != parts.end();
  if (typed.empty() || key_has_gap || parts.size() > max_table_nesting) {
    throw Error(ExitStatus::bad_input,
                place.source + ": expected KEY=VALUE, as in --set time.end=0.5");
  }
  Node value = option_value(typed, place);
  Node* target = &root;
  for (const std::string& part : parts) target = &descend(*target, part, place);
  rename_keys(value, value.name, target->key);
  value.name = target->name;
  *target = std::move(value);
}

}  // namespace machstem::casefile
