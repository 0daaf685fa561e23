#include "machstem/equations/registry.hpp"

#include "machstem/equations/euler_law.hpp"

namespace machstem {
namespace {

Variables one_unknown(int /*dimensions*/) { return scalar_variables(); }

constexpr auto built_in_laws = std::to_array<LawEntry>({
    {"euler", LawFamily::ideal_gas, euler_variables, make_euler_law},
    {.name = "navier-stokes",
     .family = LawFamily::ideal_gas,
     .variables = euler_variables,
     .make = make_euler_law,
     .is_viscous = true},
    {.name = "advection",
     .family = LawFamily::scalar,
     .variables = one_unknown,
     .is_linear_advection = true},
    {"burgers", LawFamily::scalar, one_unknown},
    {"scalar", LawFamily::scalar, one_unknown},
});

}  // namespace

std::span<const LawEntry> law_registry() { return built_in_laws; }

}  // namespace machstem
