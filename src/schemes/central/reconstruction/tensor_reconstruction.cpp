// CCRWENO as published: every component has its own nonlinear weights for the 3^D tensor-product
// stencils, and so its own matrix.
#include "machstem/compact/kronecker_system.hpp"
#include "machstem/core/choice.hpp"
#include "machstem/core/phase.hpp"
#include "machstem/core/row_algebra.hpp"
#include "machstem/schemes/cell_flags.hpp"
#include "machstem/schemes/central/reconstruction/reconstruction.hpp"
#include "machstem/schemes/central/reconstruction/subcell_limiters.hpp"
#include "machstem/stencils/tensor.hpp"

namespace machstem {
namespace {

/// A limiter acts where a weight is below this fraction of its ideal value. In 1D that is the
/// thesis's 1e-3, which in 3D the ideal weights themselves would fall below.
constexpr double jump_threshold = 1e-3 / CentralStencils::compact().ideal[0];

template <int D>
class TensorReconstruction final : public CentralReconstruction {
  using Stencils = TensorStencils<D, Pack>;
  static constexpr int sets = 1 << D;
  static constexpr int entries = Stencils::count;

  struct Row {
    typename Stencils::PerStencil matrix;
    std::array<Pack, sets> sides;
    Mask jump;
  };

 public:
  TensorReconstruction(Problem& problem, const WenoEpsilon& weno_epsilon)
      : problem_(problem),
        grid_(problem.grid()),
        weno_epsilon_(weno_epsilon),
        weights_(entry_named(weights_registry, problem.spec().scheme.weights.value()).kind),
        compact_(CentralStencils::compact(problem.spec().scheme.d1.value())),
        compact_ideal_(Stencils::ideal(compact_)),
        system_(grid_),
        matrix_(entries, grid_.longest_row()),
        rhs_(sets, grid_.longest_row()),
        epsilons_(problem.law().components(), grid_.longest_row()) {
    if (problem.spec().scheme.limiter == "none") return;
    limiter_ = &entry_named(subcell_limiters(), problem.spec().scheme.limiter.value());
    jumps_ = Field(grid_, problem.law().components());
  }

  void reconstruct(Field& averages, const Step& step, Subcells& subcells,
                   SolveCount& count) override {
    problem_.fill_ghosts(averages, Unknowns::averages, step.time);
    const PhaseScope phase(Phase::reconstruct);
    subcells.midpoint.move_to(averages.staggering());
    subcells.troubled().any.clear();  // this method flags no cell, but the limiter may have
    for (int c = 0; c < averages.components(); ++c) {
      assemble(averages, c, subcells);
      system_.solve(count);
      keep(averages, c, system_.solution(), subcells);
    }
    share(subcells);
    if (limiter_ != nullptr) {
      for (int c = 0; c < averages.components(); ++c) limit(averages, c, subcells);
      share(subcells);
    }
    if (!problem_.spec().scheme.positivity.value_or(false)) return;
    const Box box = grid_.owned(averages.staggering());
    for_each_row(box, [&](const Index& first) {
      problem_.law().replace_inadmissible(subcells.midpoint.at(first), averages.at(first),
                                          box.size(0));
    });
  }

 private:
  /// The cells of the block and its first ghosts whose rows are compact.
  [[nodiscard]] Box compact_cells(Staggering staggering) const {
    Box box = grid_.owned(staggering);
    for (int d = 0; d < D; ++d) {
      box = box.with(d, grid_.at_boundary(d, lower_side) ? 1 : -1,
                     box.end[d] + (grid_.at_boundary(d, upper_side) ? -1 : 1));
    }
    return box;
  }

  [[nodiscard]] typename Stencils::Neighbourhood neighbourhood(const double* centre) const {
    typename Stencils::Neighbourhood u;
    const auto& stride = grid_.layout().stride;
    const Pack own = load(centre);
    Pack* out = u.data();
    for_each_row(Box{}.grown(2, D), [&](const Index& first) {
      const double* row = centre + first[1] * stride[1] + first[2] * stride[2];
      for (int i = -2; i <= 2; ++i) *out++ = load(row + i) - own;
    });
    return u;
  }

  /// Explicit at the domain's boundary, and in the ghosts behind it.
  [[nodiscard, gnu::flatten]] Row row_at(const double* centre, Pack epsilon, Mask compact) const {
    const auto u = neighbourhood(centre);
    const auto in = Stencils::indicators(u, epsilon);
    auto weights = weigh(in, any(compact) ? compact_ideal_ : closure_ideal_);
    if (any(compact) && !all(compact)) {
      const auto at_boundary = weigh(in, closure_ideal_);
      for (int s = 0; s < entries; ++s) weights[s] = select(compact, weights[s], at_boundary[s]);
    }
    Mask jump(false);
    for (int s = 0; s < entries && limiter_ != nullptr; ++s)
      jump = jump || weights[s] < Pack(jump_threshold * compact_ideal_[s]);
    constexpr CentralStencils closure = CentralStencils::explicit_closure();
    const Subschemes<Pack> stencils{select(compact, Pack(compact_.outer), Pack(closure.outer)),
                                    select(compact, Pack(compact_.inner), Pack(closure.inner))};
    return {Stencils::row(stencils, weights), Stencils::right_sides(stencils, u, weights),
            jump && compact};
  }

  [[nodiscard, gnu::noinline]] typename Stencils::PerStencil weigh(
      const Indicators<Pack, entries>& in, const std::array<double, entries>& ideal) const {
    return with_weights(weights_, [&](auto w) { return normalised(alphas<w()>(in, ideal)); });
  }

  /// Also puts the right sides of the ghosts in `subcells`, where those outside the domain are
  /// final.
  void assemble(const Field& averages, int c, Subcells& subcells) {
    const Box owned = grid_.owned(averages.staggering());
    const Box box = owned.grown(1, D);
    const Box unknowns = grid_.owned(Staggering::staggered);
    const Box compact = compact_cells(averages.staggering());
    for_each_row(box, [&](Index first) {
      weno_epsilon_.epsilons(averages.at(first), epsilons_.rows(), box.size(0));
      for (int i = 0; i < box.size(0); i += pack_width, first[0] += pack_width) {
        const Row row =
            row_at(averages.at(first)[c], load(epsilons_[c] + i), lanes_within(compact, first));
        if (!all(lanes_within(owned, first))) {
          store(subcells.midpoint.at(first)[c], load(averages.at(first)[c]) + row.sides[0]);
          for (int set = 1; set < sets; ++set)
            store(subcells.moments[set].at(first)[c], row.sides[set]);
        }
        for (int k = 0; k < entries; ++k) store(matrix_[k] + i, row.matrix[k]);
        for (int set = 0; set < sets; ++set) store(rhs_[set] + i, row.sides[set]);
        if (limiter_ != nullptr) store(jumps_.at(first)[c], select(row.jump, Pack(1.0), Pack(0.0)));
      }
      first[0] = 0;
      if (contains(unknowns, first)) system_.set_row(first, matrix_.rows() + 1, rhs_.rows() + 1);
    });
  }

  /// `values` holds the midpoint's correction and then the moments.
  void keep(const Field& averages, int c, const Field& values, Subcells& subcells) const {
    const Box box = grid_.owned(averages.staggering());
    for_each_row(box, [&](const Index& first) {
      const double* corrections = values.at(first)[0];
      std::transform(corrections, corrections + box.size(0), averages.at(first)[c],
                     subcells.midpoint.at(first)[c], std::plus{});
      for (int set = 1; set < sets; ++set) {
        std::copy_n(values.at(first)[set], box.size(0), subcells.moments[set].at(first)[c]);
      }
    });
  }

  void limit(const Field& averages, int c, Subcells& subcells) {
    const Box box = grid_.owned(averages.staggering());
    for_each_row(box, [&](const Index& first) {
      limiter_->limit({averages, subcells, D, c, first, box.size(0), jumps_.at(first)[c],
                       system_.scratch().at(first)});
    });
    keep(averages, c, system_.scratch(), subcells);
  }

  void share(Subcells& subcells) const {
    if (limiter_ != nullptr) grid_.exchange(subcells.midpoint);
    for (int set = 1; set < sets; ++set) grid_.exchange(subcells.moments[set]);
  }

  Problem& problem_;
  const Grid& grid_;
  const WenoEpsilon& weno_epsilon_;
  Weights weights_;
  CentralStencils compact_;
  std::array<double, entries> compact_ideal_;
  std::array<double, entries> closure_ideal_ = Stencils::ideal(CentralStencils::explicit_closure());
  KroneckerSystem system_;
  RowBuffer matrix_, rhs_, epsilons_;
  const SubcellLimiter* limiter_ = nullptr;
  Field jumps_;
};

}  // namespace

std::unique_ptr<CentralReconstruction> make_tensor_reconstruction(const CentralContext& context) {
  return with_constant<1, max_dimensions>(
      context.problem.grid().dimensions(), [&](auto d) -> std::unique_ptr<CentralReconstruction> {
        return std::make_unique<TensorReconstruction<d()>>(context.problem, context.epsilon);
      });
}

}  // namespace machstem
