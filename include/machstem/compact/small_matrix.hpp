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
  /// Writes the matrix in lane 0 alone.
  void write_first_lane(Rows rows) const {
    for (int i = 0; i < size; ++i) *rows[i] = lanes_of(entries[i])[0];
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

/// sum - a * b.
template <int R, int K, int C>
[[gnu::always_inline]] inline SmallMatrix<R, C> fnma(const SmallMatrix<R, K>& a,
                                                     const SmallMatrix<K, C>& b,
                                                     SmallMatrix<R, C> sum) {
  for (int r = 0; r < R; ++r) {
    for (int c = 0; c < C; ++c) {
      for (int k = 0; k < K; ++k) sum(r, c) = fnma(a(r, k), b(k, c), sum(r, c));
    }
  }
  return sum;
}

template <int R, int C>
SmallMatrix<R, C> select(Mask mask, SmallMatrix<R, C> a, const SmallMatrix<R, C>& b) {
  for (int i = 0; i < R * C; ++i) a.entries[i] = select(mask, a.entries[i], b.entries[i]);
  return a;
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

/// Rows are swapped only for a pivot that is so many times larger. That keeps growth bounded, and
/// lets most packs skip the swap.
inline constexpr double pivot_threshold = 2.5;

/// Gauss-Jordan elimination, which swaps rows lane by lane.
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
      const Mask larger = abs(a(r, k)) > pivot_threshold * abs(a(k, k));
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

/// The inverse of a matrix as its LU factors, found without pivoting at a quarter of the cost.
template <int N>
class LuInverse {
 public:
  explicit LuInverse(const SmallMatrix<N, N>& a) : lu_(a) {
#pragma GCC unroll 8
    for (int k = 0; k < N; ++k) {
      lu_(k, k) = 1.0 / lu_(k, k);
#pragma GCC unroll 8
      for (int r = k + 1; r < N; ++r) {
        lu_(r, k) *= lu_(k, k);
        largest_multiplier_ = max(largest_multiplier_, abs(lu_(r, k)));
        for (int c = k + 1; c < N; ++c) lu_(r, c) = fnma(lu_(r, k), lu_(k, c), lu_(r, c));
      }
    }
  }

  /// The lanes in which these factors are not to be trusted.
  [[nodiscard]] Mask needs_pivoting() const {
    return !(largest_multiplier_ <= Pack(pivot_threshold));
  }

  SmallMatrix<N, 1> operator*(SmallMatrix<N, 1> x) const {
#pragma GCC unroll 8
    for (int r = 1; r < N; ++r) {
      for (int k = 0; k < r; ++k) x(r, 0) = fnma(lu_(r, k), x(k, 0), x(r, 0));
    }
#pragma GCC unroll 8
    for (int r = N - 1; r >= 0; --r) {
      for (int k = N - 1; k > r; --k) x(r, 0) = fnma(lu_(r, k), x(k, 0), x(r, 0));
      x(r, 0) *= lu_(r, r);
    }
    return x;
  }

 private:
  SmallMatrix<N, N> lu_;  ///< with the reciprocals of the pivots on its diagonal
  Pack largest_multiplier_ = 0.0;
};

}  // namespace machstem
