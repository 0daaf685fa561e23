// Long formulas on a row, cut into passes.
#pragma once

#include <algorithm>
#include <array>

#include "machstem/core/pack.hpp"

namespace machstem {

/// The cells that each pass takes before the next one begins.
inline constexpr int pass_length = 12 * pack_width;

template <class Earlier, class Pass, class... Later>
void finish_passes(int begin, int end, const Earlier* earlier, const Pass& pass,
                   const Later&... later) {
  if constexpr (sizeof...(Later) == 0) {
    for (int i = begin; i < end; i += pack_width) pass(i, *earlier++);
  } else {
    std::array<decltype(pass(0, *earlier)), pass_length / pack_width> results;
    for (int i = begin, p = 0; i < end; i += pack_width, ++p) results[p] = pass(i, earlier[p]);
    finish_passes(begin, end, results.data(), later...);
  }
}

/// For the pack at each cell i, calls `first(i)`, and then each `later(i, result)` with what the
/// pass before it returned. A processor overlaps the packs of a short loop. In one long chain of
/// dependent operations it would wait, most of all for divisions. The caller should be flattened.
template <class First, class... Later>
void in_passes(int n, const First& first, const Later&... later) {
  for (int begin = 0; begin < n; begin += pass_length) {
    const int end = std::min(begin + pass_length, n);
    std::array<decltype(first(0)), pass_length / pack_width> results;
    for (int i = begin, p = 0; i < end; i += pack_width, ++p) results[p] = first(i);
    finish_passes(begin, end, results.data(), later...);
  }
}

}  // namespace machstem
