// Linear combinations of rows.
#pragma once

#include "machstem/core/pack.hpp"
#include "machstem/core/rows.hpp"

namespace machstem {

/// The factors of the pack of cells from i on.
inline Pack factors_at(const RowFactor& factor, int i) {
  return factor.varying == nullptr ? Pack(factor.common) : load(factor.varying + i);
}

/// to = a + weight * b, in whole packs.
inline void add_rows(ConstRows a, double weight, ConstRows b, Rows to, int components, int n) {
  for (int c = 0; c < components; ++c) {
    for (int i = 0; i < n; i += pack_width) {
      store(to[c] + i, fma(Pack(weight), load(b[c] + i), load(a[c] + i)));
    }
  }
}

inline void add_scaled(double weight, ConstRows from, Rows to, int components, int n) {
  add_rows(to, weight, from, to, components, n);
}

/// to += weight * factor * from, for one component.
inline void add_products(double weight, RowFactor factor, const double* from, double* to, int n) {
  for (int i = 0; i < n; i += pack_width) {
    store(to + i, fma(weight * factors_at(factor, i), load(from + i), load(to + i)));
  }
}

inline void scale_rows(double factor, Rows rows, int components, int n) {
  for (int c = 0; c < components; ++c) {
    for (int i = 0; i < n; i += pack_width) store(rows[c] + i, factor * load(rows[c] + i));
  }
}

/// low + share * (high - low). Exactly `high` where the share is 1, and `low` where it is 0 even if
/// `high` is not a number.
inline Pack toward(Pack low, Pack high, Pack share) {
  const Pack between = select(share > Pack(0.0), fma(share, high - low, low), low);
  return select(share < Pack(1.0), between, high);
}

/// Sets whole packs.
inline void fill_rows(Rows to, double value, int components, int n) {
  for (int c = 0; c < components; ++c) {
    for (int i = 0; i < n; i += pack_width) store(to[c] + i, Pack(value));
  }
}

}  // namespace machstem
