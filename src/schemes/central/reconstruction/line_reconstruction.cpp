// The reconstruction of ccrweno, cweno4 and cweno5. Each direction sees only the averages, so no
// direction comes before another.
#include <algorithm>
#include <deque>

#include "machstem/compact/symmetric_lines.hpp"
#include "machstem/core/phase.hpp"
#include "machstem/core/row_algebra.hpp"
#include "machstem/problem/bodies/bodies.hpp"
#include "machstem/schemes/cell_flags.hpp"
#include "machstem/schemes/central/neighbourhood.hpp"
#include "machstem/schemes/central/reconstruction/reconstruction.hpp"
#include "machstem/schemes/central/reconstruction/side_rows.hpp"
#include "machstem/schemes/central/reconstruction/weno_packs.hpp"
#include "machstem/schemes/central/subcell_geometry.hpp"
#include "machstem/schemes/row_window.hpp"

namespace machstem {
namespace {

template <int D>
class LineReconstruction final : public CentralReconstruction {
  static constexpr unsigned all_directions = (1U << D) - 1;

 public:
  LineReconstruction(const CentralContext& context, const FrontRule* fronts)
      : context_(context),
        problem_(context.problem),
        grid_(problem_.grid()),
        law_(problem_.law()),

        solids_(problem_.bodies() != nullptr ? &problem_.bodies()->cells() : nullptr),
        fronts_(fronts),
        geometry_(grid_),

        compact_(context.method == CentralMethod::ccrweno),
        weno_(context, context.method == CentralMethod::cweno5 ? WenoPacks::Stencil::cweno5
                                                               : WenoPacks::Stencil::cweno4),

        no_pack_(tile_row_capacity),
        factors_(grid_.scratch_rows((D == 3 ? tile_rows_in_3d : 1) * factor_count(),
                                    longest_tile_row(D))),
        cross_flow_(grid_.scratch_rows(1, tile_row_capacity)),
        weno_results_(grid_.scratch_rows(2 * D * law_.components(), tile_row_capacity)) {
    for (const Components group : law_.groups()) {
      for (int d = 0; compact_ && d < D; ++d) {
        Field off_diagonal = context.spare.part({static_cast<int>(systems_.size()), 1});
        systems_.emplace_back(grid_, d, group.count, std::move(off_diagonal));
        lines_.push_back(describe_lines(group, d));
      }
    }
  }

  void reconstruct(Field& averages, const Step& step, Subcells& subcells,
                   SolveCount& count) override {
    begin(averages, step, subcells);
    context_.balance.sweep(averages, step.time, cells_, [&](const Box& box) { sweep(box); });
    for (std::size_t k = 0; k < systems_.size(); ++k) {
      const int d = k % D;
      lines_[k].cells = donor_cells(grid_, staggering_).with(d, 0, grid_.owned(staggering_).end[d]);
      lines_[k].image_depth = staggering_ == Staggering::primal ? 0 : 1;
      Field moments = subcells.moments[1 << d].part(subcells.groups[k / D].components);
      systems_[k].solve(moments, lines_[k], count);
    }
  }

 private:
  /// The rows of `factors_` for each row of a slab: one for each direction or component.
  enum : int { shares = 0, ratios = D, off_diagonals = 2 * D, epsilons = 3 * D };

  [[nodiscard]] int factor_count() const { return epsilons + law_.components(); }
  [[nodiscard]] Rows factors_of(const Box& slab, const Index& first) const {
    return factors_.rows((first[1] - slab.begin[1]) * factor_count());
  }

  /// At a wall the lines go on into their mirror image, in which a moment changes its sign.
  FieldLines describe_lines(Components group, int d) {
    FieldLines lines;
    for (int c = group.first; c < group.end(); ++c)
      lines.parity.push_back(-law_.variables().wall_parity(d, c));
    std::array<bool, 2> has_wall{};
    for (const int side : {lower_side, upper_side}) {
      has_wall[side] = std::ranges::count(problem_.spec().boundary[d][side], BoundaryKind::wall,
                                          &BoundaryPatch::kind) > 0;
    }
    if (!has_wall[lower_side] && !has_wall[upper_side]) return lines;
    lines.ends_at_mirror = [this, d, has_wall](const Index& line, int side) {
      return has_wall[side] &&
             problem_.ends_at_mirror(Site::on(staggering_, line, step_->time), d, side);
    };
    return lines;
  }

  void begin(Field& averages, const Step& step, Subcells& subcells) {
    averages_ = &averages;
    reconstructed_ = &context_.balance.deviations(averages);
    subcells_ = &subcells;
    step_ = &step;
    staggering_ = averages.staggering();
    cells_ = grid_.owned(staggering_).grown(1, D);
    subcells.midpoint.move_to(staggering_);
    subcells.cross_flow.clear();
    sides_ = SideRows(problem_, staggering_);
  }

  void sweep(const Box& box) {
    const PhaseScope phase(Phase::reconstruct);
    for_each_tile(box, D, [&](const Box& tile) {
      for_each_slab(tile, D, [&](const Box& slab) { reconstruct_slab(slab); });
    });
  }

  void reconstruct_slab(const Box& slab) {
    const int n = slab.size(0);
    for_each_row(slab, [&](const Index& first) { set_factors(first, factors_of(slab, first), n); });
    for (TroubledCells& group : subcells_->groups) {
      for (int c = group.components.first; c < group.components.end(); ++c)
        set_linear_rows(slab, c, group);
    }
    for_each_row(slab, [&](const Index& first) {
      const ConstRows factors = factors_of(slab, first);
      bool nonlinear = !compact_;
      for (int g = 0; g < std::ssize(subcells_->groups); ++g)
        nonlinear = complete_flags(g, first, factors, n) || nonlinear;
      if (nonlinear) set_weno_rows(first, factors.from(shares), n);
      geometry_.shift_midpoints(*subcells_, first, n);
      context_.balance.add_rest(Site::on(staggering_, first, step_->time), Unknowns::points,
                                subcells_->midpoint.at(first), n);
      if (context_.positivity)
        law_.replace_inadmissible(subcells_->midpoint.at(first), averages_->at(first), n);
      if (fronts_ != nullptr) fronts_->find(*averages_, first, n, subcells_->fronts);
    });
  }

  /// Whether a pack of a row may hold cells that a side of the domain sets apart.
  [[nodiscard]] bool at_rim(const Index& pack) const {
    return !contains(sides_.interior, pack) || pack[0] + pack_width > sides_.interior.end[0];
  }

  /// What follows from each cell's CFL number, and from each direction's share of it. The flat
  /// cells of a stretched grid hold boundary layers, which are no cross flow, so there a share is
  /// at least that of the wave speeds.
  [[gnu::flatten]] void set_factors(const Index& first, Rows factors, int n) const {
    context_.epsilon.epsilons(averages_->at(first), factors.from(epsilons), n);
    const Rows speeds = factors.from(shares);
    law_.wave_speeds(Site::on(staggering_, first, step_->time), averages_->at(first), speeds, n);
    std::array<RowFactor, D> inverse_width;
    for (int d = 0; d < D; ++d)
      inverse_width[d] = grid_.metrics(d, staggering_).inverse_width.row(first);
    const double dt = step_->dt;
    const TroubleIndicator indicator = context_.indicator;
    const bool stretched = !grid_.mesh().uniform();
    // Explicit rows keep the line solves out of bodies.
    const LaneBits* solid =
        solids_ != nullptr ? solids_->dead(staggering_).at(first) : no_pack_.data();
    for (int i = 0; i < n; i += pack_width) {
      std::array<Pack, D> rate;
      Pack fastest(0.0);
      for (int d = 0; d < D; ++d) {
        rate[d] = (d == 0 ? factors_at(inverse_width[0], i) : Pack(inverse_width[d].common)) *
                  load(speeds[d] + i);
        fastest = max(rate[d], fastest);
      }
      const Pack nu = dt * fastest;
      const Pack scale = 1.0 / fastest;
      Pack least(0.0);  // of the shares, per unit of speed
      if (stretched) {
        for (int d = 0; d < D; ++d) least = max(load(speeds[d] + i), least);
        least = 1.0 / least;
      }
      const Pack a = select(mask_of(compact_ ? solid[i / pack_width] : all_lanes), Pack(0.0),
                            off_diagonal_for(nu));
      for (int d = 0; d < D; ++d) {
        const Pack of_rate = select(rate[d] < fastest, scale * rate[d], Pack(1.0));
        const Pack of_speed = least * load(speeds[d] + i);
        const Pack share = select(of_speed > of_rate, of_speed, of_rate);
        store(factors[shares + d] + i, share);
        store(factors[ratios + d] + i, indicator.ratio(nu, share));
        store(factors[off_diagonals + d] + i, a);
      }
      const Index pack = shifted(first, 0, i);
      for (int d = 0; at_rim(pack) && d < D; ++d) {
        store(factors[off_diagonals + d] + i,
              select(lanes_within(sides_.compact[d], pack), a, Pack(0.0)));
      }
    }
  }

  /// Treats every cell as smooth in one component, and flags those that are not.
  [[gnu::flatten, gnu::noinline]] void set_linear_rows(const Box& slab, int c,
                                                       TroubledCells& group) const {
    const Layout layout = grid_.layout();
    const std::ptrdiff_t coming = to_next_in_slab(layout, D, c, law_.components());
    const LaneBits kept = c == group.components.first ? 0 : all_lanes;
    const int n = slab.size(0);
    for_each_row(slab, [&](const Index& first) {
      const ConstRows factors = factors_of(slab, first);
      const double* averages = reconstructed_->at(first)[c];
      double* midpoint = subcells_->midpoint.at(first)[c];
      std::array<double*, D> rhs{};
      std::array<LaneBits*, D> flags{};
      for (int d = 0; d < D; ++d) {
        rhs[d] = subcells_->moments[1 << d].at(first)[c];
        flags[d] = group.along[d].at(first);
      }
      for (std::ptrdiff_t i = 0, p = 0; i < n; i += pack_width, ++p) {
        const FieldNeighbours u(averages + i, layout);
        const Pack epsilon = load(factors[epsilons + c] + i);
        Pack correction(0.0);
        for (int d = 0; d < D; ++d) {
          const Differences<Pack> differences = differences_along(u, d);
          flags[d][p] = (flags[d][p] & kept) |
                        bits_of(is_troubled(differences, epsilon, load(factors[ratios + d] + i)));
          correction = d == 0 ? midpoint_correction(differences)
                              : correction + midpoint_correction(differences);
          prefetch(rhs[d] + i + coming);
          store(rhs[d] + i, MomentRow(load(factors[off_diagonals + d] + i)).rhs(differences));
        }
        if constexpr (D > 1)
          correction =
              fma(Pack(midpoint_cross_weight), cross_differences<all_directions>(u), correction);
        prefetch(u.centre + 2 * layout.stride[D - 1] + coming);
        prefetch(midpoint + i + coming);
        store(midpoint + i, u({}) + correction);
      }
    });
  }

  /// Adds to a group's troubled cells those of the first group and of the sides, and makes their
  /// rows explicit. Idle cells in a body are worth no WENO. Returns whether any cell is troubled.
  [[gnu::flatten]] bool complete_flags(int g, const Index& first, ConstRows factors, int n) {
    TroubledCells& group = subcells_->groups[g];
    const std::ptrdiff_t next_row = grid_.layout().stride[1];
    const LaneBits* idle =
        solids_ != nullptr ? solids_->idle(staggering_).at(first) : no_pack_.data();
    LaneBits* any_direction = group.any.at(first);
    LaneBits found = 0;
    for (int d = 0; d < D; ++d) {
      LaneBits* flags = group.along[d].at(first);
      const LaneBits* inherited = subcells_->troubled().along[d].at(first);
      double* a = compact_ ? systems_[g * D + d].off_diagonal().at(first).data : nullptr;
      for (int i = 0, p = 0; i < n; i += pack_width, ++p) {
        const Index pack = shifted(first, 0, i);
        LaneBits bits = flags[p] | inherited[p];
        if (at_rim(pack)) {
          bits = (bits | bits_of(!lanes_within(sides_.smooth[d], pack))) &
                 bits_of(lanes_within(cells_, pack));
        }
        if (a != nullptr) {
          prefetch(a + i + next_row);
          store(a + i, select(mask_of(bits), Pack(0.0), load(factors[off_diagonals + d] + i)));
        }
        found |= flags[p] = bits & ~idle[p];
        any_direction[p] = (d > 0 ? any_direction[p] : 0) | flags[p];
      }
    }
    return found != 0;
  }

  /// Sets the weights of a row's troubled cells along d, and flags them. Returns whether any has
  /// one.
  bool find_cross_flow(int d, const Index& first, const double* share, int n) {
    const LaneBits* troubled = subcells_->troubled().along[d].at(first);
    LaneBits* flags = subcells_->cross_flow.at(first);
    LaneBits found = 0;
    for (int i = 0, p = 0; compact_ && i < n; i += pack_width, ++p) {
      const Pack weight = select(mask_of(troubled[p]),
                                 context_.indicator.cross_flow_weight(load(share + i)), Pack(0.0));
      store(cross_flow_[0] + i, weight);
      const LaneBits bits = bits_of(weight > Pack(0.0));
      flags[p] |= bits;
      found |= bits;
    }
    return found != 0;
  }

  void set_weno_rows(const Index& first, ConstRows share, int n) {
    const ConstRows averages = reconstructed_->at(first);
    for (int d = 0; d < D; ++d) {
      const std::ptrdiff_t step = grid_.layout().stride[d];
      weno_.apply(
          {d,
           averages_->at(first),
           {averages - 2 * step, averages - step, averages, averages + step, averages + 2 * step},
           *subcells_,
           first,
           n,
           find_cross_flow(d, first, share[d], n) ? cross_flow_[0] : nullptr},
          weno_results_.rows(2 * d * law_.components()));
    }
    for (const TroubledCells& group : subcells_->groups) take_weno_results(group, first, n);
  }

  /// Along a direction in which a cell is troubled, its moment and its midpoint's correction are
  /// WENO ones. It also loses the cross terms, whose stencils may straddle the jump.
  [[gnu::flatten]] void take_weno_results(const TroubledCells& group, const Index& first, int n) {
    const ConstRows averages = reconstructed_->at(first);
    const Layout layout = grid_.layout();
    const int count = law_.components();
    const Components components = group.components;
    std::array<const LaneBits*, D> flags{};
    std::array<Rows, D> weno;
    std::array<Rows, D> moments;
    for (int d = 0; d < D; ++d) {
      flags[d] = subcells_->nonlinear(group.along[d], first);
      weno[d] = weno_results_.rows(2 * d * count);
      moments[d] = subcells_->moments[1 << d].at(first);
    }
    const LaneBits* troubled = group.any.at(first);
    const Rows midpoint = subcells_->midpoint.at(first);
    for (int i = 0, p = 0; i < n; i += pack_width, ++p) {
      if (compact_ && troubled[p] == 0) continue;
      for (int c = components.first; c < components.end(); ++c) {
        const FieldNeighbours u(averages[c] + i, layout);
        Pack correction(0.0);
#pragma GCC unroll 3
        for (int d = 0; d < D; ++d) {
          const Mask nonlinear = mask_of(flags[d][p]);
          store(moments[d][c] + i,
                select(nonlinear, load(weno[d][c] + i), load(moments[d][c] + i)));
          correction += select(nonlinear, load(weno[d][count + c] + i),
                               midpoint_correction(differences_along(u, d)));
        }
        const Pack cross =
            select(mask_of(troubled[p]), Pack(0.0), cross_differences<all_directions>(u));
        store(midpoint[c] + i, u({}) + fma(Pack(midpoint_cross_weight), cross, correction));
      }
    }
  }

  const CentralContext& context_;
  Problem& problem_;
  const Grid& grid_;
  const Law& law_;

  const SolidCells* solids_;
  const FrontRule* fronts_;
  SubcellGeometry geometry_;

  bool compact_;
  WenoPacks weno_;
  std::vector<LaneBits> no_pack_;
  RowBuffer factors_, cross_flow_, weno_results_;
  std::deque<SymmetricLines> systems_;  ///< for each group, along each direction
  std::vector<FieldLines> lines_;

  // Of the present step.
  const Field* averages_ = nullptr;
  const Field* reconstructed_ = nullptr;
  Subcells* subcells_ = nullptr;
  const Step* step_ = nullptr;
  Staggering staggering_ = Staggering::primal;
  Box cells_;
  SideRows sides_;
};

}  // namespace

std::unique_ptr<CentralReconstruction> make_line_reconstruction(const CentralContext& context,
                                                                const FrontRule* fronts) {
  return with_constant<1, max_dimensions>(
      context.problem.grid().dimensions(), [&](auto d) -> std::unique_ptr<CentralReconstruction> {
        return std::make_unique<LineReconstruction<d()>>(context, fronts);
      });
}

}  // namespace machstem
