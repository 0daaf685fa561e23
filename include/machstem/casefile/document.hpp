// A TOML document as a plain tree in which every value knows where it was typed.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace machstem::casefile {

/// A line of the case file, or a --set option.
struct Place {
  std::string source;  ///< the file's name, or the whole option
  int line = 0;        ///< 0 if there is none
  bool is_option = false;
};

struct Node {
  enum class Kind { table, list, text, number, flag, date };

  Kind kind = Kind::table;
  std::string name;  ///< within its table
  std::string key;   ///< dotted, from the root
  Place place;
  std::string text;  ///< numbers and flags have a spelling too
  std::vector<Node> children;

  /// The child of that name or, failing that, of that name in another letter case.
  [[nodiscard]] const Node* find(std::string_view child) const;
  /// The deepest node on the way to a dotted key.
  [[nodiscard]] const Node& nearest(std::string_view dotted) const;
  /// A child that is not in the tree, at this node's place.
  [[nodiscard]] Node blank(std::string_view child) const;
  /// "sod.toml:12: initial.p"
  [[nodiscard]] std::string origin() const;
};

/// Throws an Error for text that is not TOML. A table's children are in the file's order.
Node parse_document(const std::string& text, const Place& place);

/// Applies KEY=VALUE. Throws an Error if it has another form.
void apply_override(Node& root, const std::string& assignment);

}  // namespace machstem::casefile
