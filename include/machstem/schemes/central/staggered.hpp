// The two ways in which a central scheme advances.
#pragma once

#include <memory>

#include "machstem/schemes/central/reconstruction/reconstruction.hpp"
#include "machstem/schemes/lines/integrators.hpp"
#include "machstem/schemes/scheme.hpp"

namespace machstem {

/// Each step moves the solution to the other grid.
std::unique_ptr<Scheme> make_staggered_scheme(Problem& problem, CentralMethod method,
                                              const Tuning& tuning = {});

/// The CFL number of the time over which the dual scheme's grids relax toward each other.
inline constexpr double dual_relaxation_cfl = 0.33;

/// Both grids at once, as a system of ordinary differential equations.
std::unique_ptr<Scheme> make_dual_scheme(Problem& problem, CentralMethod method,
                                         const Integrator& integrator);

}  // namespace machstem
