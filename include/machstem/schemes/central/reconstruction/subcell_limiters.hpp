// The limiters that the CCRWENO thesis tries against oscillations (Cooley 2018, section 4.3.2).
#pragma once

#include <span>
#include <string_view>

#include "machstem/schemes/central/subcells.hpp"

namespace machstem {

/// A row of one component. `in` holds the reconstruction, with two layers of ghosts inside the
/// domain; `out` gets the midpoint's correction and then each set's moment, where `jumps` is set.
struct SubcellRow {
  const Field& averages;
  const Subcells& in;
  int dimensions;
  int component;
  Index first;
  int n;
  const double* jumps;
  Rows out;
};

struct SubcellLimiter {
  std::string_view name, summary;
  void (*limit)(const SubcellRow&);
};

std::span<const SubcellLimiter> subcell_limiters();

}  // namespace machstem
