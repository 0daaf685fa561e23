// Linear combinations of rows.
#pragma once

#include "machstem/core/pack.hpp"
#include "machstem/core/rows.hpp"

namespace machstem {

/// to += weight * from, in whole packs.
inline void add_scaled(double weight, ConstRows from, Rows to, int components, int n) {
  for (int c = 0; c < components; ++c) {
    const double* in = from[c];
    double* out = to[c];
    for (int i = 0; i < n; i += pack_width) {
      store(out + i, fma(Pack(weight), load(in + i), load(out + i)));
    }
  }
}

/// Sets whole packs.
inline void fill_rows(Rows to, double value, int components, int n) {
  for (int c = 0; c < components; ++c) {
    for (int i = 0; i < n; i += pack_width) store(to[c] + i, Pack(value));
  }
}

}  // namespace machstem
