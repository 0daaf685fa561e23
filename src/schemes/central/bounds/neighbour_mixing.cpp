#include "machstem/schemes/central/bounds/neighbour_mixing.hpp"

#include <utility>

#include "machstem/core/dispatch.hpp"
#include "machstem/core/phase.hpp"
#include "machstem/core/row_algebra.hpp"
#include "machstem/equations/moving_frame.hpp"
#include "machstem/problem/bodies/bodies.hpp"
#include "machstem/problem/sides/boundary.hpp"
#include "machstem/schemes/cell_flags.hpp"

namespace machstem {
namespace {

/// The cells that a round draws on lie both ways along some directions: the grid lines in the first
/// round, and in later ones the diagonals too, which a sharp corner needs.
template <int D, bool First>
struct Links {
  static constexpr std::array<Index, 13> all{{{1, 0, 0},
                                              {0, 1, 0},
                                              {1, 1, 0},
                                              {1, -1, 0},
                                              {0, 0, 1},
                                              {1, 0, 1},
                                              {1, 0, -1},
                                              {0, 1, 1},
                                              {0, 1, -1},
                                              {1, 1, 1},
                                              {1, 1, -1},
                                              {1, -1, 1},
                                              {1, -1, -1}}};
  static constexpr int dimensions = D;
  static constexpr int directions = First ? D : std::array{1, 4, 13}[D - 1];
  static constexpr int reach = First ? ghost_layers : 1;
  static constexpr int count = 2 * directions * reach;

  static constexpr unsigned bit(int link, int distance) {
    return 1U << (link / 2 + (distance - 1) * directions);
  }

  /// Of `term(link, offset)` over the cells at a distance, rounded alike in mirror images.
  template <class Term>
  static auto sum(int distance, Term term) {
    const auto both_ways = [&](int k) {
      const Index& e = all[First && k == 2 ? 4 : k];
      return term(2 * k, Index{-distance * e[0], -distance * e[1], -distance * e[2]}) +
             term(2 * k + 1, Index{distance * e[0], distance * e[1], distance * e[2]});
    };
    auto total = directions == 1 ? both_ways(0) : both_ways(0) + both_ways(1);
#pragma GCC unroll 2
    for (int k = 2; k < directions; k += 2)
      total = total + (k + 1 < directions ? both_ways(k) + both_ways(k + 1) : both_ways(k));
    return total;
  }
};

std::ptrdiff_t offset_in(const Layout& layout, const Index& by) {
  return by[0] + by[1] * layout.stride[1] + by[2] * layout.stride[2];
}

/// How far a neighbour lies within the bound that a cell wishes to reach.
Pack surplus(Pack neighbour, Pack own, Pack wish) {
  const Pack beyond = neighbour - (own + wish);
  return max(select(wish > Pack(0.0), beyond, -beyond), Pack(0.0));
}

/// Beyond a mirror stand the images of the cells, and beyond any other side nothing. A staggered
/// cell on such a side is its inner half; if part of the side is a mirror, it must not gain
/// momentum across it, and is left out.
double mixing_volume(const Problem& problem, int d, int i, Staggering on) {
  const Mesh& mesh = problem.grid().mesh();
  const int shared = on == Staggering::staggered ? 1 : 0;
  const int first = problem.grid().extent().begin[d];
  const int last = problem.grid().extent().end[d] - 1 + shared;
  if (problem.grid().line(d).periodic || (i >= first + shared && i <= last - shared))
    return mesh.volume_factor(d, i, on);
  const int side = i < first + shared ? lower_side : upper_side;
  const int image = side == lower_side ? 2 * first + shared - 1 - i : 2 * last + 1 - shared - i;
  const DomainSide& end = problem.boundaries().side(d, side);
  if (!end.has(std::not_fn(&BoundaryLine::is_mirror)) && mesh.cells[d] >= ghost_layers)
    return mesh.volume_factor(d, std::clamp(image, first, last), on);
  return image == i && !end.has(&BoundaryLine::is_mirror)
             ? mesh.half_volume_factor(d, i, on, 1 - side)
             : 0;
}

/// Of that volume of a staggered cell, the share above its midpoint.
double upper_share(const Problem& problem, int d, int i) {
  const Mesh& mesh = problem.grid().mesh();
  const double whole = mesh.volume_factor(d, i, Staggering::staggered);
  const Box& extent = problem.grid().extent();
  const bool is_on_side = i == extent.begin[d] || i == extent.end[d];
  if (is_on_side && mixing_volume(problem, d, i, Staggering::staggered) < whole)
    return i == extent.begin[d] ? 1 : 0;
  return mesh.half_volume_factor(d, i, Staggering::staggered, upper_side) / whole;
}

Box cells_along(const Index& cell, const Index& by) {
  Box cells = Box::of(cell);
  for (int d = 0; d < max_dimensions; ++d) (by[d] < 0 ? cells.begin : cells.end)[d] += by[d];
  return cells;
}

}  // namespace

NeighbourMixing::NeighbourMixing(const CentralContext& context)
    : context_(context),
      problem_(context.problem),
      grid_(problem_.grid()),
      density_(problem_.law().variables().density.value_or(0)),
      wishes_(context.spare.part({0, components})),
      for_pressure_(grid_),
      listed_(grid_) {
  if (grid_.mesh().equal_cells() && problem_.bodies() == nullptr) {
    plain_ = grid_.owned().grown(-ghost_layers - 1, grid_.dimensions());
    plain_.end[0] -= pack_width;
  }
  for (const Staggering on : {Staggering::primal, Staggering::staggered}) {
    if (problem_.bodies() != nullptr) {
      Field scratch(grid_, 1);
      solid_[static_cast<int>(on)] = problem_.bodies()->cells().covered(on);
      exchange_flags(grid_, solid_[static_cast<int>(on)], on, scratch);
    }
    for (int d = 0; d < grid_.dimensions(); ++d) {
      volumes_[static_cast<int>(on)][d] =
          CellTable(d, grid_.start()[d], grid_.owned().size(d),
                    [&](int i) { return mixing_volume(problem_, d, i, on); });
    }
  }
  for (int d = 0; problem_.crossings() != nullptr && d < grid_.dimensions(); ++d) {
    upper_shares_[d] = CellTable(d, grid_.start()[d], grid_.owned().size(d),
                                 [&](int i) { return upper_share(problem_, d, i); });
  }
}

void NeighbourMixing::wish(const Index& pack, Pack amount, LaneBits for_pressure) {
  if (!any(amount != Pack(0.0))) return;
  store(wishes_.at(pack)[change], amount);
  *for_pressure_.at(pack) = for_pressure;
  wishing_.push_back(pack);
}

/// Whether every swap of a pack has the weight 1.
bool NeighbourMixing::is_plain(const Index& pack) const { return contains(plain_, pack); }

/// What a swap changes in a cell, per unit of its share. The share is of the smaller cell, and
/// nothing enters the band round a body.
[[gnu::noinline]] Pack NeighbourMixing::weight(const Index& pack, const Index& by) const {
  const Staggering on = wishes_.staggering();
  Pack own(1.0);
  Pack other(1.0);
  for (int d = 0; d < max_dimensions; ++d) {
    if (by[d] == 0) continue;
    const CellTable& volumes = volumes_[static_cast<int>(on)][d];
    own *= factors_at(volumes.row(pack), 0);
    other *= factors_at(volumes.row(shifted(pack, d, by[d])), 0);
  }
  Pack weight = select(own > Pack(0.0), Pack(1.0), Pack(0.0));
  if (any(other < own)) weight = select(other < own, other / own, weight);
  if (problem_.bodies() == nullptr) return weight;
  const CellBits& solid = solid_[static_cast<int>(on)];
  LaneBits blocked = 0;
  for_each_cell(cells_along(pack, by), [&](const Index& cell) { blocked |= solid.from(cell); });
  return select(mask_of(blocked), Pack(0.0), weight);
}

bool NeighbourMixing::meets_band(const Index& cell, const Index& by) const {
  if (problem_.bodies() == nullptr) return false;
  const CellBits& solid = solid_[static_cast<int>(wishes_.staggering())];
  bool meets = false;
  for_each_cell(cells_along(cell, by),
                [&](const Index& on_way) { meets = meets || solid.has(on_way); });
  return meets;
}

// A swap changes the pressure by `gain` times as much as the density, in relative terms.
template <class Around>
NeighbourMixing::Supply NeighbourMixing::supply(const Field& u, const Index& pack, int distance,
                                                Pack wish) const {
  const double* rho = u.at(pack)[density_];
  const bool plain = is_plain(pack);
  const auto offer_of = [&](const Index& by) {
    const Pack offer = surplus(load(rho + offset_in(u.layout(), by)), load(rho), wish);
    return plain ? offer : offer * weight(pack, by);
  };
  if (u.components() == 1)
    return {Around::sum(distance, [&](int /*link*/, const Index& by) { return offer_of(by); }),
            0.0};
  const Mask for_pressure = mask_of(*for_pressure_.at(pack));
  const MovingFrame<Around::dimensions> frame(problem_.law(), u.at(pack));
  const Pack head = frame.head(0);
  return Around::sum(distance, [&](int /*link*/, const Index& by) {
    const std::ptrdiff_t at = offset_in(u.layout(), by);
    const Pack offer = offer_of(by);
    const Pack gap = load(rho + at) - load(rho);
    const Pack gain = load(rho) * (frame.head(at) - head) / (head * gap);
    // Much of the relative speed counts too, or round-off would grow where dense gas meets a hot
    // one.
    Pack slip(0.0);
    for (int d = 0; d < Around::dimensions; ++d)
      slip += square(context_.tuning.much * frame.momentum(d, at));
    const Pack upset = abs(gain) + slip * abs(load(rho) / (head * load(rho + at) * gap));
    const Mask gives = offer > Pack(0.0);
    return Supply{
        select(gives, select(for_pressure, offer * max(gain, Pack(0.0)), offer), Pack(0.0)),
        select(gives && !for_pressure, offer * upset, Pack(0.0))};
  });
}

// A cell takes at most an equal part of each neighbour's surplus, so none gives more than it has.
// What it then lacks stands for another round, if the nearest cells could give it. Across a
// shear a swap would heat the gas, so it must not upset pressure and velocity by more than it mends
// the density.
template <class Around, class Later>
[[gnu::flatten]] void NeighbourMixing::set_parts(const Field& u, const Index& pack) {
  const Pack wish = load(wishes_.at(pack)[change]);
  // For pressure, any neighbour that is denser at all may serve: a hot foot is hardly compressed.
  const Pack mark = select(mask_of(*for_pressure_.at(pack)), context_.tuning.trace * wish, wish);
  store(wishes_.at(pack)[change], mark);
  Pack lacking = Pack(Around::count) * abs(wish);
  for (int distance = 1; distance <= Around::reach && any(lacking > Pack(0.0)); ++distance) {
    const auto [offered, harm] = supply<Around>(u, pack, distance, mark);
    const Pack needed = select(offered > lacking, lacking / offered, Pack(1.0));
    const Pack harmless = select(harm > offered, offered / harm, Pack(1.0));
    store(wishes_.at(pack)[parts + distance - 1],
          select(lacking > Pack(0.0), needed * harmless, Pack(0.0)));
    lacking -= offered;
  }
  const Pack rest = lacking * (1.0 / Around::count);
  const Pack scale = max(load(u.at(pack)[density_]), context_.epsilon.scale(density_));
  Mask stands = rest > context_.tuning.trace * scale;
  if (any(stands)) stands = stands && supply<Later>(u, pack, 1, mark).offered > rest;
  if (any(stands))
    unmet_.emplace_back(pack, select(stands, select(wish > Pack(0.0), rest, -rest), Pack(0.0)));
}

template <class Around>
void NeighbourMixing::list_changing_packs() {
  const Box owned = grid_.owned(wishes_.staggering());
  for (const Index& pack : wishing_) {
    for (int distance = 1; distance <= Around::reach; ++distance) {
      const LaneBits lanes = bits_of(load(wishes_.at(pack)[parts + distance - 1]) > Pack(0.0));
      if (lanes == 0) continue;
      Around::sum(distance, [&](int link, const Index& by) {
        const auto list = [&](const Index& next) {
          if (!contains(owned, next)) return;
          if (*listed_.at(next) == 0) changing_.push_back(next);
          *listed_.at(next) |= Around::bit(link, distance);
        };
        list(pack);
        for (const int lane :
             {std::countr_zero(lanes), static_cast<int>(std::bit_width(lanes)) - 1})
          list({pack_start(pack[0] + lane + by[0]), pack[1] + by[1], pack[2] + by[2]});
        return Pack(0.0);
      });
    }
  }
}

// Both cells of a swap find its share, from the same numbers.
template <class Around>
[[gnu::flatten]] void NeighbourMixing::add_changes(const Field& u, const Index& pack) {
  const ConstRows cells = u.at(pack);
  const double* rho = cells[density_];
  const ConstRows wishes = wishes_.at(pack);
  const Layout layout = u.layout();
  const Mask owned = lanes_within(grid_.owned(u.staggering()), pack);
  const bool plain = is_plain(pack);
  const auto changes = changes_.insert(changes_.end(), u.components(), Pack(0.0));
  const unsigned used = *listed_.at(pack);
  for (int distance = 1; used >= Around::bit(0, distance); ++distance) {
    const auto asked = [&](std::ptrdiff_t by, std::ptrdiff_t of) {
      const Pack part = load(wishes[parts + distance - 1] + by);
      return part * surplus(load(rho + of), load(rho + by), load(wishes[change] + by));
    };
    std::array<Pack, 2 * Around::directions> shares;
    const Pack total = Around::sum(distance, [&](int link, const Index& by) {
      if ((used & Around::bit(link, distance)) == 0) return shares[link] = Pack(0.0);
      const std::ptrdiff_t at = offset_in(layout, by);
      const Pack moved = max(asked(0, at), asked(at, 0));
      const Mask swaps = owned && moved > Pack(0.0);
      if (!any(swaps)) return shares[link] = Pack(0.0);
      const Pack share = moved / (Pack(Around::count) * abs(load(rho + at) - load(rho)));
      return shares[link] = select(swaps, plain ? share : weight(pack, by) * share, Pack(0.0));
    });
    for (int c = 0; c < u.components() && any(total > Pack(0.0)); ++c) {
      changes[c] += Around::sum(distance, [&](int link, const Index& by) {
        const Pack difference = load(cells[c] + offset_in(layout, by)) - load(cells[c]);
        return select(shares[link] > Pack(0.0), shares[link] * difference, Pack(0.0));
      });
    }
  }
}

/// Where the gas of a cell lies among the primal cells.
Crossings::Spot NeighbourMixing::spot_of(const Index& cell) const {
  Crossings::Spot spot{cell};
  for (int d = 0; wishes_.staggering() == Staggering::staggered && d < grid_.dimensions(); ++d)
    spot.upper[d] = upper_shares_[d].row(cell).common;
  return spot;
}

double NeighbourMixing::volume_of(const Index& cell) const {
  double volume = 1;
  for (int d = 0; d < grid_.dimensions(); ++d)
    volume *= volumes_[static_cast<int>(wishes_.staggering())][d].row(cell).common;
  return volume;
}

// A swap is told by the cell that asks for more, which may be a ghost. If both ask alike, the lower
// one tells it.
template <class Around>
void NeighbourMixing::record_swaps(const Field& u, const Index& pack,
                                   const Crossings& crossings) const {
  const Box known = grid_.owned(u.staggering()).grown(ghost_layers, grid_.dimensions());
  const ConstRows cells = u.at(pack);
  const ConstRows wishes = wishes_.at(pack);
  const double* rho = cells[density_];
  for (int distance = 1; distance <= Around::reach; ++distance) {
    const double* part = wishes[parts + distance - 1];
    const Mask asks = mask_of(crossings.near(pack)) && load(part) > Pack(0.0);
    if (!any(asks)) continue;
    Around::sum(distance, [&](int link, const Index& by) {
      const Mask reaches = asks && lanes_within(known, moved(Box::of(pack), by).begin);
      if (!any(reaches)) return 0;
      const std::ptrdiff_t at = offset_in(u.layout(), by);
      const Pack own = load(part) * surplus(load(rho + at), load(rho), load(wishes[change]));
      const Pack other =
          load(part + at) * surplus(load(rho), load(rho + at), load(wishes[change] + at));
      const Mask tells = reaches && own > Pack(0.0) && (link % 2 == 0 ? own > other : own >= other);
      const auto shares = lanes_of(own / (Pack(Around::count) * abs(load(rho + at) - load(rho))));
      for (unsigned rest = bits_of(tells); rest != 0; rest &= rest - 1) {
        const int i = std::countr_zero(rest);
        const Index cell = shifted(pack, 0, i);
        const Index giver = moved(Box::of(cell), by).begin;
        const double volume = shares[i] * std::min(volume_of(cell), volume_of(giver));
        if (!(volume > 0) || meets_band(cell, by)) continue;
        Values amounts;
        for (int c = 0; c < u.components(); ++c)
          amounts[c] = volume * (cells[c][i + at] - cells[c][i]);
        crossings.carry(spot_of(giver), spot_of(cell), amounts.data());
      }
      return 0;
    });
  }
}

void NeighbourMixing::apply_changes(Field& u) {
  for (auto changes = changes_.begin(); const Index& pack : changing_) {
    const Rows cells = u.at(pack);
    for (int c = 0; c < u.components(); ++c) store(cells[c], load(cells[c]) + *changes++);
    *listed_.at(pack) = 0;
  }
  for (const Index& pack : wishing_) fill_rows(wishes_.at(pack), 0, components, pack_width);
  wishing_.clear();
  changing_.clear();
  changes_.clear();
}

template <class Around, class Later>
void NeighbourMixing::swap_gas(Field& u, int round) {
  for (const Index& pack : wishing_) set_parts<Around, Later>(u, pack);
  exchange_flags(grid_, wishes_, ghost_layers, components);
  list_ghost_packs(grid_, wishes_, ghost_layers, 1, wishing_);
  if (const Crossings* crossings = problem_.crossings()) {
    sort_in_memory_order(wishing_);
    for (const Index& pack : wishing_) {
      if (crossings->near(pack) != 0) record_swaps<Around>(u, pack, *crossings);
    }
  }
  list_changing_packs<Around>();
  for (const Index& pack : changing_) add_changes<Around>(u, pack);
  apply_changes(u);
  if (round > Later::count) unmet_.clear();
  for (const auto& [pack, rest] : unmet_) wish(pack, rest, *for_pressure_.at(pack));
  unmet_.clear();
}

std::int64_t NeighbourMixing::mix(Field& u, double time, int round) {
  wishes_.move_to(u.staggering());
  grid_.exchange(u);
  problem_.reflect_at_walls(u, time);
  const PhaseScope phase(Phase::limit);
  with_constant<1, max_dimensions>(grid_.dimensions(), [&](auto d) {
    using Later = Links<d(), false>;
    round == 1 ? swap_gas<Links<d(), true>, Later>(u, round) : swap_gas<Later, Later>(u, round);
  });
  return std::ssize(wishing_);
}

}  // namespace machstem
