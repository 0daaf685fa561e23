// A stretch of a tridiagonal system seen from outside, and how stretches combine (the star product
// of Redheffer 1959).
#pragma once

#include "machstem/compact/small_matrix.hpp"

namespace machstem {

/// A coupling below this is dropped. That leaves a residual under round-off even in a row whose
/// values are 10^4 times smaller than those at the cut.
inline constexpr double negligible_coupling = 1e-20;

/// Whether any of the first `lanes` matrices is not negligible.
template <int B>
bool couples(const SmallMatrix<B, B>& m, int lanes) {
  Pack largest(0.0);
  for (const Pack entry : m.entries) largest = max(largest, abs(entry));
  return any(largest > Pack(negligible_coupling) && first_lanes(lanes));
}

/// The components that store one `Segment`.
constexpr int segment_components(int block) { return 2 * block * (1 + 2 * block); }

/// An end value as a function of the two unknowns just beyond the segment:
/// constant + from_below * x[-1] + from_above * x[rows].
template <int B>
struct EndValue {
  SmallMatrix<B, 1> constant;
  SmallMatrix<B, B> from_below, from_above;

  static EndValue read(ConstRows rows) {
    return {SmallMatrix<B, 1>::read(rows), SmallMatrix<B, B>::read(rows.from(B)),
            SmallMatrix<B, B>::read(rows.from(B + B * B))};
  }
  void write(Rows rows) const {
    constant.write(rows);
    from_below.write(rows.from(B));
    from_above.write(rows.from(B + B * B));
  }
  [[nodiscard]] SmallMatrix<B, 1> given(const SmallMatrix<B, 1>& below,
                                        const SmallMatrix<B, 1>& above) const {
    return fma(from_above, above, fma(from_below, below, constant));
  }
};

template <int B>
struct Segment {
  static constexpr int size = segment_components(B);
  EndValue<B> first, last;

  static Segment read(ConstRows rows) {
    return {EndValue<B>::read(rows), EndValue<B>::read(rows.from(size / 2))};
  }
  void write(Rows rows) const {
    first.write(rows);
    last.write(rows.from(size / 2));
  }
};

/// The same stretch, walked the other way.
template <int B>
Segment<B> turned(const Segment<B>& segment) {
  const auto flip = [](const EndValue<B>& end) {
    return EndValue<B>{end.constant, end.from_above, end.from_below};
  };
  return {flip(segment.last), flip(segment.first)};
}

/// The two unknowns on either side of a cut.
template <int B>
struct Junction {
  EndValue<B> below, above;
};

/// (I - m)^-1, for a coupling m that is weak.
template <int B>
SmallMatrix<B, B> resolvent(SmallMatrix<B, B> m) {
  m = -m;
  for (int i = 0; i < B; ++i) m(i, i) += Pack(1.0);
  return inverse<Pivoting::none>(m);
}

/// `end` with its lower neighbour replaced by `below`, whose own upper neighbour is `end`'s.
template <int B>
EndValue<B> with_below(const EndValue<B>& end, const EndValue<B>& below) {
  return {fma(end.from_below, below.constant, end.constant), end.from_below * below.from_below,
          fma(end.from_below, below.from_above, end.from_above)};
}

template <int B>
EndValue<B> with_above(const EndValue<B>& end, const EndValue<B>& above) {
  return {fma(end.from_above, above.constant, end.constant),
          fma(end.from_above, above.from_below, end.from_below), end.from_above * above.from_above};
}

/// Where the last unknown of one segment meets the first of the next.
template <int B>
Junction<B> junction(const EndValue<B>& last, const EndValue<B>& first) {
  const auto feedback = resolvent(last.from_above * first.from_below);
  const EndValue<B> below{feedback * fma(last.from_above, first.constant, last.constant),
                          feedback * last.from_below,
                          feedback * (last.from_above * first.from_above)};
  return {below, with_below(first, below)};
}

template <int B>
Segment<B> joined(const Segment<B>& lower, const Segment<B>& upper) {
  const Junction<B> cut = junction(lower.last, upper.first);
  return {with_above(lower.first, cut.above), with_below(upper.last, cut.below)};
}

/// The junction of a segment's two ends with each other. Its constants are the solution.
template <int B>
Junction<B> closed(const Segment<B>& ring) {
  const auto none = SmallMatrix<B, B>::diagonal(0);
  const auto last = resolvent(ring.last.from_below);
  const auto first = resolvent(ring.first.from_above);
  return junction<B>({last * ring.last.constant, none, last * ring.last.from_above},
                     {first * ring.first.constant, first * ring.first.from_below, none});
}

}  // namespace machstem
