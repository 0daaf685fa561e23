#include "machstem/schemes/central/analysis.hpp"

#include <bit>
#include <numbers>

#include "machstem/schemes/central/staggered.hpp"
#include "machstem/stencils/hierarchical.hpp"

namespace machstem {
namespace {

constexpr Complex imaginary(0, 1);

double ideal_moment(const CentralStencils& stencils, const Differences<double>& d) {
  return blend(stencils.ideal, stencils.moments(d));
}

double ideal_correction(const CentralStencils& stencils, const Differences<double>& d) {
  return blend(stencils.ideal, CentralStencils::corrections(d));
}

/// What one of those two gives for the wave exp(i theta j), once its system is solved.
template <class Side>
Complex solved_response(const CentralStencils& stencils, Side side, double theta) {
  return response([&](const Differences<double>& d) { return side(stencils, d); }, theta) /
         response(stencils.row(stencils.ideal), theta);
}

/// The Fourier symbols of one direction's stencils.
struct Symbols {
  Complex moment, correction, derivative;
  double sine1 = 0, sine2 = 0;  ///< of u[k] - u[-k], over i
  double second_difference = 0, filter = 0;
  double mean = 0, difference = 0;  ///< between the two donors; the latter over i

  Symbols() = default;
  Symbols(const LinearCentralScheme& scheme, double theta, double nu) {
    const auto odd = [&](double k) { return 2 * std::sin(k * theta); };
    const auto even = [&](double k) { return 2 * std::cos(k * theta); };
    sine1 = odd(1);
    sine2 = odd(2);
    second_difference = even(1) - 2;
    filter = face_filter(1.0, even(1), even(2));
    mean = 0.5 * even(0.5);
    difference = odd(0.5);
    if (scheme.method == CentralMethod::ccrweno) {
      const double a = off_diagonal_for(nu);
      moment = response([&](const auto& d) { return MomentRow(a).rhs(d); }, theta) /
               response({a, 1 - 2 * a, a}, theta);
      correction = response(midpoint_correction<double>, theta);
      derivative = imaginary * seven_point_derivative(odd(1), odd(2), odd(3));
      return;
    }
    const CentralStencils stencils = scheme.method == CentralMethod::classic
                                         ? CentralStencils::compact(scheme.d1)
                                         : CentralStencils::explicit_closure();
    moment = solved_response(stencils, ideal_moment, theta);
    correction = scheme.method == CentralMethod::cweno5
                     ? response(midpoint_correction<double>, theta)
                     : solved_response(stencils, ideal_correction, theta);
    derivative =
        response([](const auto& d) { return weno_derivative<Weights::linear>(d, 0.0); }, theta);
  }
};

/// A transfer at CFL number nu multiplies a wave by projection - nu * flux * (its mean over the
/// step), while its midpoint values obey v' = -nu * derivative * v.
class TransferSymbols {
 public:
  TransferSymbols(const LinearCentralScheme& scheme, const Vector& theta, int dimensions, double nu)
      : tensor_(scheme.method == CentralMethod::classic), all_((1U << dimensions) - 1) {
    for (int d = 0; d < dimensions; ++d) along_[d] = Symbols(scheme, theta[d], nu);
    for (unsigned set = 0; set <= all_; ++set) {
      projection += moment(set) * product(all_ & ~set, &Symbols::mean) *
                    product(set, [](const Symbols& s) { return -0.5 * imaginary * s.difference; });
    }
    for (int d = 0; d < dimensions; ++d) {
      const unsigned face = all_ & ~(1U << d);
      flux += imaginary * along_[d].difference * product(face, &Symbols::mean) *
              with_cross_terms(face, &Symbols::filter, filter_cross_weight);
      derivative += along_[d].derivative;
    }
    flux *= tensor_ ? product(all_, [](const Symbols& s) { return 1.0 + s.correction; })
                    : with_cross_terms(all_, &Symbols::correction, midpoint_cross_weight);
  }

  Complex projection = 0, flux = 0, derivative = 0;

 private:
  template <class Factor>
  [[nodiscard]] Complex product(unsigned set, Factor factor) const {
    Complex result = 1;
    for (int d = 0; d < max_dimensions; ++d) {
      if ((set >> d & 1U) != 0) result *= std::invoke(factor, along_[d]);
    }
    return result;
  }

  /// 1 + each direction's term + weight * delta^2 delta^2 for each pair of them.
  template <class Term>
  [[nodiscard]] Complex with_cross_terms(unsigned directions, Term term, double weight) const {
    Complex sum = 1;
    for (unsigned set = 1; set <= directions; ++set) {
      if ((set & ~directions) != 0) continue;
      if (std::popcount(set) == 1) sum += product(set, term);
      if (std::popcount(set) == 2) sum += weight * product(set, &Symbols::second_difference);
    }
    return sum;
  }

  [[nodiscard]] Complex moment(unsigned set) const {
    if (tensor_ || std::popcount(set) < 2) return product(set, &Symbols::moment);
    if (std::popcount(set) == 3)
      return -imaginary * triple_moment_weight * product(set, &Symbols::sine1);
    const Symbols& x = along_[std::countr_zero(set)];
    const Symbols& y = along_[std::bit_width(set) - 1];
    return -mixed_moment(x.sine1 * y.sine1, x.sine2 * y.sine1 + x.sine1 * y.sine2);
  }

  bool tensor_;
  unsigned all_;
  std::array<Symbols, max_dimensions> along_;
};

/// The mean of the RK4 stages of v' = z v over a unit step from v = 1. Simpson's rule on the
/// continuous extension gives the same polynomial.
Complex mean_over_step(Complex z) {
  Complex v = 1;
  Complex mean = 0;
  for (std::size_t s = 0; s < rk4_weights.size(); ++s) {
    v = 1.0 + rk4_nodes[s] * z * v;
    mean += rk4_weights[s] * v;
  }
  return mean;
}

/// `exact(j)` is what the unknown of cell j should be for u = x^degree.
template <class Exact, class Side>
double residual(const CentralStencils& stencils, int degree, Exact exact, Side side) {
  const auto mean = [&](int j) { return mean_of_power(degree, 0, j - 0.5, j + 0.5); };
  const auto unknown = [&](int j) { return exact(j) - mean(j); };
  return blend(stencils.row(stencils.ideal), {unknown(-1), unknown(0), unknown(1)}) -
         side(Differences<double>::of(mean(-2), mean(-1), mean(0), mean(1), mean(2)));
}

}  // namespace

Amplification staggered_amplification(const LinearCentralScheme& scheme) {
  return [scheme](const Vector& theta, int dimensions, double cfl) {
    const TransferSymbols symbols(scheme, theta, dimensions, cfl);
    return symbols.projection - cfl * symbols.flux * mean_over_step(-cfl * symbols.derivative);
  };
}

Amplification dual_amplification(const LinearCentralScheme& scheme, const Integrator& integrator) {
  return [scheme, &integrator](const Vector& theta, int dimensions, double cfl) {
    const double tau = std::max(cfl, dual_relaxation_cfl);
    const TransferSymbols symbols(scheme, theta, dimensions, tau);
    const Complex transfer = symbols.projection - tau * symbols.flux;
    const Complex alike = integrator.amplification(cfl / tau * (transfer - 1.0));
    const Complex opposed = integrator.amplification(cfl / tau * (-transfer - 1.0));
    return std::abs(opposed) > std::max(1.0, std::abs(alike)) ? opposed : alike;
  };
}

/// The thesis's unknown is half the mean over the lower half of the cell.
double subcell_truncation(const CentralStencils& stencils, int degree) {
  return 0.5 * residual(
                   stencils, degree, [&](int j) { return mean_of_power(degree, 0, j - 0.5, j); },
                   [&](const Differences<double>& d) { return -ideal_moment(stencils, d); });
}

double midpoint_truncation(const CentralStencils& stencils, int degree) {
  return residual(
      stencils, degree, [&](int j) { return std::pow(j, degree); },
      [&](const Differences<double>& d) { return ideal_correction(stencils, d); });
}

/// The matrix is symmetric, with its extreme eigenvalues at the longest and the shortest wave.
double condition_number(const CentralStencils& stencils) {
  const Triple<double> row = stencils.row(stencils.ideal);
  const double ratio = std::abs(response(row, 0) / response(row, std::numbers::pi));
  return std::max(ratio, 1 / ratio);
}

double largest_midpoint_gain(const CentralStencils& stencils) {
  constexpr int waves = 1000;
  double largest = 1;
  for (int k = 1; k <= waves; ++k) {
    const double theta = std::numbers::pi * k / waves;
    const double average = std::sin(theta / 2) / (theta / 2);
    largest = std::max(
        largest, average * std::abs(1.0 + solved_response(stencils, ideal_correction, theta)));
  }
  return largest;
}

/// Long waves gain or lose by the sign of the sixth-order term.
double critical_excess() {
  double low = 0;
  double high = 2;
  while (high - low > 1e-13) {
    const double middle = 0.5 * (low + high);
    (midpoint_truncation(CentralStencils::compact(middle), 6) > 0 ? low : high) = middle;
  }
  return low;
}

}  // namespace machstem
