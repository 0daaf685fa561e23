#include "machstem/schemes/central/analysis.hpp"

#include <numbers>

#include "machstem/schemes/central/staggered.hpp"
#include "machstem/stencils/hierarchical.hpp"

namespace machstem {
namespace {

constexpr Complex imaginary(0, 1);

Complex midpoint_response(const LinearCentralScheme& scheme, double theta) {
  const auto correction = [&](const Differences<double>& d) {
    return blend(scheme.midpoint_weights, CentralStencils::corrections(d));
  };
  return 1.0 +
         response(correction, theta) / response(scheme.stencils.row(scheme.stencils.ideal), theta);
}

/// One direction's factors in a transfer, relative to the wave at the new cell's centre.
struct DirectionFactors {
  Complex parts, midpoint, derivative, along_face, across_faces;

  DirectionFactors() = default;
  DirectionFactors(const LinearCentralScheme& scheme, double theta) {
    const LinearCentralRows rows(scheme.stencils);
    const Complex moment =
        response([&](const Differences<double>& d) { return rows.moment(d); }, theta) /
        response(rows.row, theta);
    const auto odd = [&](double k) { return 2 * std::sin(k * theta); };
    const auto even = [&](double k) { return 2 * std::cos(k * theta); };
    across_faces = imaginary * odd(0.5);
    parts = 0.5 * (even(0.5) - moment * across_faces);
    midpoint = midpoint_response(scheme, theta);
    along_face = 0.5 * even(0.5) * face_filter(1.0, even(1), even(2));
    derivative =
        scheme.seven_point
            ? imaginary * seven_point_derivative(odd(1), odd(2), odd(3))
            : response([](const auto& d) { return weno_derivative<Weights::linear>(d, 0.0); },
                       theta);
  }
};

/// A transfer at CFL number c multiplies a wave by parts - c * flux * (its mean over the step).
struct TransferFactors {
  Complex parts = 1, flux = 0, derivative = 0;

  TransferFactors(const LinearCentralScheme& scheme, const Vector& theta, int dimensions) {
    Complex along_faces = 1;
    for (int d = 0; d < dimensions; ++d) {
      const DirectionFactors one(scheme, theta[d]);
      parts *= one.parts;
      flux = one.midpoint * (flux * one.along_face + along_faces * one.across_faces);
      along_faces *= one.midpoint * one.along_face;
      derivative += one.derivative;
    }
  }
};

/// Simpson's mean of the RK4 solution of u' = z u over a unit step from u = 1.
Complex mean_over_step(Complex z) {
  Complex slope = z;
  Complex half = 1;
  Complex whole = 1;
  for (std::size_t s = 0; s < rk4_whole.size(); ++s) {
    half += rk4_half[s] * slope;
    whole += rk4_whole[s] * slope;
    if (s < rk4_nodes.size()) slope = z * (1.0 + rk4_nodes[s] * slope);
  }
  return {simpson(1.0, half.real(), whole.real()), simpson(0.0, half.imag(), whole.imag())};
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

LinearCentralScheme LinearCentralScheme::cweno5() {
  return {CentralStencils::explicit_closure(),
          split_midpoint_weights<Weights::linear, double>({{1, 1, 1}, 0, 0})};
}

Amplification staggered_amplification(const LinearCentralScheme& scheme) {
  return [scheme](const Vector& theta, int dimensions, double cfl) {
    const TransferFactors factors(scheme, theta, dimensions);
    return factors.parts - cfl * factors.flux * mean_over_step(-cfl * factors.derivative);
  };
}

Amplification dual_amplification(const LinearCentralScheme& scheme, const Integrator& integrator) {
  return [scheme, &integrator](const Vector& theta, int dimensions, double cfl) {
    const TransferFactors factors(scheme, theta, dimensions);
    const double tau = std::max(cfl, dual_relaxation_cfl);
    const Complex transfer = factors.parts - tau * factors.flux;
    const Complex alike = integrator.amplification(cfl / tau * (transfer - 1.0));
    const Complex opposed = integrator.amplification(cfl / tau * (-transfer - 1.0));
    return std::abs(opposed) > std::max(1.0, std::abs(alike)) ? opposed : alike;
  };
}

/// The thesis's unknown is half the mean over the lower half of the cell.
double subcell_truncation(const CentralStencils& stencils, int degree) {
  return 0.5 *
         residual(
             stencils, degree, [&](int j) { return mean_of_power(degree, 0, j - 0.5, j); },
             [&](const Differences<double>& d) { return -LinearCentralRows(stencils).moment(d); });
}

double midpoint_truncation(const CentralStencils& stencils, int degree) {
  return residual(
      stencils, degree, [&](int j) { return std::pow(j, degree); },
      [&](const Differences<double>& d) { return LinearCentralRows(stencils).correction(d); });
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
    largest = std::max(largest, average * std::abs(midpoint_response({stencils}, theta)));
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
