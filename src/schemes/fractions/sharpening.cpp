#include "machstem/schemes/fractions/sharpening.hpp"

#include "machstem/core/dispatch.hpp"
#include "machstem/core/phase.hpp"
#include "machstem/equations/parcels.hpp"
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
 public:
  Face(const Sharpening& owner, int material, const Field& u, const Index& above, int d)
      : law_(owner.law_),
        j_(material),
        cells_(u.at(above)),
        alpha_(cells_[owner.fractions_.volume(material)]),
        fluid_(owner.exchanges_.fluid(above)),
        stride_(u.layout().stride),
        d_(d) {}

  /// The volume of the material that goes up, as a fraction of the smaller cell. In a direction,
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
    const Pack most = (0.7 / D) * min(room(jump), min(lean, 1.0 - rich));
    const bool steepens = any(wanted > Pack(0.0) && most > Pack(0.0));
    const Pack to_rich = select(wanted > Pack(0.0), steepens ? min(calm() * wanted, most) : 0.0,
                                max(wanted, (-0.3 / D) * min(rich, 1.0 - lean)));
    const Mask acts = abs(jump) > Pack(least_jump) && to_rich * wanted > Pack(0.0);
    return select(acts, select(jump > Pack(0.0), to_rich, -to_rich), Pack(0.0));
  }

  /// Adds `weight` times what goes up with that volume to each of `changes`.
  void add_flux(Pack upward, Pack weight, Pack* changes) const {
    const Mask rises = upward > Pack(0.0);
    const Pack volume = abs(upward);
    std::array<double, 2 * std::size_t{max_components} * pack_width> room;  // NOLINT(*-member-init)
    const Rows givers{room.data(), pack_width};  // of the material; the rest goes the other way
    const Rows takers = givers.from(max_components);
    for (int c = 0; c < law_.components(); ++c) {
      const Pack below = load(cells_[c] - stride_[d_]);
      store(givers[c], select(rises, below, load(cells_[c])));
      store(takers[c], select(rises, load(cells_[c]), below));
    }
    const Parcels giver(law_, givers);
    const Parcels taker(law_, takers);
    Parcels::Amounts given;
    Parcels::Amounts returned;
    giver.pure(j_, giver.volume(j_), giver.mass(j_), giver.pressure(), given);
    taker.rest(j_, taker.pressure(), returned);
    const Pack of_given = volume / giver.volume(j_);
    const Pack of_returned = volume / (1.0 - taker.volume(j_));
    for (int c = 0; c < law_.components(); ++c)
      given[c] = of_given * given[c] - of_returned * returned[c];
    // Only a parcel with a ripple of negative mass or energy takes more than its share of a cell.
    constexpr double margin = 1.1;
    const Pack factor =
        select(rises, weight, -weight) * min(giver.bearable(given, -1, margin * of_given),
                                             taker.bearable(given, 1, margin * of_returned));
    for (int c = 0; c < law_.components(); ++c)
      changes[c] += select(volume > Pack(0.0), factor * given[c], Pack(0.0));
  }

 private:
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
    const auto pressure = [&](std::ptrdiff_t at) { return Parcels(law_, cells_ + at).pressure(); };
    const auto floor = [&](std::ptrdiff_t at) {
      return law_.floor(*law_.variables().pressure, cells_ + at);
    };
    const Pack below = pressure(-stride_[d_]);
    const Pack above = pressure(0);
    const Pack rise = abs(above - below) / min(below - floor(-stride_[d_]), above - floor(0));
    return min(max(1.5 - 10.0 * rise, Pack(0.0)), Pack(1.0));
  }

  /// NaN outside the fluid.
  [[nodiscard]] Pack alpha(std::ptrdiff_t at) const {
    return select(load(fluid_ + at) > Pack(0.0), load(alpha_ + at),
                  Pack(std::numeric_limits<double>::quiet_NaN()));
  }

  const Law& law_;
  int j_;
  ConstRows cells_;
  const double *alpha_, *fluid_;
  decltype(Layout::stride) stride_;
  int d_;
};

Sharpening::Sharpening(const Problem& problem)
    : grid_(problem.grid()),
      law_(problem.law()),
      fractions_(law_.variables().fractions.value()),
      first_material_(fractions_.materials == 2 ? 1 : 0),
      exchanges_(problem),
      scratch_(grid_, 1),
      interface_(grid_) {}

void Sharpening::find_interfaces(const Field& u) {
  const std::array stride = u.layout().stride;
  for_each_pack(grid_.owned(), [&](const Index& pack) {
    const double* fluid = exchanges_.fluid(pack);
    Mask is_core(false);
    for (int j = first_material_; j < fractions_.materials; ++j) {
      const double* alpha = u.at(pack)[fractions_.volume(j)];
      const auto at = [&](std::ptrdiff_t by) {
        return select(load(fluid + by) > Pack(0.0), load(alpha + by), load(alpha));
      };
      Pack squares(0.0);
      for (int d = 0; d < grid_.dimensions(); ++d)
        squares += square(at(stride[d]) - at(-stride[d]));
      is_core = is_core || squares > Pack(square(2 * core_slope));
    }
    *interface_.at(pack) = bits_of(is_core && load(fluid) > Pack(0.0));
  });
  // Out to where the tails are under 1e-4, for gas that leaves the band stays behind.
  for (const int reach : {ghost_layers, ghost_layers - 1}) {
    exchange_flags(grid_, interface_, Staggering::primal, scratch_);
    for (int d = 0; d < grid_.dimensions(); ++d) interface_.spread(d, reach, reach);
  }
}

template <int D>
[[gnu::flatten]] void Sharpening::find_changes(const Field& u, int material) {
  const int n = grid_.owned().size(0);
  const double share = first_material_ == 0 ? 0.5 : 1;
  const auto visit = [&](const FaceExchanges::Faces& faces, auto exchange) {
    const LaneBits near = *interface_.at(faces.pack) | interface_.from(faces.beyond());
    if (near == 0) return;
    const Face<D> between(*this, material, u, faces.above(), faces.direction);
    const Pack volume = select(mask_of(near) && first_lanes(n - faces.pack[0]),
                               share * between.swapped_volume(), Pack(0.0));
    if (any(volume != Pack(0.0)))
      exchange([&](Pack weight, Pack* changes) { between.add_flux(volume, weight, changes); });
  };
  exchanges_.sweep<D>([](const Index& /*pack*/) { return true; }, visit);
}

void Sharpening::apply(Field& u, const TracerRanges& /*tracers*/) {
  if (u.staggering() != Staggering::primal) return;
  grid_.exchange(u);
  const PhaseScope phase(Phase::limit);
  find_interfaces(u);
  for (int j = first_material_; j < fractions_.materials; ++j)
    with_constant<1, max_dimensions>(grid_.dimensions(), [&](auto d) { find_changes<d()>(u, j); });
  for (const Index& pack : exchanges_.apply(u))
    make_unit_volume(fractions_, u.at(pack), pack_width);
}

}  // namespace machstem
