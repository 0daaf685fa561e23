// Von Neumann analysis: what a scheme at its ideal weights does to a wave that advects along the
// grid's diagonal.
#pragma once

#include <complex>
#include <functional>

#include "machstem/core/mesh.hpp"
#include "machstem/schemes/lines/integrators.hpp"
#include "machstem/stencils/weights.hpp"

namespace machstem {

using Complex = std::complex<double>;

/// The factor by which one step multiplies the wave exp(i theta . j), at CFL number `cfl` in each
/// of `dimensions` directions.
using Amplification = std::function<Complex(const Vector& theta, int dimensions, double cfl)>;

/// dx times a spatial operator's derivative of exp(i theta j), over that wave; ideally i theta.
using Symbol = std::function<Complex(double theta)>;

/// What a linear stencil makes of the wave exp(i theta j) at j = 0.
Complex response(const std::function<double(const Differences<double>&)>& stencil, double theta);
/// The same for a row with the given lower, diagonal and upper entries.
Complex response(const Triple<double>& row, double theta);

Amplification method_of_lines_amplification(Symbol symbol, const Integrator& integrator);

/// The largest CFL number, up to 4, at which no wave grows.
double stability_limit(const Amplification& amplification, int dimensions);

/// Coefficient k is that of dx^(k-1) speed d^k u / dx^k on the right of the equation that the
/// scheme solves in 1D in place of u_t + speed u_x = 0. Those that cannot be told from zero are
/// zero.
std::array<double, 8> modified_equation(const Amplification& amplification, double cfl);

}  // namespace machstem
