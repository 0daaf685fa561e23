// Formulas with their names resolved, and the definitions that they need.
#pragma once

#include <map>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "machstem/formulas/formula.hpp"

namespace mu {
class Parser;
}

namespace machstem {

/// x, y, z and t.
const std::vector<std::string>& coordinate_names();
const std::vector<std::string>& function_names();

/// A parser that knows the functions, and no constants or variables yet.
std::unique_ptr<mu::Parser> make_parser();

struct Expression {
  std::string text;             ///< as the parser wants it
  std::set<std::string> names;  ///< other than functions
};

/// Some formulas, and everything that they depend on.
struct Expansion {
  std::vector<Expression> results;
  std::vector<std::pair<std::string, Expression>> definitions;  ///< each after those that it uses
  std::set<std::string> inputs;                                 ///< names that are not definitions
  std::vector<std::vector<std::string>> cycles;                 ///< each as a, b, ..., a
};

/// The names that formulas can use. A name in another letter case matches if none matches exactly.
class Vocabulary {
 public:
  /// The scope must outlive the vocabulary.
  Vocabulary(const Scope& scope, const std::vector<std::string>& further_names);

  /// What is wrong with the formula itself, leaving aside the definitions that it uses.
  [[nodiscard]] std::optional<std::string> find_fault(const std::string& formula) const;
  [[nodiscard]] Expansion expand(const Formulas& formulas) const;

 private:
  [[nodiscard]] std::string spelling(std::string_view typed) const;
  [[nodiscard]] Expression resolve(const Formula& formula) const;
  void include(const Expression& expression, std::vector<std::string>& path,
               std::set<std::string>& seen, Expansion& expansion) const;

  const Scope& scope_;
  std::set<std::string> names_;
  std::map<std::string, std::string> by_lowercase_;
};

}  // namespace machstem
