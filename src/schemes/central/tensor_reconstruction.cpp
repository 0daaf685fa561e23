// CCRWENO as published: every component has its own nonlinear weights for the 3^D tensor-product
// stencils, and so its own matrix.
#include "machstem/compact/kronecker_system.hpp"
#include "machstem/core/choice.hpp"
#include "machstem/core/phase.hpp"
#include "machstem/core/row_algebra.hpp"
#include "machstem/schemes/cell_flags.hpp"
#include "machstem/schemes/central/reconstruction.hpp"
#include "machstem/schemes/central/subcell_limiters.hpp"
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
        system_(grid_, sets),
        epsilons_(problem.law().components(), grid_.longest_row()) {
    if (problem.spec().scheme.limiter == "none") return;
    limiter_ = &entry_named(subcell_limiters(), problem.spec().scheme.limiter.value());
    jumps_ = Field(grid_, problem.law().components());
  }

  void reconstruct(Field& averages, const TimeStep& step, Subcells& subcells,
                   SolveCount& count) override {
    problem_.fill_ghosts(averages, Unknowns::averages, step.time);
    const PhaseScope phase(Phase::reconstruct);
    subcells.midpoint.move_to(averages.staggering());
    subcells.troubled.clear();  // this method flags no cell, but the limiter may have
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

  [[nodiscard]] Row weigh(const CentralStencils& stencils, const double* centre,
                          Pack epsilon) const {
    typename Stencils::Neighbourhood u;
    for (std::size_t k = 0; k < u.size(); ++k) {
      std::ptrdiff_t offset = 0;
      for (int d = 0; d < D; ++d) offset += (digit(k, 5, d) - 2) * grid_.layout().stride[d];
      u[k] = load(centre + offset) - load(centre);
    }
    const auto ideal = Stencils::ideal(stencils);
    const auto in = Stencils::indicators(u, epsilon);
    const auto weights =
        with_weights(weights_, [&](auto w) { return normalised(alphas<w()>(in, ideal)); });
    Mask jump(false);
    for (int s = 0; s < entries; ++s) jump = jump || weights[s] < Pack(jump_threshold * ideal[s]);
    return {Stencils::row(stencils, weights), Stencils::right_sides(stencils, u, weights), jump};
  }

  /// Explicit at the domain's boundary, and in the ghosts behind it.
  [[nodiscard]] Row row_at(const double* centre, Pack epsilon, Mask compact) const {
    Row row = weigh(any(compact) ? compact_ : CentralStencils::explicit_closure(), centre, epsilon);
    row.jump = row.jump && compact;
    if (all(compact) || !any(compact)) return row;
    const Row closure = weigh(CentralStencils::explicit_closure(), centre, epsilon);
    for (int k = 0; k < entries; ++k)
      row.matrix[k] = select(compact, row.matrix[k], closure.matrix[k]);
    for (int set = 0; set < sets; ++set)
      row.sides[set] = select(compact, row.sides[set], closure.sides[set]);
    return row;
  }

  /// Also puts the right sides in `subcells`, where those outside the domain are final.
  void assemble(const Field& averages, int c, Subcells& subcells) {
    const Box box = grid_.owned(averages.staggering()).grown(1, D);
    const Box unknowns = grid_.owned(Staggering::staggered);
    const Box compact = compact_cells(averages.staggering());
    for_each_row(box, [&](Index first) {
      weno_epsilon_.epsilons(averages.at(first), epsilons_.rows(), box.size(0));
      for (int i = 0; i < box.size(0); i += pack_width, first[0] += pack_width) {
        const Row row =
            row_at(averages.at(first)[c], load(epsilons_[c] + i), lanes_within(compact, first));
        store(subcells.midpoint.at(first)[c], load(averages.at(first)[c]) + row.sides[0]);
        for (int set = 1; set < sets; ++set)
          store(subcells.moments[set].at(first)[c], row.sides[set]);
        for (int k = 0; k < entries; ++k) store(system_.matrix().at(first)[k], row.matrix[k]);
        const Mask solved = lanes_within(unknowns, first);
        for (int set = 0; set < sets; ++set) {
          store(system_.rhs().at(first)[set], select(solved, row.sides[set], Pack(0.0)));
        }
        if (limiter_ != nullptr) store(jumps_.at(first)[c], select(row.jump, Pack(1.0), Pack(0.0)));
      }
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
                       system_.rhs().at(first)});
    });
    keep(averages, c, system_.rhs(), subcells);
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
  KroneckerSystem system_;
  RowBuffer epsilons_;
  const SubcellLimiter* limiter_ = nullptr;
  Field jumps_;
};

}  // namespace

std::unique_ptr<CentralReconstruction> make_tensor_reconstruction(Problem& problem,
                                                                  const WenoEpsilon& weno_epsilon) {
  return with_constant<1, max_dimensions>(
      problem.grid().dimensions(), [&](auto d) -> std::unique_ptr<CentralReconstruction> {
        return std::make_unique<TensorReconstruction<d()>>(problem, weno_epsilon);
      });
}

}  // namespace machstem
