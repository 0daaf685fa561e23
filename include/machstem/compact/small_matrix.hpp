// Small dense matrices of packs: each lane is a matrix of its own.
#pragma once

#include <array>

#include "machstem/core/pack.hpp"
#include "machstem/core/rows.hpp"

namespace machstem {

template <int R, int C>
struct SmallMatrix {
  static constexpr int size = R * C;
  std::array<Pack, size> entries;

  Pack& operator()(int r, int c) { return entries[r * C + c]; }
  Pack operator()(int r, int c) const { return entries[r * C + c]; }

  static SmallMatrix diagonal(double value) {
    SmallMatrix m;
    for (int i = 0; i < size; ++i) m.entries[i] = Pack(i / C == i % C ? value : 0.0);
    return m;
  }
  /// Entries are consecutive components of `rows`, row by row.
  static SmallMatrix read(ConstRows rows) {
    SmallMatrix m;
    for (int i = 0; i < size; ++i) m.entries[i] = load(rows[i]);
    return m;
  }
  void write(Rows rows) const {
    for (int i = 0; i < size; ++i) store(rows[i], entries[i]);
  }
  SmallMatrix operator-() const {
    SmallMatrix m;
    for (int i = 0; i < size; ++i) m.entries[i] = -entries[i];
    return m;
  }
};

/// a * b + sum.
template <int R, int K, int C>
[[gnu::always_inline]] inline SmallMatrix<R, C> fma(const SmallMatrix<R, K>& a,
                                                    const SmallMatrix<K, C>& b,
                                                    SmallMatrix<R, C> sum) {
  for (int r = 0; r < R; ++r) {
    for (int c = 0; c < C; ++c) {
      for (int k = 0; k < K; ++k) sum(r, c) = fma(a(r, k), b(k, c), sum(r, c));
    }
  }
  return sum;
}

template <int R, int K, int C>
[[gnu::always_inline]] inline SmallMatrix<R, C> operator*(const SmallMatrix<R, K>& a,
                                                          const SmallMatrix<K, C>& b) {
  SmallMatrix<R, C> product;
  for (int r = 0; r < R; ++r) {
    for (int c = 0; c < C; ++c) {
      product(r, c) = a(r, 0) * b(0, c);
      for (int k = 1; k < K; ++k) product(r, c) = fma(a(r, k), b(k, c), product(r, c));
    }
  }
  return product;
}

enum class Pivoting { none, rows };

/// Gauss-Jordan elimination. Rows are swapped lane by lane, and only for a clearly larger pivot,
/// which keeps growth bounded and lets most packs skip the swap.
template <Pivoting Swaps, int N>
SmallMatrix<N, N> inverse(SmallMatrix<N, N> a) {
  auto result = SmallMatrix<N, N>::diagonal(1);
  const auto swap_where = [](Mask mask, Pack& x, Pack& y) {
    const Pack kept = select(mask, y, x);
    y = select(mask, x, y);
    x = kept;
  };
#pragma GCC unroll 8
  for (int k = 0; k < N; ++k) {
#pragma GCC unroll 8
    for (int r = Swaps == Pivoting::rows ? k + 1 : N; r < N; ++r) {
      const Mask larger = abs(a(r, k)) > 2.5 * abs(a(k, k));
      if (!any(larger)) continue;
      for (int c = k; c < N; ++c) swap_where(larger, a(k, c), a(r, c));
      for (int c = 0; c < N; ++c) swap_where(larger, result(k, c), result(r, c));
    }
    const Pack scale = 1.0 / a(k, k);
    for (int c = k + 1; c < N; ++c) a(k, c) *= scale;
    for (int c = 0; c < N; ++c) result(k, c) *= scale;
#pragma GCC unroll 8
    for (int r = 0; r < N; ++r) {
      if (r == k) continue;
      for (int c = k + 1; c < N; ++c) a(r, c) = fma(-a(r, k), a(k, c), a(r, c));
      for (int c = 0; c < N; ++c) result(r, c) = fma(-a(r, k), result(k, c), result(r, c));
    }
  }
  return result;
}

}  // namespace machstem
