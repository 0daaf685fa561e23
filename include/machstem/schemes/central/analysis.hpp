// The central schemes at their ideal weights, from the stencils that the solver uses.
#pragma once

#include "machstem/schemes/central/reconstruction/reconstruction.hpp"
#include "machstem/schemes/fourier.hpp"
#include "machstem/stencils/central.hpp"

namespace machstem {

struct LinearCentralScheme {
  CentralMethod method;
  double d1;  ///< of the thesis's stencils
};

Amplification staggered_amplification(const LinearCentralScheme& scheme);
/// The larger factor of the dual scheme's two modes, which is the physical one for long waves.
Amplification dual_amplification(const LinearCentralScheme& scheme, const Integrator& integrator);

/// The left side less the right side of the combined scheme, for u = (x / dx)^degree: the
/// coefficient of u^(degree) dx^degree / degree! in its truncation error.
double subcell_truncation(const CentralStencils& stencils, int degree);
double midpoint_truncation(const CentralStencils& stencils, int degree);

/// Of the periodic system in one direction.
double condition_number(const CentralStencils& stencils);

/// The largest ratio of a wave's reconstructed midpoint value to its true one.
double largest_midpoint_gain(const CentralStencils& stencils);

/// The d1 below which the midpoint reconstruction amplifies long waves.
double critical_excess();

}  // namespace machstem
