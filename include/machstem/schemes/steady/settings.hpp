// The defaults of a steady run, and which keys apply to its method.
#pragma once

#include <map>
#include <string>

#include "machstem/casefile/reader.hpp"

namespace machstem {

/// The values of the [steady] keys that are names.
std::map<std::string, Choices> steady_choices();

/// Before the scheme applies its defaults: gives weno3 the form in which sweeping needs it.
void prefer_steady_scheme(Case& spec);

/// After the scheme has applied its defaults. `usual_cfl` is the scheme's own.
void configure_steady(Case& spec, double usual_cfl, const Complain& complain);

/// Block-sized arrays that a steady run holds beyond its scheme's.
int steady_arrays(const Case& spec);

/// Evaluations of the residual in each iteration; 0 if the run is not steady.
int residuals_per_iteration(const Case& spec);

}  // namespace machstem
