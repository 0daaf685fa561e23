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

/// One material at the faces across direction d below a pack of cells.
template <int D>
class Sharpening::Face {
 public:
  Face(const Sharpening& owner, int material, const Field& u, const Index& above, int d)
      : law_(owner.law_),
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

  [[nodiscard]] Pack jump() const { return alpha(0) - alpha(-stride_[d_]); }

  [[nodiscard]] Pack relative_jump() const {
    return abs(jump()) / (abs(alpha(0)) + abs(alpha(-stride_[d_])) + least_jump);
  }
  /// In the cell that gives it, if it `rises`.
  [[nodiscard]] Pack on_offer(Mask rises) const {
    return max(select(rises, alpha(-stride_[d_]), alpha(0)), Pack(0.0));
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

// Among more than two materials, those that rise across the face form one group and those that fall
// another. Each group leaves in the proportions of its cell, so a premixed gas stays mixed. A
// material that hardly changes, as one that both sides hold alike, takes no part.
template <int D>
Sharpening::Volumes Sharpening::swapped_volumes(const Field& u, const Index& above, int d) const {
  const auto of = [&](int j) { return Face<D>(*this, j, u, above, d); };
  if (fractions_.materials == 2) {
    const Pack volume = of(1).swapped_volume();
    return {-volume, volume};
  }
  const int N = fractions_.materials;
  Pack to_rich(0.0);
  for (int j = 0; j < N; ++j) {
    const Pack volume = of(j).swapped_volume();
    to_rich += 0.5 * select(of(j).jump() > Pack(0.0), volume, -volume);
  }
  Volumes volumes;
  volumes.fill(0.0);
  if (!any(to_rich != Pack(0.0))) return volumes;
  for (const double sign : {-1.0, 1.0}) {
    const auto jump = [&](int j) { return max(sign * of(j).jump(), Pack(0.0)); };
    Pack jumps(0.0);
    Pack typical(0.0);  // relative jump, times `jumps`
    for (int j = 0; j < N; ++j) {
      jumps += jump(j);
      typical += jump(j) * of(j).relative_jump();
    }
    for (int j = 0; j < N; ++j) {
      const Mask rises = sign * to_rich > Pack(0.0);
      const Pack offer =
          min(2.0 * of(j).relative_jump() * jumps / typical, Pack(1.0)) * of(j).on_offer(rises);
      volumes[j] = select(jump(j) > Pack(0.0), select(rises, offer, -offer), volumes[j]);
    }
  }
  Pack up(0.0);
  Pack down(0.0);
  for (int j = 0; j < N; ++j) {
    up += max(volumes[j], Pack(0.0));
    down += max(-volumes[j], Pack(0.0));
  }
  const Pack swapped = min(abs(to_rich), (0.7 / D) * min(up, down));
  for (int j = 0; j < N; ++j) {
    const Pack share = swapped / select(volumes[j] > Pack(0.0), up, down);
    volumes[j] = select(to_rich != Pack(0.0) && swapped > Pack(0.0), share * volumes[j], Pack(0.0));
  }
  return volumes;
}

/// Adds `weight` times what goes up with those volumes to each of `changes`.
void Sharpening::add_flux(ConstRows below, ConstRows above, const Volumes& upward, Pack weight,
                          Pack* changes) const {
  std::array<double, std::size_t{max_components} * pack_width> room;  // NOLINT(*-member-init)
  const Rows givers{room.data(), pack_width};
  Parcels::Amounts flux;
  std::fill_n(flux.begin(), law_.components(), Pack(0.0));
  Pack from_below(0.0);  // the greatest share of a material that leaves the cell
  Pack from_above(0.0);
  for (int j = 0; j < fractions_.materials; ++j) {
    const Mask moves = upward[j] != Pack(0.0);
    if (!any(moves)) continue;
    for (int c = 0; c < law_.components(); ++c)
      store(givers[c], select(upward[j] > Pack(0.0), load(below[c]), load(above[c])));
    const Parcels giver(law_, givers);
    Parcels::Amounts given;
    giver.pure(j, giver.volume(j), giver.mass(j), giver.pressure(), given);
    const Pack share = select(moves, upward[j] / giver.volume(j), Pack(0.0));
    for (int c = 0; c < law_.components(); ++c)
      flux[c] += select(moves, share * given[c], Pack(0.0));
    from_below = max(from_below, share);
    from_above = max(from_above, -share);
  }
  // Only a parcel with a ripple of negative mass or energy takes more than its share of a cell.
  constexpr double margin = 1.1;
  const Pack factor = weight * min(Parcels(law_, below).bearable(flux, -1, margin * from_below),
                                   Parcels(law_, above).bearable(flux, 1, margin * from_above));
  for (int c = 0; c < law_.components(); ++c)
    changes[c] += select(from_below > Pack(0.0), factor * flux[c], Pack(0.0));
}

template <int D>
[[gnu::flatten]] void Sharpening::find_changes(const Field& u) {
  const int n = grid_.owned().size(0);
  const auto visit = [&](const FaceExchanges::Faces& faces, auto exchange) {
    const LaneBits near = *interface_.at(faces.pack) | interface_.from(faces.beyond());
    if (near == 0) return;
    Volumes volumes = swapped_volumes<D>(u, faces.above(), faces.direction);
    Mask moves(false);
    for (int j = 0; j < fractions_.materials; ++j) {
      volumes[j] = select(mask_of(near) && first_lanes(n - faces.pack[0]), volumes[j], Pack(0.0));
      moves = moves || volumes[j] != Pack(0.0);
    }
    if (!any(moves)) return;
    const ConstRows below = u.at(shifted(faces.above(), faces.direction, -1));
    exchange([&](Pack weight, Pack* changes) {
      add_flux(below, u.at(faces.above()), volumes, weight, changes);
    });
  };
  exchanges_.sweep<D>([](const Index& /*pack*/) { return true; }, visit);
}

void Sharpening::apply(Field& u, const TracerRanges& /*tracers*/) {
  if (u.staggering() != Staggering::primal) return;
  grid_.exchange(u);
  const PhaseScope phase(Phase::limit);
  find_interfaces(u);
  with_constant<1, max_dimensions>(grid_.dimensions(), [&](auto d) { find_changes<d()>(u); });
  for (const Index& pack : exchanges_.apply(u))
    make_unit_volume(fractions_, u.at(pack), pack_width);
}

}  // namespace machstem
