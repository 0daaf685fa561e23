// Slope limiters. Each takes the differences behind and ahead of a cell and returns its slope,
// psi(r) * behind with r = ahead / behind. Those that take the kappa scheme's slope too are not
// symmetric; the others give the same slope for every kappa.
#pragma once

#include "machstem/core/pack.hpp"

namespace machstem {

/// `size` with the sign that both differences share, or zero at an extremum.
template <class T>
T if_monotone(T behind, T ahead, T size) {
  return select(behind * ahead > T(0.0), select(behind > T(0.0), size, -size), T(0.0));
}

struct Minmod {
  template <class T>
  T operator()(T behind, T ahead) const {
    return max(min(behind, ahead), T(0.0)) + min(max(behind, ahead), T(0.0));
  }
};

struct VanLeerLimiter {
  template <class T>
  T operator()(T behind, T ahead) const {
    const T product = behind * ahead;
    return select(product > T(0.0), (product + product) / (behind + ahead), T(0.0));
  }
};

struct Superbee {
  template <class T>
  T operator()(T behind, T ahead) const {
    const T a = abs(behind);
    const T b = abs(ahead);
    return if_monotone(behind, ahead, min(max(a, b), 2.0 * min(a, b)));
  }
};

struct VanAlbada {
  template <class T>
  T operator()(T behind, T ahead) const {
    const T product = behind * ahead;
    return select(product > T(0.0), product / (square(behind) + square(ahead)) * (behind + ahead),
                  T(0.0));
  }
};

/// The kappa slope, cut to the TVD region.
struct Koren {
  template <class T>
  T operator()(T behind, T ahead, T unlimited) const {
    return Minmod{}(unlimited, 2.0 * Minmod{}(behind, ahead));
  }
};

struct MonotonisedCentral {
  template <class T>
  T operator()(T behind, T ahead) const {
    return Koren{}(behind, ahead, 0.5 * (behind + ahead));
  }
};

struct Unlimited {
  template <class T>
  T operator()(T /*behind*/, T /*ahead*/, T unlimited) const {
    return unlimited;
  }
};

}  // namespace machstem
