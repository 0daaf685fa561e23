#include "machstem/schemes/fourier.hpp"

#include <numbers>
#include <utility>

namespace machstem {

Complex response(const std::function<double(const Differences<double>&)>& stencil, double theta) {
  const auto of = [&](double phase) {
    const auto wave = [&](int j) { return std::cos(j * theta - phase); };
    return stencil(Differences<double>::of(wave(-2), wave(-1), wave(0), wave(1), wave(2)));
  };
  return {of(0), of(std::numbers::pi / 2)};
}

Complex response(const Triple<double>& row, double theta) {
  return row[0] * std::polar(1.0, -theta) + row[1] + row[2] * std::polar(1.0, theta);
}

Amplification method_of_lines_amplification(Symbol symbol, const Integrator& integrator) {
  return
      [symbol = std::move(symbol), &integrator](const Vector& theta, int dimensions, double cfl) {
        Complex rate = 0;
        for (int d = 0; d < dimensions; ++d) rate -= cfl * symbol(theta[d]);
        return integrator.amplification(rate);
      };
}

// The directions are alike and the scheme is real, so theta[0] >= theta[1] >= theta[2] suffices.
double stability_limit(const Amplification& amplification, int dimensions) {
  constexpr double round_off = 1e-12;
  const int half = std::array{256, 48, 16}[dimensions - 1];
  Box waves;
  for (int d = 0; d < dimensions; ++d) waves = waves.with(d, d == 0 ? 0 : -half, half + 1);
  double limit = 4;
  const auto lower_limit = [&](const Index& wave) {
    Vector theta{};
    for (int d = 0; d < dimensions; ++d) {
      if (d > 0 && wave[d] > wave[d - 1]) return;
      theta[d] = std::numbers::pi * wave[d] / half;
    }
    const auto grows = [&](double cfl) {
      return abs(amplification(theta, dimensions, cfl)) > 1 + round_off;
    };
    if (!grows(limit)) return;
    double stable = 0;
    while (limit - stable > 1e-4) {
      const double middle = 0.5 * (stable + limit);
      (grows(middle) ? limit : stable) = middle;
    }
    limit = stable;
  };
  // A wave can be stable at one CFL number and not at a lower one, so all are asked again.
  for (double before = 0; limit != before;) {
    before = limit;
    for_each_cell(waves, lower_limit);
  }
  return limit;
}

// log(G / G_exact) / cfl = sum of c[k] (i theta)^k. Its even and odd parts are series in theta^2,
// which Newton's interpolation formula finds from a few long waves.
std::array<double, 8> modified_equation(const Amplification& amplification, double cfl) {
  constexpr int nodes = 9;
  std::array<double, nodes> x{};
  std::array<Complex, nodes> newton{};
  for (int i = 0; i < nodes; ++i) {
    const double theta = 0.09 * (i + 1);
    const Complex error =
        std::log(amplification({theta}, 1, cfl) * std::polar(1.0, cfl * theta)) / cfl;
    x[i] = -theta * theta;
    newton[i] = Complex(error.real() / x[i], error.imag() / theta);
  }
  for (int order = 1; order < nodes; ++order) {
    for (int i = nodes - 1; i >= order; --i)
      newton[i] = (newton[i] - newton[i - 1]) / (x[i] - x[i - order]);
  }
  for (int order = nodes - 2; order >= 0; --order) {
    for (int i = order; i < nodes - 1; ++i) newton[i] -= x[order] * newton[i + 1];
  }
  std::array<double, 8> terms{};
  for (int k = 1; k < 8; ++k) {
    const double term = k % 2 == 1 ? newton[k / 2].imag() : newton[k / 2 - 1].real();
    terms[k] = abs(term) < 1e-7 ? 0 : term;
  }
  return terms;
}

}  // namespace machstem
