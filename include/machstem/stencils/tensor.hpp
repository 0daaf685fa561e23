// The tensor products of the central stencils, with multidimensional smoothness indicators
// (Cooley 2018, section 2.4).
#pragma once

#include "machstem/stencils/central.hpp"

namespace machstem {

constexpr std::size_t power(std::size_t base, int exponent) {
  return exponent == 0 ? 1 : base * power(base, exponent - 1);
}

/// Digit d of an index that runs over a box of `base` entries per direction, x fastest.
constexpr int digit(std::size_t index, std::size_t base, int d) {
  return static_cast<int>(index / power(base, d) % base);
}

/// Replaces each line of five values along every direction by the `Out` numbers that
/// `line(direction, centre, differences)` makes of it.
template <int D, std::size_t Out, int Done = 0, class T, std::size_t Size, class Line>
auto along_each_direction(const std::array<T, Size>& values, Line line) {
  if constexpr (Done == D) {
    return values;
  } else {
    constexpr std::size_t below = power(Out, Done);
    constexpr std::size_t above = power(5, D - 1 - Done);
    std::array<T, below * Out * above> next;
    for (std::size_t a = 0; a < above; ++a) {
      for (std::size_t b = 0; b < below; ++b) {
        const auto at = [&](std::size_t k) { return values[b + below * (k + 5 * a)]; };
        const std::array<T, Out> results =
            line(Done, at(2), Differences<T>::of(at(0), at(1), at(2), at(3), at(4)));
        for (std::size_t k = 0; k < Out; ++k) next[b + below * (k + Out * a)] = results[k];
      }
    }
    return along_each_direction<D, Out, Done + 1>(next, line);
  }
}

template <int D, class T>
struct TensorStencils {
  static constexpr std::size_t count = power(3, D);
  using Neighbourhood = std::array<T, power(5, D)>;
  using PerStencil = std::array<T, count>;

  /// Eq. 2.66 in closed form. A stencil's polynomial is a sum of products of Legendre polynomials,
  /// one per direction, whose coefficients are the mean, the slope and the curvature; they are
  /// orthogonal, so beta is a weighted sum of their squares.
  static Indicators<T, count> indicators(const Neighbourhood& u, T epsilon) {
    const auto legendre =
        along_each_direction<D, 7>(u, [](int /*d*/, T centre, const Differences<T>& d) {
          const Triple<T> slope = d.first_derivatives();
          const Triple<T> delta2 = d.second_differences();
          return std::array{centre, slope[0], delta2[0], slope[1], delta2[1], slope[2], delta2[2]};
        });
    static constexpr auto terms = indicator_terms();
    Indicators<T, count> result{{}, T(0.0), T(0.0)};
    for (std::size_t s = 0; s < count; ++s) {
      T beta = epsilon;
      for (const Term& term : terms[s])
        beta = fma(T(term.weight), square(legendre[term.index]), beta);
      result.beta[s] = beta;
    }
    for (std::size_t corner = 0; corner < power(2, D - 1); ++corner) {
      std::size_t s = 0;
      for (int d = 0; d < D; ++d) s += 2 * digit(corner, 2, d) * power(3, d);
      result.tau_z += abs(result.beta[s] - result.beta[count - 1 - s]) * (1.0 / power(2, D - 1));
    }
    for (int d = 0; d < D; ++d) {
      const auto at = [&](std::size_t k) {
        return u[u.size() / 2 + k * power(5, d) - 2 * power(5, d)];
      };
      result.tau_yc +=
          machstem::indicators(Differences<T>::of(at(0), at(1), at(2), at(3), at(4)), epsilon)
              .tau_yc;
    }
    return result;
  }

  /// Eq. 2.59.
  static std::array<double, count> ideal(const CentralStencils& stencils) {
    std::array<double, count> weights{};
    for (std::size_t s = 0; s < count; ++s) {
      weights[s] = 1;
      for (int d = 0; d < D; ++d) weights[s] *= stencils.ideal[digit(s, 3, d)];
    }
    return weights;
  }

  /// The row's entries for the 3^D cells around this one.
  static PerStencil row(const CentralStencils& stencils, PerStencil weights) {
    for (int d = 0; d < D; ++d) {
      const std::size_t step = power(3, d);
      for (std::size_t s = 0; s < count; ++s) {
        if (digit(s, 3, d) != 0) continue;
        const Triple<T> entries =
            stencils.row<T>({weights[s], weights[s + step], weights[s + 2 * step]});
        for (std::size_t k = 0; k < 3; ++k) weights[s + k * step] = entries[k];
      }
    }
    return weights;
  }

  /// The right side for the midpoint's correction, then those for each set's moment. A direction
  /// that is not halved sees the subscheme's left side, so that it is left as it is.
  static std::array<T, power(2, D)> right_sides(const CentralStencils& stencils,
                                                const Neighbourhood& u, const PerStencil& weights) {
    const auto weighted_sum = [&](auto line) {
      const PerStencil candidates = along_each_direction<D, 3>(u, line);
      T total(0.0);
      for (std::size_t s = 0; s < count; ++s) total = fma(weights[s], candidates[s], total);
      return total;
    };
    std::array<T, power(2, D)> sides;
    for (std::size_t set = 0; set < sides.size(); ++set) {
      sides[set] = weighted_sum([&](int d, T centre, const Differences<T>& differences) {
        return digit(set, 2, d) == 1 ? stencils.moments(differences)
                                     : stencils.left_sides(centre, differences);
      });
    }
    const T midpoint = weighted_sum([&](int /*d*/, T centre, const Differences<T>& differences) {
      Triple<T> values = stencils.left_sides(centre, differences);
      for (int s = 0; s < 3; ++s) values[s] += CentralStencils::corrections(differences)[s];
      return values;
    });
    sides[0] = midpoint - sides[0];
    return sides;
  }

 private:
  struct Term {
    std::size_t index;
    double weight;
  };

  static constexpr auto indicator_terms() {
    constexpr Triple<double> derivatives{0, 1, 13.0 / 12};
    constexpr Triple<double> norms{1, 1.0 / 12, 1.0 / 720};
    std::array<std::array<Term, count - 1>, count> terms{};
    for (std::size_t s = 0; s < count; ++s) {
      for (std::size_t degrees = 1; degrees < count; ++degrees) {
        Term& term = terms[s][degrees - 1];
        double norm = 1;
        for (int d = 0; d < D; ++d) {
          const int degree = digit(degrees, 3, d);
          term.index += (degree == 0 ? 0 : 2 * digit(s, 3, d) + degree) * power(7, d);
          term.weight += derivatives[degree] / norms[degree];
          norm *= norms[degree];
        }
        term.weight *= norm;
      }
    }
    return terms;
  }
};

}  // namespace machstem
