// The values of random(): a hash of the cell and the use, so that ranks need not agree on a
// sequence.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "machstem/formulas/formula.hpp"

namespace machstem {

/// What a formula depends on if it has a draw.
inline constexpr std::string_view random_call = "random()";

/// The variable that stands for one use of random() in a formula.
std::string draw_name(const Formula& formula, int use);
bool is_draw(std::string_view name);

/// A hash of the seed and a name; that of a hash and a further value; and a hash as a number that
/// is uniform in [0, 1).
std::uint64_t stream_of(const Scope& scope, std::string_view name);
std::uint64_t mixed(std::uint64_t hash, std::uint64_t value);
double unit_number(std::uint64_t hash);

class Draw {
 public:
  Draw(const Scope& scope, std::string_view name);

  /// Uniform in [0, 1).
  [[nodiscard]] double at(const Vector& place) const;

 private:
  Mesh mesh_;
  std::uint64_t stream_;
};

}  // namespace machstem
