// The mistakes of a case, gathered so that the user can mend them all in one go.
#pragma once

#include <set>
#include <string>
#include <utility>

#include "machstem/casefile/document.hpp"

namespace machstem::casefile {

class Mistakes {
 public:
  void add(const Node& node, const std::string& message);
  /// A message that names its own place.
  void add(const std::string& message) { found_.emplace(0, message); }
  [[nodiscard]] bool any() const { return !found_.empty(); }
  /// Throws one Error with a line for each mistake, in the file's order.
  void throw_if_any() const;

 private:
  std::set<std::pair<int, std::string>> found_;  ///< by line
};

}  // namespace machstem::casefile
