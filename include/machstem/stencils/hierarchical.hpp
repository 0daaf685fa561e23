// The hierarchical reconstruction of Liu, Shu, Tadmor and Zhang (2007), which limits a polynomial's
// derivatives from the highest down, each by minmod, without lowering its order on smooth data.
#pragma once

#include <array>

#include "machstem/stencils/limiters.hpp"

namespace machstem {

/// A cell as the central schemes describe it along one direction; see stencils/central.hpp.
template <class T>
struct CellProfile {
  T average, moment, correction;
};

/// Coefficients of the powers of the distance from the cell's centre, in cells.
template <class T, int Degree>
using Polynomial = std::array<T, Degree + 1>;

/// The polynomial that matches the cell's halves and midpoint and, for degree 4, the nearer halves
/// of its neighbours.
template <int Degree, class T>
Polynomial<T, Degree> fit_polynomial(const CellProfile<T>& below, const CellProfile<T>& cell,
                                     const CellProfile<T>& above) {
  const T midpoint = cell.average + cell.correction;
  if constexpr (Degree == 2) {
    return {midpoint, 4.0 * cell.moment, -12.0 * cell.correction};
  } else {
    const T left = below.average + below.moment;
    const T right = above.average - above.moment;
    const T cubic = (8.0 / 3) * (0.5 * (right - left) - 3.0 * cell.moment);
    const T quartic = (10.0 / 3) * (0.5 * (right + left) - midpoint + 7.0 * cell.correction);
    return {midpoint, 4.0 * cell.moment - 0.125 * cubic, -12.0 * cell.correction - 0.15 * quartic,
            cubic, quartic};
  }
}

/// The mean of the given derivative of x^exponent over x from `from` to `to`.
constexpr double mean_of_power(int exponent, int derivative, double from, double to) {
  double factor = 1;
  double at_from = from;
  double at_to = to;
  for (int k = 0; k < derivative; ++k) factor *= exponent - k;
  for (int k = derivative; k < exponent; ++k) {
    at_from *= from;
    at_to *= to;
  }
  return factor * (at_to - at_from) / ((exponent - derivative + 1) * (to - from));
}

/// The limited profile of the middle one of five cells.
template <int Degree, class T>
CellProfile<T> hierarchically_limited(const std::array<CellProfile<T>, 5>& cells) {
  std::array<Polynomial<T, Degree>, 3> fits;
  for (int i = 0; i < 3; ++i)
    fits[i] = fit_polynomial<Degree>(cells[i], cells[i + 1], cells[i + 2]);
  Polynomial<T, Degree> limited = fits[1];
  for (int m = Degree; m >= 1; --m) {
    // Derivative m - 1 is a line, plus higher terms that are limited already.
    std::array<T, 3> line;
    for (int i = 0; i < 3; ++i) {
      line[i] = T(0.0);
      for (int k = m - 1; k <= Degree; ++k) {
        line[i] += mean_of_power(k, m - 1, -0.5, 0.5) * fits[i][k];
        if (k > m) line[i] -= mean_of_power(k, m - 1, i - 1.5, i - 0.5) * limited[k];
      }
    }
    limited[m] = Minmod{}(line[1] - line[0], line[2] - line[1]) / mean_of_power(m, m, 0, 1);
  }
  CellProfile<T> result{cells[2].average, T(0.0), T(0.0)};
  for (int k = 1; k <= Degree; ++k) {
    (k % 2 == 1 ? result.moment : result.correction) +=
        (k % 2 == 1 ? 1 : -1) * mean_of_power(k, 0, 0, 0.5) * limited[k];
  }
  return result;
}

}  // namespace machstem
