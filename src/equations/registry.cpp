#include "machstem/equations/registry.hpp"

#include "machstem/equations/euler_law.hpp"

namespace machstem {
namespace {

Variables one_unknown(int /*dimensions*/) { return scalar_variables(); }

std::unique_ptr<Law> make_euler(const LawConstants& constants) {
  return make_euler_law(constants.dimensions, constants.gamma);
}

constexpr auto built_in_laws = std::to_array<LawEntry>({
    {"euler", LawFamily::ideal_gas, euler_variables, make_euler},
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
