#include "machstem/schemes/fractions/fractions.hpp"

#include "machstem/core/phase.hpp"
#include "machstem/schemes/fractions/interface_damping.hpp"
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

// Less than `negligible` of a material changes no digit of the energy. Dropping it keeps most packs
// pure.
void make_unit_volume(const GasFractions& fractions, Rows u, int n) {
  constexpr double negligible = 1e-18;
  const Rows a = u.from(fractions.first);
  for (int i = 0; i < n; i += pack_width) {
    Pack k = load(a[0] + i);
    for (int j = 1; j < fractions.materials; ++j) k += load(a[j] + i);
    for (int j = 0; j < fractions.materials; ++j) {
      const Pack volume = load(a[j] + i);
      const Mask is_none = abs(volume) < Pack(negligible);
      const Pack alpha = all(is_none || volume == k) ? Pack(1.0) : volume / k;
      store(a[j] + i, select(is_none, Pack(0.0), alpha));
    }
  }
}

void relax_materials(const Problem& problem, const Field& from, Field& to) {
  const PhaseScope phase(Phase::limit);
  const Box box = problem.grid().owned(to.staggering());
  std::vector<ConstRows> donors;
  for_each_row(box, [&](const Index& first) {
    const Box under =
        from.staggering() == to.staggering()
            ? Box::of(first)
            : overlapping_cells(Box::of(first), to.staggering(), problem.law().dimensions());
    donors.clear();
    for_each_cell(under, [&](const Index& cell) { donors.push_back(from.at(cell)); });
    problem.law().gas()->relax(to.at(first), donors, box.size(0));
  });
}

std::vector<std::unique_ptr<FractionRepair>> make_fraction_repairs(const Problem& problem) {
  const Variables& variables = problem.law().variables();
  std::vector<std::unique_ptr<FractionRepair>> repairs;
  if (variables.fractions) repairs.push_back(std::make_unique<UnitVolume>(problem));
  if (InterfaceDamping::is_needed(problem.spec().equations.materials))
    repairs.push_back(std::make_unique<InterfaceDamping>(problem));
  if (problem.spec().scheme.sharpen.value_or(false))
    repairs.push_back(std::make_unique<Sharpening>(problem));
  if (variables.first_mass_fraction() < variables.count())
    repairs.push_back(make_fraction_bounds(problem));
  return repairs;
}

}  // namespace machstem
