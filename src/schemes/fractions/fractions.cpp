#include "machstem/schemes/fractions/fractions.hpp"

#include "machstem/core/phase.hpp"
#include "machstem/schemes/fractions/sharpening.hpp"

namespace machstem {
namespace {

class UnitVolume final : public FractionRepair {
 public:
  explicit UnitVolume(const Problem& problem)
      : grid_(problem.grid()), fractions_(problem.law().variables().fractions.value()) {}

  void apply(Field& u, const TracerRanges& /*tracers*/) override {
    const PhaseScope phase(Phase::limit);
    const Box box = grid_.owned(u.staggering());
    for_each_row(
        box, [&](const Index& first) { make_unit_volume(fractions_, u.at(first), box.size(0)); });
  }

 private:
  const Grid& grid_;
  GasFractions fractions_;
};

}  // namespace

// Less than `negligible` of a gas changes no digit of the energy. Dropping it keeps most packs
// pure.
void make_unit_volume(const GasFractions& fractions, Rows u, int n) {
  constexpr double negligible = 1e-20;
  double* a_1 = u[fractions.volume[0]];
  double* a_2 = u[fractions.volume[1]];
  for (int i = 0; i < n; i += pack_width) {
    const Pack second = load(a_2 + i);
    const Pack alpha =
        select(abs(second) < Pack(negligible), Pack(0.0), second / (load(a_1 + i) + second));
    store(a_1 + i, 1.0 - alpha);
    store(a_2 + i, alpha);
  }
}

std::vector<std::unique_ptr<FractionRepair>> make_fraction_repairs(const Problem& problem) {
  const Variables& variables = problem.law().variables();
  std::vector<std::unique_ptr<FractionRepair>> repairs;
  if (variables.fractions) repairs.push_back(std::make_unique<UnitVolume>(problem));
  if (problem.spec().scheme.sharpen.value_or(false))
    repairs.push_back(std::make_unique<Sharpening>(problem));
  if (variables.first_mass_fraction() < variables.count())
    repairs.push_back(make_fraction_bounds(problem));
  return repairs;
}

}  // namespace machstem
