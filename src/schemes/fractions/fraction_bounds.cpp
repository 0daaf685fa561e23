// A fraction's *slack* is the amount by which a cell lies within one of its bounds. A cell whose
// slack is negative borrows it from the cells around it, which *offer* theirs. That conserves,
// and reaches only a few cells. A lender that is left in debt borrows in the next round.
#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

#include "machstem/core/phase.hpp"
#include "machstem/core/row_algebra.hpp"
#include "machstem/problem/bodies/bodies.hpp"
#include "machstem/problem/flow.hpp"
#include "machstem/problem/source.hpp"
#include "machstem/schemes/cell_flags.hpp"
#include "machstem/schemes/fractions/fractions.hpp"

namespace machstem {
namespace {

/// Over the cells within `ghost_layers` along the grid lines, rounded alike in mirror
/// images.
Pack sum_around(const Grid& grid, const double* centre) {
  Pack total(0.0);
  for (int d = 0; d < grid.dimensions(); ++d) {
    const std::ptrdiff_t step = grid.layout().stride[d];
    Pack along(0.0);
    for (int k = 1; k <= ghost_layers; ++k)
      along += load(centre - k * step) + load(centre + k * step);
    total += along;
  }
  return total;
}

class FractionBounds final : public FractionRepair {
  /// WENO's ripples grow a thousandfold over three cells toward their front, so a debt soon gets
  /// there.
  static constexpr int rounds = 3;
  /// A cell borrows this much more than it owes. The smaller debts further from the front then find
  /// a lender in it; put on its bound, it would cut them off.
  static constexpr double reserve = 0.1;
  /// A debt may only go to and fro among equal ripples. So in further tries a cell offers at least
  /// this share of the offers around it, which leads debts toward the front from this many hops
  /// away.
  static constexpr double relayed = 0.005;
  static constexpr int hops = 3;

  /// One component q, between `bound[0]` and `bound[1]` times its measure.
  struct Fraction {
    int component;
    std::array<double, 2> bound;
    bool by_volume = false;  ///< then its measure is 1, and else the density
  };

 public:
  explicit FractionBounds(const Problem& problem)
      : problem_(problem),
        grid_(problem.grid()),
        law_(problem.law()),
        offers_(Field::scratch(grid_, 2)),
        shares_(grid_, 2),
        worth_(Field::scratch(grid_, 2)),
        is_listed_(grid_),
        primitive_(law_.components(), grid_.longest_row()) {}

  void apply(Field& u, const TracerRanges& tracers) override { bound_all(u, tracers, Try::first); }
  [[nodiscard]] std::int64_t pending() const override { return pending_; }
  void resume(Field& u, const TracerRanges& tracers, bool last) override {
    bound_all(u, tracers, last ? Try::last : Try::further);
  }

  void confine(const std::vector<Box>* boxes) override { boxes_ = boxes; }

 private:
  enum : int { amount, energy };  ///< of `worth_`, per unit of q
  enum class Try { first, further, last };

  static double inward(int side) { return side == lower_side ? 1 : -1; }

  void bound_all(Field& u, const TracerRanges& tracers, Try which) {
    pending_ = 0;
    try_ = which;
    holds_volumes_ = holds_volumes_ && problem_.crossings() == nullptr;
    if (u.staggering() != Staggering::primal) return;
    const PhaseScope phase(Phase::limit);
    const Variables& variables = law_.variables();
    if (variables.fractions) bound(u, {variables.fractions->volume[1], {0, 1}, true});
    const auto has_source = [&](int c) {
      return std::ranges::count(problem_.source().driven(), c) > 0;
    };
    for (int c = variables.first_mass_fraction(); c < variables.count(); ++c) {
      if (has_source(c) || has_source(*variables.density)) continue;
      const bool is_tracer = c >= variables.first_tracer();
      bound(u, {c, {is_tracer ? tracers.lowest[c] : 0, is_tracer ? tracers.highest[c] : 1}});
    }
  }

  void bound(Field& u, const Fraction& fraction) {
    u_ = &u;
    fraction_ = fraction;
    const int n = grid_.owned().size(0);
    for_each_row(grid_.owned(), [&](const Index& first) {
      if (fraction.by_volume || !holds_volumes_) set_worth(first, n);
      set_offers(first, n);
    });
    holds_volumes_ = !fraction.by_volume;
    if (is_wary()) exchange_flags(grid_, worth_, ghost_layers, 2);
    for (int round = 0; round < rounds; ++round) {
      for (int hop = 0; try_ != Try::first && hop < hops; ++hop) relay_offers();
      exchange_flags(grid_, offers_, ghost_layers, 2);
      for (const Index& pack : debtors_) borrow(pack);
      exchange_flags(grid_, shares_, ghost_layers, 2);
      list_ghost_packs(grid_, shares_, ghost_layers, 2, debtors_);
      if (const Crossings* crossings = problem_.crossings()) record_loans(*crossings);
      list_lenders();
      for (const Index& pack : lenders_) lend(pack);
      for (const Index& pack : debtors_) fill_rows(shares_.at(pack), 0, 2, pack_width);
      debtors_.clear();
      if (try_ == Try::first) {
        for (const Index& pack : lenders_) set_offers(pack, pack_width);
      } else {
        for_each_row(grid_.owned(), [&](const Index& first) { set_offers(first, n); });
      }
    }
    // Nothing can be borrowed if, say, a front is only about to enter the domain.
    for (const Index& pack : debtors_) {
      for (const int side : {lower_side, upper_side}) {
        const Mask owes = debt(pack, side) > Pack(0.0);
        if (try_ == Try::last)
          set(pack, select(owes && may_clip(pack), limit(pack, side), value(pack)), false);
        else
          pending_ += count_lanes(owes);
      }
    }
    debtors_.clear();
  }

  /// Elsewhere in a refined run, the lender is only in another patch, and will come within reach.
  [[nodiscard]] Mask may_clip(const Index& pack) const {
    if (problem_.crossings() == nullptr) return Mask(true);
    const Mesh& mesh = grid_.mesh();
    Box inner = grid_.owned();
    for (int d = 0; d < mesh.dimensions; ++d) {
      const int start = grid_.start()[d];
      if (!mesh.periodic[d])
        inner = inner.with(d, ghost_layers - start, mesh.cells[d] - ghost_layers - start);
    }
    return !lanes_within(inner, pack);
  }

  /// A volume fraction changes at constant pressure, so its amount is the energy that this takes.
  /// Cells beside a body take no part, so nothing is borrowed through a wall.
  void set_worth(const Index& first, int n) {
    const Rows worth = worth_.at(first);
    const double* volumes = worth[amount];
    grid_.cell_volumes(first, worth[amount], n);
    if (const Bodies* bodies = problem_.bodies()) {
      static constexpr std::array<double, pack_width> nothing{};
      copy_flagged(bodies->cells().shore().at(first), {nothing.data(), 0}, 0, worth.from(amount), 1,
                   n);
    }
    for (int i = 0; boxes_ != nullptr && i < n; i += pack_width) {
      Mask takes_part(false);
      for (const Box& box : *boxes_)
        takes_part = takes_part || lanes_within(box, shifted(first, 0, i));
      store(worth[amount] + i, select(takes_part, load(volumes + i), Pack(0.0)));
    }
    if (fraction_.by_volume) {
      law_.to_primitive(u_->at(first), primitive_.rows(), n);
      law_.gas()->find(Gas::Property::energy_by_volume, primitive_.rows(), worth[energy], n);
    }
    for (int i = 0; i < n; i += pack_width) {
      const Pack price = fraction_.by_volume ? abs(load(worth[energy] + i)) : Pack(1.0);
      const Pack volume = select(first_lanes(n - i), load(volumes + i), Pack(0.0));
      store(worth[amount] + i, select(price > Pack(0.0), price * volume, volume));
    }
  }

  [[nodiscard]] Pack value(const Index& pack) const {
    return load(u_->at(pack)[fraction_.component]);
  }
  [[nodiscard]] Pack measure(const Index& pack) const {
    return fraction_.by_volume ? Pack(1.0) : load(u_->at(pack)[*law_.variables().density]);
  }
  [[nodiscard]] Pack limit(const Index& pack, int side) const {
    return fraction_.bound[side] * measure(pack);
  }
  /// A mass fraction is a quotient, and may pass a bound by round-off.
  [[nodiscard]] Pack debt(const Index& pack, int side) const {
    const Pack round_off = (fraction_.by_volume ? 0 : 1e-13) * abs(limit(pack, side));
    const Pack excess = inward(side) * (limit(pack, side) - value(pack));
    return select(excess > round_off, load(worth_.at(pack)[amount]) * excess, Pack(0.0));
  }

  void set(const Index& pack, Pack q, bool at_constant_pressure = true) {
    const Rows cells = u_->at(pack);
    if (fraction_.by_volume) {
      double* E = cells[*law_.variables().energy];
      const Pack change = q - value(pack);
      if (at_constant_pressure)
        store(E, select(change == Pack(0.0), load(E),
                        fma(load(worth_.at(pack)[energy]), change, load(E))));
      store(cells[law_.variables().fractions->volume[0]], 1.0 - q);
    }
    store(cells[fraction_.component], q);
  }

  /// Of `n` cells in a row. Lists the packs that are in debt.
  void set_offers(const Index& first, int n) {
    const ConstRows cells = u_->at(first);
    const double* q = cells[fraction_.component];
    const double* rho = cells[*law_.variables().density];
    const double* worths = worth_.at(first)[amount];
    const Rows offers = offers_.at(first);
    const auto [component, bound, by_volume] = fraction_;
    for (int i = 0; i < n; i += pack_width) {
      const Pack whole = by_volume ? Pack(1.0) : load(rho + i);
      const std::array room{load(q + i) - bound[0] * whole, bound[1] * whole - load(q + i)};
      const Pack worth = load(worths + i);
      for (const int side : {lower_side, upper_side})
        store(offers[side] + i,
              select(worth > Pack(0.0), max(worth * room[side], Pack(0.0)), Pack(0.0)));
      if (any(min(room[0], room[1]) < Pack(0.0))) list_if_in_debt(shifted(first, 0, i));
    }
  }

  /// An excess too small to change any total is dropped.
  void list_if_in_debt(const Index& pack) {
    const Pack negligible = 1e-20 * (fraction_.bound[1] - fraction_.bound[0]) * measure(pack) *
                            load(worth_.at(pack)[amount]);
    Mask owes(false);
    for (const int side : {lower_side, upper_side}) {
      const Pack owed = debt(pack, side);
      const Mask dropped = owed > Pack(0.0) && owed < negligible;
      if (any(dropped)) set(pack, select(dropped, limit(pack, side), value(pack)));
      owes = owes || (owed > Pack(0.0) && !dropped);
    }
    if (any(owes)) debtors_.push_back(pack);
  }

  void relay_offers() {
    exchange_flags(grid_, offers_, ghost_layers, 2);
    for_each_pack(grid_.owned(), [&](const Index& pack) {
      const Mask holds_any = load(worth_.at(pack)[amount]) > Pack(0.0);
      for (const int side : {lower_side, upper_side}) {
        const double* offers = offers_.at(pack)[side];
        store(shares_.at(pack)[side],
              select(holds_any, max(load(offers), relayed * sum_around(grid_, offers)), Pack(0.0)));
      }
    });
    for_each_pack(grid_.owned(), [&](const Index& pack) {
      copy_rows(shares_.at(pack), offers_.at(pack), 2, pack_width);
      fill_rows(shares_.at(pack), 0, 2, pack_width);
    });
  }

  /// The edge of a patch may leave hot gas with a debt that would drive its cold lenders far beyond
  /// their bounds. So a loan is half of the offers, and a ripple in the cheapest lender, at most.
  [[nodiscard]] Pack largest_loan(const Index& pack, int side, Pack supply) const {
    constexpr double ripple = 0.002;
    Pack cheapest(HUGE_VAL);
    for (int d = 0; is_wary() && d < grid_.dimensions(); ++d) {
      for (int k = -ghost_layers; k <= ghost_layers; ++k) {
        const Index lender = shifted(pack, d, k);
        cheapest = select(load(offers_.at(lender)[side]) > Pack(0.0),
                          min(cheapest, load(worth_.at(lender)[amount])), cheapest);
      }
    }
    return 0.5 * supply + ripple * cheapest;
  }
  [[nodiscard]] bool is_wary() const {
    return fraction_.by_volume && problem_.crossings() != nullptr;
  }

  /// Sets the share of each neighbour's offer that a cell takes, and puts it within its bound.
  void borrow(const Index& pack) {
    for (const int side : {lower_side, upper_side}) {
      const Pack owed = debt(pack, side);
      if (!any(owed > Pack(0.0))) continue;
      const Pack supply = sum_around(grid_, offers_.at(pack)[side]);
      const Mask served = owed > Pack(0.0) && supply > 1e-100 * owed;
      const Pack wanted = (1 + reserve) * owed;
      const Pack most = largest_loan(pack, side, supply);
      const Mask is_capped = wanted > most;
      store(shares_.at(pack)[side],
            select(served, select(is_capped, most, wanted) / supply, Pack(0.0)));
      const Pack excess = value(pack) - limit(pack, side);
      const Pack partly = value(pack) - most / owed * excess;
      set(pack, select(served, select(is_capped, partly, limit(pack, side) - reserve * excess),
                       value(pack)));
    }
  }

  /// The conserved variables that a loan moves into a cell.
  [[nodiscard]] Values amounts_of(double loan, const Index& debtor) const {
    Values amounts{};
    const double price = fraction_.by_volume ? *worth_.at(debtor)[energy] : 0;
    amounts[fraction_.component] = price != 0 ? loan / std::abs(price) : loan;
    if (!fraction_.by_volume) return amounts;
    amounts[law_.variables().fractions->volume[0]] = -amounts[fraction_.component];
    amounts[*law_.variables().energy] = price * amounts[fraction_.component];
    return amounts;
  }

  void record_loans(const Crossings& crossings) {
    const Box known = grid_.owned().grown(ghost_layers, grid_.dimensions());
    sort_in_memory_order(debtors_);
    for (const Index& pack : debtors_) {
      for (const int side : {lower_side, upper_side}) {
        const LaneBits owing = bits_of(load(shares_.at(pack)[side]) > Pack(0.0));
        for (unsigned rest = owing & crossings.near(pack); rest != 0; rest &= rest - 1) {
          const Index debtor = shifted(pack, 0, std::countr_zero(rest));
          for (int link = 0; link < grid_.dimensions() * (2 * ghost_layers + 1); ++link) {
            const Index lender = shifted(debtor, link % grid_.dimensions(),
                                         link / grid_.dimensions() - ghost_layers);
            if (lender == debtor || !contains(known, lender)) continue;
            const double loan =
                inward(side) * *shares_.at(debtor)[side] * *offers_.at(lender)[side];
            if (loan != 0) crossings.carry({lender}, {debtor}, amounts_of(loan, debtor).data());
          }
        }
      }
    }
  }

  void list_lenders() {
    const Box owned = grid_.owned();
    lenders_.clear();
    const auto list = [&](const Index& pack) {
      if (contains(owned, pack) && std::exchange(*is_listed_.at(pack), 1) == 0)
        lenders_.push_back(pack);
    };
    for (const Index& pack : debtors_) {
      for (int k = -whole_packs(ghost_layers); k <= whole_packs(ghost_layers); k += pack_width)
        list(shifted(pack, 0, k));
      for (int d = 1; d < grid_.dimensions(); ++d) {
        for (int k = -ghost_layers; k <= ghost_layers; ++k) list(shifted(pack, d, k));
      }
    }
    for (const Index& pack : lenders_) *is_listed_.at(pack) = 0;
  }

  void lend(const Index& pack) {
    const Pack worth = load(worth_.at(pack)[amount]);
    Pack lent(0.0);
    for (const int side : {lower_side, upper_side}) {
      const Pack asked = sum_around(grid_, shares_.at(pack)[side]);
      lent += inward(side) * asked * load(offers_.at(pack)[side]);
    }
    set(pack, select(worth > Pack(0.0), value(pack) - lent / worth, value(pack)));
  }

  const Problem& problem_;
  const Grid& grid_;
  const Law& law_;
  Field offers_, shares_;  ///< by side; the shares are zero outside `debtors_`
  Field worth_;
  bool holds_volumes_ = false;  ///< whether that is the worth of a mass fraction
  CellBits is_listed_;
  RowBuffer primitive_;
  std::vector<Index> debtors_, lenders_;  ///< packs

  const std::vector<Box>* boxes_ = nullptr;
  Field* u_ = nullptr;
  Fraction fraction_{};
  Try try_ = Try::first;
  std::int64_t pending_ = 0;
};

}  // namespace

std::unique_ptr<FractionRepair> make_fraction_bounds(const Problem& problem) {
  return std::make_unique<FractionBounds>(problem);
}

}  // namespace machstem
