// The states that a law allows.
#pragma once

#include <limits>

#include "machstem/core/pack.hpp"
#include "machstem/core/rows.hpp"
#include "machstem/equations/variables.hpp"

namespace machstem {

/// Which of a pack of primitive states are finite, and above their floors.
inline Mask admissible_lanes(const Variables& variables, ConstRows primitive) {
  const Pack infinity(std::numeric_limits<double>::infinity());
  Mask good(true);
  for (int c = 0; c < variables.count(); ++c) good = good && abs(load(primitive[c])) < infinity;
  for (const int c : variables.positive)
    good = good && load(primitive[c]) > Pack(variables.floor(c));
  return good;
}

/// The same for the first state alone.
inline bool is_admissible(const Variables& variables, ConstRows primitive) {
  return any(admissible_lanes(variables, primitive) && first_lanes(1));
}

}  // namespace machstem
