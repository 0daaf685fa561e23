// What a run measures beside its state: derived fields, integrals, probes, views and the like.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "machstem/formulas/formula.hpp"

namespace machstem {

/// Something that has a value in each cell.
struct Quantity {
  std::string name;
  /// Of place, time, the state and the built-in fields. A built-in field itself has none.
  std::optional<Formula> formula{};
};
using Quantities = std::vector<Quantity>;

inline std::vector<std::string> names_of(const Quantities& quantities) {
  std::vector<std::string> names;
  for (const Quantity& quantity : quantities) names.push_back(quantity.name);
  return names;
}

struct AveragesSpec {
  double start = 0;
  Quantities fields;
};

struct ProbeSpec {
  std::string name;
  Vector at{};
  std::string origin;  ///< of `at`, for messages
};

/// A record of some fields, on fewer cells than a snapshot has. Arrays are by direction.
struct ViewSpec {
  std::string name;
  std::optional<double> interval{};
  Quantities fields{};
  std::array<bool, max_dimensions> mean{}, spectrum{};
  std::array<std::optional<double>, max_dimensions> slice{};
  std::optional<std::array<Vector, 2>> box{};  ///< its lower and upper corner
  int level = 0;
  /// Formulas of its fields, over the directions that it keeps; and formulas of those integrals.
  Quantities integrals{}, derived{};

  [[nodiscard]] bool is_spectrum() const { return spectrum != std::array<bool, max_dimensions>{}; }
};

/// What a formula has come to at each place, over the whole run.
struct MapSpec {
  enum class Kind { max, min, integral, first };
  /// Their keys.
  static constexpr std::array<const char*, 4> kinds{"max", "min", "integral", "first"};

  Quantity quantity;
  Kind kind;
};

struct CoefficientsSpec {
  double area = 1, length = 1;
  Vector about{};
  Vector span{0, 0, 1};        ///< the axis of pitch; lift is along span x stream
  std::vector<double> stream;  ///< its primitive state
};

struct ResultsSpec {
  Quantities datasets;  ///< `output.fields`, then `output.derived`
  Quantities integrals;
  std::optional<AveragesSpec> averages;
  std::optional<CoefficientsSpec> coefficients;
  std::vector<ProbeSpec> probes;
  std::vector<ViewSpec> views;
  std::vector<MapSpec> maps;
  bool single_precision = false;
};

}  // namespace machstem
