// A cell whose slack is negative borrows it from the cells around it, which *offer* theirs. That
// conserves, and reaches only a few cells. A lender that is left in debt borrows in the next round.
#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

#include "machstem/core/phase.hpp"
#include "machstem/core/row_algebra.hpp"
#include "machstem/problem/bodies/bodies.hpp"
#include "machstem/problem/flow.hpp"
#include "machstem/schemes/cell_flags.hpp"
#include "machstem/schemes/fractions/bounds.hpp"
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

class Lending final : public FractionRepair {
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

 public:
  explicit Lending(const Problem& problem)
      : problem_(problem),
        grid_(problem.grid()),
        law_(problem.law()),
        all_bounds_(make_bounds(problem)),
        all_offers_(
            Field::scratch(grid_, most([](const FractionBounds& each) { return each.count; }))),
        all_shares_(Field::cleared(
            grid_, most([](const FractionBounds& each) { return each.count * each.moved.count; }))),
        volumes_(Field::scratch(grid_, 1)),
        pressures_(Field::scratch(grid_, law_.variables().fractions ? 1 : 0)),
        is_listed_(grid_),
        row_(std::max(law_.components(), max_materials), grid_.longest_row()) {}

  void apply(Field& u, const TracerRanges& tracers) override { bound_all(u, tracers, Try::first); }

  [[nodiscard]] std::int64_t pending() const override { return pending_; }

  void resume(Field& u, const TracerRanges& tracers, bool last) override {
    bound_all(u, tracers, last ? Try::last : Try::further);
  }

  void confine(const std::vector<Box>* boxes) override { boxes_ = boxes; }

 private:
  enum class Try { first, further, last };
  using Change = std::array<Pack, max_components>;

  [[nodiscard]] int most(auto size) const {
    int found = 0;
    for (const auto& each : all_bounds_) found = std::max(found, size(*each));
    return found;
  }

  void bound_all(Field& u, const TracerRanges& tracers, Try which) {
    pending_ = 0;
    try_ = which;
    if (u.staggering() != Staggering::primal || all_bounds_.empty()) return;
    const PhaseScope phase(Phase::limit);
    u_ = &u;
    // Patches share their scratch memory.
    if (!std::exchange(has_volumes_, problem_.crossings() == nullptr))
      for_each_row(grid_.owned(), [&](const Index& first) { set_volumes(first); });
    if (pressures_.components() > 0) set_pressures();
    for (const auto& each : all_bounds_) {
      each->adopt(tracers);
      bounds_ = each.get();
      offers_ = all_offers_.part({0, each->count});
      shares_ = all_shares_.part({0, each->count * each->moved.count});
      mend();
    }
  }

  void mend() {
    const auto set_all_offers = [&] {
      for_each_row(grid_.owned(),
                   [&](const Index& first) { set_offers(first, grid_.owned().size(0)); });
    };
    const int width = shares_.components();
    set_all_offers();
    for (int round = 0; round < rounds; ++round) {
      for (int hop = 0; try_ != Try::first && hop < hops; ++hop) relay_offers();
      exchange_flags(grid_, offers_, ghost_layers, bounds_->count);
      for (const Index& pack : debtors_) borrow(pack);
      exchange_flags(grid_, shares_, ghost_layers, width);
      list_ghost_packs(grid_, shares_, ghost_layers, width, debtors_);
      if (const Crossings* crossings = problem_.crossings()) record_loans(*crossings);
      list_lenders();
      for (const Index& pack : lenders_) lend(pack);
      for (const Index& pack : debtors_) fill_rows(shares_.at(pack), 0, width, pack_width);
      debtors_.clear();
      if (try_ != Try::first) set_all_offers();
      for (std::size_t k = 0; try_ == Try::first && k < lenders_.size(); ++k)
        set_offers(lenders_[k], pack_width);
    }
    if (try_ == Try::last) borrow_from_all();
    // Nothing can be borrowed if, say, a front is only about to enter the domain.
    for (const Index& pack : debtors_) {
      bounds_->find_slack(u_->at(pack), row_.rows(), pack_width);
      for (int b = 0; b < bounds_->count; ++b) {
        const Mask owes = takes_part(pack) && load(row_[b]) < Pack(0.0);
        if (try_ == Try::last) clip(pack, b, owes && may_clip(pack), load(row_[b]));
        if (try_ != Try::last) pending_ += count_lanes(owes);
      }
    }
    debtors_.clear();
  }

  /// Takes from all cells what the debtors are about to be given. So the ripples of a material that
  /// is absent make none of it. Bodies and patches would have to know the way that it takes.
  void borrow_from_all() {
    if (problem_.bodies() != nullptr || problem_.crossings() != nullptr || bounds_->need_pressure())
      return;
    const Components moved = bounds_->moved;
    for (int b = 0; b < bounds_->count; ++b) {
      std::vector<double> totals(moved.count + 2);  // of the remedies, the debts and the offers
      const auto include = [&](int k, Mask lanes, Pack amounts) {
        for (const double amount : lanes_of(select(lanes, amounts, Pack(0.0)))) totals[k] += amount;
      };
      for_each_pack(grid_.owned(), [&](const Index& pack) {
        bounds_->find_slack(u_->at(pack), row_.rows(), pack_width);
        const Pack debt = -load(volumes_.at(pack)[0]) * load(row_[b]);
        const Mask owes = takes_part(pack) && debt > Pack(0.0);
        include(moved.count + 1, takes_part(pack), load(offers_.at(pack)[b]));
        if (!any(owes)) return;
        Change change;
        bounds_->find_remedy(b, {u_->at(pack), 0.0}, change);
        for (int c = 0; c < moved.count; ++c) include(c, owes, debt * change[moved.first + c]);
        include(moved.count, owes, debt);
      });
      MPI_Allreduce(MPI_IN_PLACE, totals.data(), moved.count + 2, MPI_DOUBLE, MPI_SUM,
                    grid_.comm());
      if (!(totals[moved.count] > 0)) continue;
      Change change;
      for (int c = 0; c < moved.count; ++c)
        change[moved.first + c] = totals[c] / std::max(totals[moved.count], totals.back());
      for_each_pack(grid_.owned(), [&](const Index& pack) {
        add(pack, moved, takes_part(pack), -load(offers_.at(pack)[b]) / load(volumes_.at(pack)[0]),
            change);
      });
    }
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

  /// Cells beside a body take no part, so nothing is borrowed through a wall.
  void set_volumes(const Index& first) {
    const int n = grid_.owned().size(0);
    const Rows volumes = volumes_.at(first);
    grid_.cell_volumes(first, volumes[0], n);
    if (const Bodies* bodies = problem_.bodies()) {
      static constexpr std::array<double, pack_width> nothing{};
      copy_flagged(bodies->cells().shore().at(first), {nothing.data(), 0}, 0, volumes, 1, n);
    }
    for (int i = 0; i < n; i += pack_width) {
      Mask within(boxes_ == nullptr);
      for (std::size_t k = 0; boxes_ != nullptr && k < boxes_->size(); ++k)
        within = within || lanes_within((*boxes_)[k], shifted(first, 0, i));
      store(volumes[0] + i, select(within && first_lanes(n - i), load(volumes[0] + i), Pack(0.0)));
    }
  }

  [[nodiscard]] Mask takes_part(const Index& pack) const {
    return load(volumes_.at(pack)[0]) > Pack(0.0);
  }

  void set_pressures() {
    const int n = grid_.owned().size(0);
    for_each_row(grid_.owned(), [&](const Index& first) {
      law_.carrier().to_primitive(u_->at(first), row_.rows(), n);
      copy_rows(row_.rows(*law_.variables().pressure), pressures_.at(first), 1, n);
    });
    exchange_flags(grid_, pressures_, ghost_layers);
  }

  /// What a loan costs at a high pressure, a cell of a low one could not bear.
  [[nodiscard]] Pack mildest_pressure(const Index& pack, int b) const {
    const double* p = pressures_.at(pack)[0];
    const double* offers = offers_.at(pack)[b];
    Pack lowest = load(p);
    Pack highest = lowest;
    for (int d = 0; d < grid_.dimensions(); ++d) {
      for (int k = -ghost_layers; k <= ghost_layers; ++k) {
        const std::ptrdiff_t at = k * grid_.layout().stride[d];
        const Pack other = select(load(offers + at) > Pack(0.0), load(p + at), lowest);
        lowest = min(other, lowest);
        highest = max(other, highest);
      }
    }
    return min(max(lowest, Pack(0.0)), highest);
  }

  /// Adds to some components in some lanes.
  void add(const Index& pack, Components components, Mask lanes, Pack factor,
           const Change& change) const {
    const Rows cells = u_->at(pack);
    for (int c = components.first; c < components.end(); ++c)
      store(cells[c], select(lanes, fma(factor, change[c], load(cells[c])), load(cells[c])));
    bounds_->tidy(cells);
  }

  void clip(const Index& pack, int b, Mask lanes, Pack slack) const {
    if (!any(lanes)) return;
    Change change;
    bounds_->find_remedy(b, {u_->at(pack), 0.0}, change);
    add(pack, bounds_->clipped, lanes, -slack, change);
  }

  /// Of `n` cells in a row. Lists the packs that are in debt.
  void set_offers(const Index& first, int n) {
    bounds_->find_slack(u_->at(first), row_.rows(), n);
    const double* volumes = volumes_.at(first)[0];
    const Rows offers = offers_.at(first);
    const int count = bounds_->count;
    for (int i = 0; i < n; i += pack_width) {
      const Pack volume = load(volumes + i);
      Mask owes(false);
      for (int b = 0; b < count; ++b) {
        const Pack amount = select(volume > Pack(0.0), volume * load(row_[b] + i), Pack(0.0));
        store(offers[b] + i, max(amount, Pack(0.0)));
        owes = owes || amount < Pack(0.0);
      }
      if (any(owes)) list_if_in_debt(shifted(first, 0, i), row_.rows() + i);
    }
  }

  void list_if_in_debt(const Index& pack, ConstRows slack) {
    const Pack negligible = bounds_->negligible(u_->at(pack));
    Mask remains(false);
    for (int b = 0; b < bounds_->count; ++b) {
      const Mask owes = takes_part(pack) && load(slack[b]) < Pack(0.0);
      const Mask dropped = owes && load(slack[b]) > -negligible;
      clip(pack, b, dropped, load(slack[b]));
      remains = remains || (owes && !dropped);
    }
    if (any(remains)) debtors_.push_back(pack);
  }

  void relay_offers() {
    const int count = bounds_->count;
    exchange_flags(grid_, offers_, ghost_layers, count);
    for_each_pack(grid_.owned(), [&](const Index& pack) {
      for (int b = 0; b < count; ++b) {
        const double* offers = offers_.at(pack)[b];
        store(shares_.at(pack)[b],
              select(takes_part(pack), max(load(offers), relayed * sum_around(grid_, offers)),
                     Pack(0.0)));
      }
    });
    for_each_pack(grid_.owned(), [&](const Index& pack) {
      copy_rows(shares_.at(pack), offers_.at(pack), count, pack_width);
      fill_rows(shares_.at(pack), 0, count, pack_width);
    });
  }

  /// The components of `shares_` for a bound, indexed as those of the state.
  [[nodiscard]] Rows shares_of(int b, const Index& pack) {
    return shares_.at(pack).from(b * bounds_->moved.count - bounds_->moved.first);
  }

  /// Sets what a cell takes per unit of each neighbour's offer, and puts it within its bound.
  void borrow(const Index& pack) {
    const Pack volume = load(volumes_.at(pack)[0]);
    const Components moved = bounds_->moved;
    bounds_->find_slack(u_->at(pack), row_.rows(), pack_width);
    for (int b = 0; b < bounds_->count; ++b) {
      const Pack wanted = -(1 + reserve) * load(row_[b]);
      if (!any(wanted > Pack(0.0))) continue;
      const Pack supply = sum_around(grid_, offers_.at(pack)[b]);
      const Mask served =
          volume > Pack(0.0) && wanted > Pack(0.0) && supply > 1e-100 * volume * wanted;
      if (!any(served)) continue;
      Change change;
      bounds_->find_remedy(
          b, {u_->at(pack), bounds_->need_pressure() ? mildest_pressure(pack, b) : 0.0}, change);
      const Pack share = volume * wanted / supply;
      for (int c = moved.first; c < moved.end(); ++c)
        store(shares_of(b, pack)[c], select(served, share * change[c], Pack(0.0)));
      add(pack, moved, served, wanted, change);
    }
  }

  void record_loans(const Crossings& crossings) {
    const Box known = grid_.owned().grown(ghost_layers, grid_.dimensions());
    const Components moved = bounds_->moved;
    sort_in_memory_order(debtors_);
    for (const Index& pack : debtors_) {
      for (int b = 0; b < bounds_->count; ++b) {
        Mask owing(false);
        for (int c = moved.first; c < moved.end(); ++c)
          owing = owing || load(shares_of(b, pack)[c]) != Pack(0.0);
        for (unsigned rest = bits_of(owing) & crossings.near(pack); rest != 0; rest &= rest - 1) {
          const Index debtor = shifted(pack, 0, std::countr_zero(rest));
          for (int link = 0; link < grid_.dimensions() * (2 * ghost_layers + 1); ++link) {
            const Index lender = shifted(debtor, link % grid_.dimensions(),
                                         link / grid_.dimensions() - ghost_layers);
            if (lender == debtor || !contains(known, lender) || *offers_.at(lender)[b] == 0)
              continue;
            Values amounts{};
            for (int c = moved.first; c < moved.end(); ++c)
              amounts[c] = *shares_of(b, debtor)[c] * *offers_.at(lender)[b];
            crossings.carry({lender}, {debtor}, amounts.data());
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
    const Components moved = bounds_->moved;
    Change lent;
    std::fill_n(&lent[moved.first], moved.count, Pack(0.0));
    Mask lends(false);
    for (int b = 0; b < bounds_->count; ++b) {
      const Pack offer = load(offers_.at(pack)[b]);
      if (!any(offer > Pack(0.0))) continue;
      for (int c = moved.first; c < moved.end(); ++c) {
        lent[c] += offer * sum_around(grid_, shares_of(b, pack)[c]);
        lends = lends || lent[c] != Pack(0.0);
      }
    }
    lends = lends && takes_part(pack);
    if (any(lends)) add(pack, moved, lends, -1.0 / load(volumes_.at(pack)[0]), lent);
  }

  const Problem& problem_;
  const Grid& grid_;
  const Law& law_;
  std::vector<std::unique_ptr<FractionBounds>> all_bounds_;
  Field all_offers_, all_shares_;  ///< the shares are zero outside `debtors_`
  Field volumes_;                  ///< zero in the cells that take no part
  Field pressures_;
  bool has_volumes_ = false;
  CellBits is_listed_;
  RowBuffer row_;
  std::vector<Index> debtors_, lenders_;  ///< packs
  const std::vector<Box>* boxes_ = nullptr;
  Field* u_ = nullptr;
  Try try_ = Try::first;
  std::int64_t pending_ = 0;

  // Of the bounds that are being mended.
  const FractionBounds* bounds_ = nullptr;
  Field offers_, shares_;
};

}  // namespace

std::unique_ptr<FractionRepair> make_fraction_bounds(const Problem& problem) {
  return std::make_unique<Lending>(problem);
}

}  // namespace machstem
