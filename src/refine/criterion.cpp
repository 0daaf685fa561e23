#include "machstem/refine/criterion.hpp"

#include <bit>

#include "machstem/casefile/built_in_fields.hpp"
#include "machstem/equations/pressure_scale.hpp"
#include "machstem/problem/bodies/bodies.hpp"
#include "machstem/problem/flow.hpp"

namespace machstem {
namespace {

/// Second differences over the size of their variable. A gas has those of its density and energy,
/// of its momentum for a slip line, and of its volume fractions. A liquid's waves show only in its
/// pressure.
class Roughness {
 public:
  Roughness(const Law& law, const Scales& scales, double threshold)
      : law_(law),
        variables_(law.variables()),
        dimensions_(law.dimensions()),
        scales_(scales),
        threshold_(threshold) {}

  [[nodiscard]] Mask is_rough(const Field& u, const Index& pack) const {
    const ConstRows cells = u.at(pack);
    Mask rough(false);
    const auto judge = [&](int c, Pack squared_size) {
      for (int d = 0; d < dimensions_; ++d) {
        const std::ptrdiff_t step = u.layout().stride[d];
        const Pack second = (load(cells[c] - step) + load(cells[c] + step)) - 2.0 * load(cells[c]);
        rough = rough || square(second) > square(threshold_) * squared_size;
      }
    };
    if (!variables_.energy) {
      for (int c = 0; c < variables_.count(); ++c)
        judge(c, square(c == variables_.density ? load(cells[c]) : Pack(scales_.magnitude[c])));
      return rough;
    }
    const Pack rho = load(cells[*variables_.density]);
    const Pack E = load(cells[*variables_.energy]);
    judge(*variables_.density, square(rho));
    judge(*variables_.energy, square(E));
    for (int d = 0; d < dimensions_; ++d) judge(*variables_.momentum + d, 2.0 * rho * E);
    for (int j = 1; variables_.fractions && j < variables_.fractions->materials; ++j)
      judge(variables_.fractions->volume(j), 1.0);
    return variables_.least_pressure < 0 ? rough || has_rough_pressure(u, cells) : rough;
  }

 private:
  [[nodiscard]] Mask has_rough_pressure(const Field& u, ConstRows cells) const {
    const auto pressure = [&](std::ptrdiff_t at) {
      Pack squares(0.0);
      for (int d = 0; d < dimensions_; ++d)
        squares += square(load(cells[variables_.normal[d]] + at));
      const Pack kinetic = 0.5 * squares / load(cells[*variables_.density] + at);
      return law_.gas()->pressure(cells + at, load(cells[*variables_.energy] + at) - kinetic);
    };
    const Pack p = pressure(0);
    const Pack floor = law_.floor(*variables_.pressure, cells);
    const Pack size = max(pressure_scale(p, floor),
                          min(p - floor, Pack(0.1 * scales_.magnitude[*variables_.pressure])));
    Mask rough(false);
    for (int d = 0; d < dimensions_; ++d) {
      const std::ptrdiff_t step = u.layout().stride[d];
      rough = rough || abs((pressure(-step) + pressure(step)) - 2.0 * p) > threshold_ * size;
    }
    return rough;
  }

  const Law& law_;
  const Variables& variables_;
  int dimensions_;
  const Scales& scales_;
  double threshold_;
};

/// The cells round one that asks for so many more levels. They hold those levels' margins and, for
/// a front that moves, its way until they are built anew.
int margin_for(int more_levels, bool moves) {
  constexpr std::array<std::array<int, 4>, 2> margins{{{0, 4, 6, 7}, {2, 4, 5, 6}}};
  return margins[moves ? 1 : 0][std::min(more_levels, 4) - 1];
}

/// Joins the neighbours in a row that have the same margin.
class Runs {
 public:
  static constexpr int none = -1, forbidden = -2;

  Runs(const Grid& grid, const Marker& mark) : grid_(grid), mark_(mark) {}

  void add(const Index& cell, int margin) {
    if (margin == margin_ && cell == shifted(run_.begin, 0, run_.size(0))) {
      ++run_.end[0];
      return;
    }
    end();
    run_ = Box::of(cell);
    margin_ = margin;
  }

  void end() {
    if (margin_ != none)
      mark_(grid_.global(run_).grown(std::max(margin_, 0), grid_.dimensions()),
            margin_ != forbidden);
    margin_ = none;
  }

 private:
  const Grid& grid_;
  const Marker& mark_;
  Box run_;
  int margin_ = none;
};

}  // namespace

bool depends_on_place_alone(const Case& spec, const Formula& formula) {
  std::vector<std::string> names = state_names(spec);
  std::ranges::copy(field_names_in_formulas(spec), std::back_inserter(names));
  const Evaluator evaluator(spec.scope, {formula}, names);
  return !evaluator.uses("t") &&
         std::ranges::none_of(names, [&](const auto& name) { return evaluator.uses(name); });
}

std::string mark_cells(Part& part, int level, const Scales& scales, const Marker& mark) {
  const Case& spec = part.problem.spec();
  const RefineSpec& refine = spec.refine;
  const Box cells = part.grid().local(part.cells);
  const Roughness roughness(part.problem.law(), scales, refine.threshold.value_or(0));
  if (refine.threshold) part.problem.fill_ghosts(part.state.u, Unknowns::averages, part.state.time);
  const Bodies* bodies = part.problem.bodies();
  const auto rough_lanes = [&](const Index& pack) -> unsigned {
    if (!refine.threshold) return 0;
    const unsigned ashore = bodies != nullptr ? bodies->cells().shore().from(pack) : 0;
    return ~ashore &
           bits_of(roughness.is_rough(part.state.u, pack) && first_lanes(cells.end[0] - pack[0]));
  };
  Runs runs(part.grid(), mark);
  if (!refine.at_least && !refine.at_most) {
    for_each_row(cells, [&](Index pack) {
      for (; pack[0] < cells.end[0]; pack[0] += pack_width) {
        for (unsigned rest = rough_lanes(pack); rest != 0; rest &= rest - 1)
          runs.add(shifted(pack, 0, std::countr_zero(rest)),
                   margin_for(refine.levels - level, true));
      }
    });
    runs.end();
    return {};
  }

  if (!part.limits) {
    const Formula all{std::to_string(refine.levels), {}};
    part.limits = std::make_unique<QuantityRows>(
        part.problem, Quantities{{"at_least", refine.at_least.value_or(Formula())},
                                 {"at_most", refine.at_most.value_or(all)}});
    part.limits_move = refine.at_least && !depends_on_place_alone(spec, *refine.at_least);
  }
  std::string fault;
  const auto levels_to = [&](double value, int otherwise) {
    return (std::isnan(value) ? otherwise
                              : static_cast<int>(std::clamp<double>(value, 0, refine.levels))) -
           level;
  };
  part.limits->for_each(part.state, [&](const Index& first, std::span<const double* const> limits) {
    if (!contains(cells, shifted(first, 0, cells.begin[0]))) return;
    unsigned rough = 0;
    for (int i = cells.begin[0]; i < cells.end[0]; ++i, rough >>= 1U) {
      const Index cell = shifted(first, 0, i);
      if ((i - cells.begin[0]) % pack_width == 0) rough = rough_lanes(cell);
      for (const int k : {0, 1}) {
        if (!std::isnan(limits[k][i]) || part.state.time > part.problem.spec().initial.time ||
            !fault.empty())
          continue;
        fault = (k == 0 ? refine.at_least : refine.at_most).value().origin +
                ": it has no value at " +
                describe_place(part.grid().centre(cell), spec.mesh.dimensions);
      }
      const int most = levels_to(limits[1][i], refine.levels);
      const int least = std::min(levels_to(limits[0][i], 0), most);
      if (most <= 0) {
        runs.add(cell, Runs::forbidden);
      } else if ((rough & 1U) != 0) {
        runs.add(cell, margin_for(most, true));
      } else if (least > 0) {
        runs.add(cell, margin_for(least, part.limits_move));
      }
    }
  });
  runs.end();
  return fault;
}

}  // namespace machstem
