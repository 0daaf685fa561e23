// Formulas from a case file, and their evaluation.
#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "machstem/core/mesh.hpp"
#include "machstem/core/rows.hpp"

namespace machstem {

/// Text that the reader has checked. A plain number is a formula too.
struct Formula {
  std::string text = "0";
  std::string origin;      ///< for messages: "sod.toml:12: initial.p"
  std::string key{};       ///< "initial.p"; it tells the draws of random() in two formulas apart
  std::string stand_in{};  ///< in a state: the name of what it gives in place of its own variable
};
using Formulas = std::vector<Formula>;

class Noise;

/// The names that every formula of a case may use, besides x, y, z and t.
struct Scope {
  std::map<std::string, double> constants;     ///< pi, gamma, dx, dy, dz
  std::map<std::string, Formula> definitions;  ///< the [define] table
  Mesh mesh{};                                 ///< random() is constant in each of its cells
  std::optional<std::int64_t> seed{};
  std::map<std::string, std::shared_ptr<const Noise>> noises{};
};

/// Formulas compiled together, so that a definition they share is evaluated once per point.
class Evaluator {
 public:
  /// `state_names` are further variables, whose values `evaluate` is given in the same order.
  Evaluator(const Scope& scope, const Formulas& formulas,
            const std::vector<std::string>& state_names = {});
  Evaluator(Evaluator&& other) noexcept;
  Evaluator& operator=(Evaluator&& other) noexcept;
  ~Evaluator();

  /// Whether any of the formulas uses the variable, directly or through a definition.
  [[nodiscard]] bool uses(std::string_view variable) const;

  [[nodiscard]] bool uses_place() const { return uses("x") || uses("y") || uses("z"); }
  [[nodiscard]] bool varies() const { return uses_place() || uses("t"); }

  /// Never throws: a formula without a value gives NaN.
  void evaluate(const Vector& place, double time, std::span<const double> state,
                std::span<double> results) const;
  /// The same for `n` points, in whole packs. `places` has x, y and z, and is read only if they are
  /// used.
  void evaluate_rows(ConstRows places, RowFactor time, ConstRows state, Rows results, int n) const;
  /// From now on rows take their powers as single points do, which is slower. The two then agree to
  /// the last bit.
  void round_rows_as_points();

 private:
  struct Compiled;
  std::unique_ptr<Compiled> compiled_;
};

}  // namespace machstem
