#include "machstem/schemes/fractions/sharpening.hpp"

#include "machstem/core/dispatch.hpp"
#include "machstem/core/phase.hpp"
#include "machstem/core/row_algebra.hpp"
#include "machstem/equations/gas_dispatch.hpp"
#include "machstem/problem/bodies/bodies.hpp"
#include "machstem/schemes/cell_flags.hpp"

namespace machstem {
namespace {

constexpr double least_jump = 1e-10;
/// The change of alpha per cell in the core of an interface. A smooth profile that is six cells
/// wide stays under it, whatever its peak.
constexpr double core_slope = 0.25;

/// dx / epsilon of the profile through two neighbours, or 0 unless both are fluid. That is the jump
/// of ln(alpha / (1 - alpha)), or 2 artanh t, here by a Pade approximant that stays finite.
Pack steepness(Pack below, Pack above) {
  const Pack sum = abs(above * (1.0 - below)) + abs(below * (1.0 - above));
  const Pack jump = above - below;  // t = jump / sum
  const Pack value = jump * (30.0 * square(sum) - 8.0 * square(jump)) /
                     (sum * (15.0 * square(sum) - 9.0 * square(jump)));
  return select(sum > Pack(0.0), value, Pack(0.0));
}

/// The antidiffusion, which is negative for too steep a profile. A profile is 5.9 epsilon wide
/// between 5% and 95%, so it is driven toward 4 cells.
Pack antidiffusion(Pack steepness) {
  constexpr double wanted = 1.5;
  return select(steepness > Pack(0.0), min(wanted / steepness - 1.0, Pack(1.0)), Pack(0.0));
}

}  // namespace

/// The faces across direction d below a pack of cells.
template <int D>
class Sharpening::Face {
  using Equations = Euler<D, TwoGases>;
  static constexpr int a_1 = Equations::fractions + TwoGases::a_1;
  static constexpr int a_2 = Equations::fractions + TwoGases::a_2;
  static constexpr int mass = Equations::fractions + TwoGases::mass;

 public:
  Face(const Sharpening& owner, const Equations& euler, const Field& u, const Index& above, int d)
      : owner_(owner),
        euler_(euler),
        cells_(u.at(above)),
        fluid_(owner.fluid_.at(above)[0]),
        stride_(u.layout().stride),
        d_(d) {}

  /// The volume of the second gas that goes up, as a fraction of the smaller cell. In a direction,
  /// steepening takes at most 0.7 / D of a cell's gas and smoothing 0.3 / D.
  [[nodiscard]] Pack swapped_volume() const {
    const std::ptrdiff_t step = stride_[d_];
    const Pack below = alpha(-step);
    const Pack above = alpha(0);
    const Pack jump = above - below;
    if (!any(abs(jump) > Pack(least_jump))) return 0.0;
    Pack squares = square(steepness(below, above));
    for (int e = 0; e < D; ++e) {
      const auto along = [&](std::ptrdiff_t at) {
        return steepness(alpha(at - stride_[e]), alpha(at)) +
               steepness(alpha(at), alpha(at + stride_[e]));
      };
      if (e != d_) squares += square(0.25 * (along(-step) + along(0)));
    }
    const Pack wanted = (0.5 / D) * antidiffusion(sqrt(squares)) * abs(jump);
    const Pack lean = min(below, above);
    const Pack rich = max(below, above);
    const Pack to_rich =
        select(wanted > Pack(0.0),
               min(calm() * wanted, (0.7 / D) * min(room(jump), min(lean, 1.0 - rich))),
               max(wanted, (-0.3 / D) * min(rich, 1.0 - lean)));
    const Mask acts = abs(jump) > Pack(least_jump) && to_rich * wanted > Pack(0.0);
    return select(acts, select(jump > Pack(0.0), to_rich, -to_rich), Pack(0.0));
  }

  /// Adds `weight` times what goes up with that volume to each of `changes`.
  void add_flux(Pack upward, Pack weight, Pack* changes) const {
    const Mask rises = upward > Pack(0.0);
    const Pack volume = abs(upward);
    // Of the second gas; the first goes the other way.
    const auto giver = [&](int c) {
      return select(rises, load(cells_[c] - stride_[d_]), load(cells_[c]));
    };
    const auto taker = [&](int c) {
      return select(rises, load(cells_[c]), load(cells_[c] - stride_[d_]));
    };
    const Parcel second = parcel(1, giver, volume);
    const Parcel first = parcel(0, taker, volume);
    const auto add = [&](int c, Pack amount) {
      changes[c] += select(volume > Pack(0.0), weight * select(rises, amount, -amount), Pack(0.0));
    };
    const auto carried = [&](int c) { return second.share * giver(c) - first.share * taker(c); };
    for (int c = Equations::density; c < Equations::energy; ++c) add(c, carried(c));
    add(Equations::energy, second.energy - first.energy);
    add(a_1, -volume);
    add(a_2, volume);
    add(mass, second.share * giver(Equations::density));
    for (int c = Equations::size; c < owner_.law_.components(); ++c) add(c, carried(c));
  }

 private:
  struct Parcel {
    Pack share;  ///< of its cell's mass
    Pack energy;
  };

  /// Steepening moves less than the outer differences, so that it makes no new extremum (Harten
  /// 1977). It would feed short waves, and so needs six cells in a row that rise or fall.
  [[nodiscard]] Pack room(Pack jump) const {
    const std::ptrdiff_t step = stride_[d_];
    const auto rise = [&](int face) {
      const Pack difference = alpha(face * step) - alpha((face - 1) * step);
      return select(jump > Pack(0.0), difference, -difference);
    };
    const Mask is_monotone = rise(-1) > Pack(0.0) && rise(1) > Pack(0.0) &&
                             !(rise(-2) < Pack(0.0) || rise(2) < Pack(0.0));
    return select(is_monotone, min(rise(-1), rise(1)), Pack(0.0));
  }

  /// Where the pressure is far from uniform, a mixed cell compresses both gases alike. Steepening
  /// would then separate a light gas that is far too hot, so it fades from a ratio of 1.05 to 1.15.
  [[nodiscard]] Pack calm() const {
    const auto pressure = [&](std::ptrdiff_t at) {
      return euler_.primitive(rotated<Equations>(cells_ + at).get(0))[Equations::pressure];
    };
    const Pack below = pressure(-stride_[d_]);
    const Pack above = pressure(0);
    const Pack ratio = max(below, above) / min(below, above);
    return min(max(11.5 - 10.0 * ratio, Pack(0.0)), Pack(1.0));
  }

  template <class Cell>
  [[nodiscard]] Parcel parcel(int k, Cell cell, Pack volume) const {
    typename Equations::template State<Pack> u;
    for (int c = 0; c < Equations::size; ++c) u[c] = cell(c);
    const auto w = Equations::clipped(euler_.primitive(u));
    const Pack share = (k == 0 ? 1.0 - w[mass] : w[mass]) * volume / u[a_1 + k];
    const Pack rho_e = euler_.composition.materials[k].internal_energy(
        share * u[Equations::density] / volume, w[Equations::pressure]);
    return {share, share * 0.5 * Equations::dot(u, w) + volume * rho_e};
  }

  /// NaN outside the fluid.
  [[nodiscard]] Pack alpha(std::ptrdiff_t at) const {
    return select(load(fluid_ + at) > Pack(0.0), load(cells_[a_2] + at),
                  Pack(std::numeric_limits<double>::quiet_NaN()));
  }

  const Sharpening& owner_;
  Equations euler_;
  ConstRows cells_;
  const double* fluid_;
  decltype(Layout::stride) stride_;
  int d_;
};

Sharpening::Sharpening(const Problem& problem)
    : grid_(problem.grid()),
      law_(problem.law()),
      watched_(problem.watched()),
      crossings_(problem.crossings()),
      fluid_(grid_, 1),
      scratch_(grid_, 1),
      interface_(grid_) {
  const Bodies* bodies = problem.bodies();
  std::fill_n(fluid_.storage().data(), fluid_.storage().size(), 0.0);
  for_each_cell(grid_.owned(), [&](const Index& cell) {
    *fluid_.at(cell)[0] = bodies != nullptr && bodies->cells().shore().has(cell) ? 0 : 1;
  });
  grid_.exchange(fluid_);
}

void Sharpening::find_interfaces(const Field& u) {
  const std::array stride = u.layout().stride;
  for_each_pack(grid_.owned(), [&](const Index& pack) {
    const double* alpha = u.at(pack)[law_.variables().fractions->volume[1]];
    const double* fluid = fluid_.at(pack)[0];
    const auto at = [&](std::ptrdiff_t by) {
      return select(load(fluid + by) > Pack(0.0), load(alpha + by), load(alpha));
    };
    Pack squares(0.0);
    for (int d = 0; d < grid_.dimensions(); ++d) squares += square(at(stride[d]) - at(-stride[d]));
    *interface_.at(pack) =
        bits_of(squares > Pack(square(2 * core_slope)) && load(fluid) > Pack(0.0));
  });
  // Out to where the tails are under 1e-4, for gas that leaves the band stays behind.
  for (const int reach : {ghost_layers, ghost_layers - 1}) {
    exchange_flags(grid_, interface_, Staggering::primal, scratch_);
    for (int d = 0; d < grid_.dimensions(); ++d) interface_.spread(d, reach, reach);
  }
}

/// What went up through the lower faces of a pack, per volume of its cells.
void Sharpening::record(const Index& pack, int d, const Pack* amounts) const {
  std::array<double, pack_width> volumes{};
  grid_.cell_volumes(pack, volumes.data(), pack_width);
  const auto [begin, end] = watched_.in_row(pack, pack_width);
  for (int k = begin; k < end; ++k) {
    const int i = watched_[k].cell[0] - pack[0];
    for (int c = 0; watched_[k].direction == d && c < law_.components(); ++c)
      crossings_->tried(k)[c] += volumes[i] * lanes_of(amounts[c])[i];
  }
}

// Both cells of a face compute its flux, from the same numbers.
template <int D>
[[gnu::flatten]] void Sharpening::find_changes(const Field& u) {
  const int n = grid_.owned().size(0);
  const Euler<D, TwoGases> euler{two_gases(law_.gas()->materials())};
  for_each_row(grid_.owned(), [&](const Index& first) {
    for (int i = 0; i < n; i += pack_width) {
      const Index pack = shifted(first, 0, i);
      bool is_listed = false;
      for (int face = 0; face < 2 * D; ++face) {
        const int d = face / 2;
        const int outward = face % 2 == upper_side ? 1 : -1;
        const LaneBits near = *interface_.at(pack) | interface_.from(shifted(pack, d, outward));
        if (near == 0) continue;
        const Face<D> between(*this, euler, u, shifted(pack, d, face % 2), d);
        const Pack volume = select(mask_of(near), between.swapped_volume(), Pack(0.0));
        if (!any(volume != Pack(0.0))) continue;
        if (!std::exchange(is_listed, true)) {
          packs_.push_back(pack);
          changes_.resize(changes_.size() + law_.components(), Pack(0.0));
        }
        const auto size = [&](int by) {
          return factors_at(grid_.metrics(d).volume.row(shifted(pack, d, by)), 0);
        };
        if (crossings_ != nullptr && outward < 0 && crossings_->near(pack) != 0) {
          std::array<Pack, max_components> amounts;
          amounts.fill(Pack(0.0));
          between.add_flux(volume, min(size(outward) / size(0), Pack(1.0)), amounts.data());
          record(pack, d, amounts.data());
        }
        between.add_flux(volume, -outward * min(size(outward) / size(0), Pack(1.0)),
                         &changes_[changes_.size() - law_.components()]);
      }
    }
  });
}

void Sharpening::apply(Field& u, const TracerRanges& /*tracers*/) {
  if (u.staggering() != Staggering::primal) return;
  grid_.exchange(u);
  const PhaseScope phase(Phase::limit);
  find_interfaces(u);
  packs_.clear();
  changes_.clear();
  with_constant<1, max_dimensions>(grid_.dimensions(), [&](auto d) { find_changes<d()>(u); });
  const auto [first, second] = law_.variables().fractions->volume;
  for (auto change = changes_.begin(); const Index& pack : packs_) {
    const Rows cells = u.at(pack);
    for (int c = 0; c < law_.components(); ++c) store(cells[c], load(cells[c]) + *change++);
    store(cells[first], 1.0 - load(cells[second]));
  }
}

}  // namespace machstem
