// The Euler equations, a row at a time.
#pragma once

#include <memory>

#include "machstem/equations/law.hpp"
#include "machstem/equations/registry.hpp"

namespace machstem {

std::unique_ptr<Law> make_euler_law(const LawConstants& constants);

/// Adds (rho Y)_t + div(rho v Y) = 0 for each name.
std::unique_ptr<Law> with_tracers(std::unique_ptr<Law> gas, const std::vector<std::string>& names);

}  // namespace machstem
