// Differences in two and three directions around a pack of cells. `u(offset)` loads the pack that
// lies so many cells away. Opposite neighbours are added first, so that images in a mirror or a
// diagonal round alike.
#pragma once

#include "machstem/core/lane_shift.hpp"
#include "machstem/grid/partition.hpp"
#include "machstem/stencils/central.hpp"

namespace machstem {

/// k cells along direction d and l along e.
[[gnu::always_inline]] constexpr Index offset_by(int d, int k, int e = 0, int l = 0) {
  const auto along = [=](int f) { return (f == d ? k : 0) + (f == e ? l : 0); };
  return {along(0), along(1), along(2)};
}

/// The `u` of one component of a field.
struct FieldNeighbours {
  const double* centre;
  std::ptrdiff_t row_stride, plane_stride;

  FieldNeighbours(const double* at, const Layout& layout)
      : centre(at), row_stride(layout.stride[1]), plane_stride(layout.stride[2]) {}

  [[gnu::always_inline]] Pack operator()(const Index& offset) const {
    return load_shifted(centre + offset[1] * row_stride + offset[2] * plane_stride, offset[0]);
  }
};

template <class U>
[[gnu::always_inline]] inline Pack opposite_sum(const U& u, const Index& offset) {
  return u(offset) + u({-offset[0], -offset[1], -offset[2]});
}

template <class U>
[[gnu::always_inline]] inline Differences<Pack> differences_along(const U& u, int d) {
  return Differences<Pack>::of(u(offset_by(d, -2)), u(offset_by(d, -1)), u({}), u(offset_by(d, 1)),
                               u(offset_by(d, 2)));
}

/// The sum of delta_d^2 delta_e^2 u over the pairs of directions in the set `Directions`.
template <unsigned Directions, class U>
[[gnu::always_inline]] inline Pack cross_differences(const U& u) {
  const auto in_plane = [&](int d, int e) {
    return cross_difference(
        u({}), opposite_sum(u, offset_by(d, 1)) + opposite_sum(u, offset_by(e, 1)),
        opposite_sum(u, offset_by(d, 1, e, 1)) + opposite_sum(u, offset_by(d, 1, e, -1)));
  };
  if constexpr (Directions == 0b011) return in_plane(0, 1);
  if constexpr (Directions == 0b101) return in_plane(0, 2);
  if constexpr (Directions == 0b110) return in_plane(1, 2);
  if constexpr (Directions == 0b111) return in_plane(0, 1) + (in_plane(0, 2) + in_plane(1, 2));
  return 0.0;
}

/// D(k, l) of `mixed_moment`, in the directions d and e.
template <class U>
[[gnu::always_inline]] inline Pack mixed_difference(const U& u, int d, int k, int e, int l) {
  return opposite_sum(u, offset_by(d, k, e, l)) - opposite_sum(u, offset_by(d, k, e, -l));
}

template <class U>
[[gnu::always_inline]] inline Pack mixed_moment_in(const U& u, int d, int e) {
  return mixed_moment(mixed_difference(u, d, 1, e, 1),
                      mixed_difference(u, d, 2, e, 1) + mixed_difference(u, d, 1, e, 2));
}

template <class U>
[[gnu::always_inline]] inline Pack triple_moment(const U& u) {
  const auto across_z = [&](const Index& offset) {
    return u({offset[0], offset[1], 1}) - u({offset[0], offset[1], -1});
  };
  return triple_moment_weight * mixed_difference(across_z, 0, 1, 1, 1);
}

}  // namespace machstem
