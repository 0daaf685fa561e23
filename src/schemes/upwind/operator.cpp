#include "machstem/schemes/upwind/operator.hpp"

#include <vector>

#include "machstem/core/choice.hpp"
#include "machstem/core/phase.hpp"
#include "machstem/core/row_algebra.hpp"
#include "machstem/schemes/row_window.hpp"
#include "machstem/schemes/upwind/flux_blending.hpp"
#include "machstem/schemes/upwind/terms.hpp"

namespace machstem {
namespace {

/// What a line of cells along y or z hands from one row to the next, so that each cell is
/// reconstructed once and each face solved once. Rows take turns in two buffers.
struct CarriedFaces {
  CarriedFaces(const Grid& grid, int values, int count)
      : upper_values(grid.scratch_rows(2 * values, tile_length)),
        fluxes(grid.scratch_rows(2 * count, tile_length)) {}
  RowBuffer upper_values, fluxes;
};

class UpwindOperator final : public SpatialOperator {
 public:
  UpwindOperator(const Problem& problem, UpwindRecipe recipe)
      : grid_(problem.grid()),
        mesh_(problem.grid().mesh()),
        watched_(problem.watched()),
        count_(problem.law().components()),
        form_(make_upwind_form(problem, problem.spec().scheme.flux.value())),
        values_(form_->shape().passes * form_->law().components()),
        corrector_(recipe.faces(problem, *form_)),
        predictor_(recipe.predictor ? recipe.predictor(problem, *form_) : nullptr),
        fallback_(form_->law(), problem.grid().longest_row()),
        terms_(make_upwind_terms(problem, std::move(recipe.passive), form_->shape().unknowns)),
        lower_(grid_.scratch_rows(values_, tile_row_capacity)),
        upper_(grid_.scratch_rows(values_, tile_row_capacity)),
        flux_(grid_.scratch_rows(count_, tile_row_capacity)),
        divergence_(grid_.scratch_rows(count_, tile_length)) {
    const FluxEntry& entry = entry_named(flux_registry(), problem.spec().scheme.flux.value());
    if (!entry.along_shocks.empty()) shock_form_ = make_upwind_form(problem, entry.along_shocks);
    if (recipe.flux_limiter)
      limited_.emplace(*form_, std::move(*recipe.flux_limiter), tile_row_capacity);
    const int lines = mesh_.dimensions == 3 ? 1 + tile_rows_in_3d : mesh_.dimensions - 1;
    for (int i = 0; i < lines; ++i) carried_.emplace_back(grid_, values_, count_);
    watch_anew();
  }

  void watch_anew() override {
    for (StateTable& fluxes : edge_fluxes_) fluxes = StateTable(count_, watched_.count());
  }
  [[nodiscard]] Unknowns unknowns() const override { return form_->shape().unknowns; }
  [[nodiscard]] bool is_local() const override { return corrector_->is_local(); }
  [[nodiscard]] const StateTable* edge_fluxes(int stage) const override {
    return &edge_fluxes_[stage];
  }
  void begin_step(const Scales& scales) override {
    form_->begin_step(scales);
    for (const auto& term : terms_) term->begin_step(scales);
    if (shock_form_) shock_form_->begin_step(scales);
  }

  void apply(const Stage& stage, const Box& cells, const RowSink& sink,
             LineSolves& solves) override {
    const PhaseScope phase(Phase::update);
    stage_ = &stage;
    faces_ = stage.index == 0 && predictor_ ? predictor_.get() : corrector_.get();
    const auto visit = [&](const Box& tile, const Index& first) {
      with_constant<1, max_dimensions>(mesh_.dimensions,
                                       [&](auto d) { find_divergence<d()>(tile, first); });
      sink(first, tile.size(0), divergence_.rows());
    };
    faces_->sweep(stage.u, stage.time, cells, std::ref(visit), solves);
  }

 private:
  /// Through the lower faces of the cells from `first` on.
  void flux(int d, const Index& first, ConstRows below, ConstRows above, Rows out, int n) const {
    const Site site{first, 1U << d, stage_->time};
    if (const std::optional<ConstRows> known = faces_->fluxes(d, first)) {
      copy_rows(*known, out, count_, n);
    } else {
      form_->flux(site, d, below, above, out, n);
    }
    if (shock_form_) use_along_shocks(*shock_form_, stage_->u, site, d, {below, above}, out, n);
    if (limited_ && stage_->index > 0) limited_->blend(*stage_, d, first, out, n);
    if (stage_->fallback != nullptr) fallback_.blend(*stage_, d, first, out, n);
    for (const auto& term : terms_) term->correct(stage_->u, site, d, out, n);
  }

  FacePair fluxes_along_row(const Index& first, int n) const {
    faces_->set(0, shifted(first, 0, -1), n + 2, lower_.rows(), upper_.rows());
    flux(0, first, upper_.rows(), lower_.rows() + 1, flux_.rows(), n + 1);
    return {flux_.rows(), flux_.rows() + 1};
  }

  FacePair fluxes_across_row(int d, const Box& tile, const Index& first) {
    CarriedFaces& carried = carried_[d == 1 ? 0 : 1 + first[1] - tile.begin[1]];
    const int n = tile.size(0);
    const auto values = [&](int by) {
      return carried.upper_values.rows(((first[d] + by) & 1) * values_);
    };
    const auto fluxes = [&](int by) { return carried.fluxes.rows(((first[d] + by) & 1) * count_); };
    const auto advance = [&](int by, bool has_face) {
      const Index cell = shifted(first, d, by);
      faces_->set(d, cell, n, lower_.rows(), values(by));
      if (!has_face) return;
      flux(d, cell, values(by - 1), lower_.rows(), fluxes(by), n);
    };
    if (first[d] == tile.begin[d]) {
      advance(-1, false);
      advance(0, true);
    }
    advance(1, true);
    return {fluxes(0), fluxes(1)};
  }

  /// The sum over directions of (F[i+1/2] - F[i-1/2]) / dx[i].
  template <int D>
  void find_divergence(const Box& tile, const Index& first) {
    const int n = tile.size(0);
    std::array<FacePair, D> fluxes{fluxes_along_row(first, n)};
    std::array<RowFactor, D> inverse_width;
    for (int d = 1; d < D; ++d) fluxes[d] = fluxes_across_row(d, tile, first);
    for (int d = 0; d < D; ++d) inverse_width[d] = grid_.inverse_widths(d, first);
    const Index next_operands{first[0], first[1] + ghost_layers + 1, first[2] + ghost_layers};
    for (int c = 0; c < count_; ++c) {
      double* out = divergence_[c];
      const double* coming = stage_->u.at(next_operands)[c];
      for (int i = 0; i < n; i += pack_width) {
        prefetch(coming + i);
        const auto difference = [&](int d) {
          return load(fluxes[d].upper[c] + i) - load(fluxes[d].lower[c] + i);
        };
        Pack sum = factors_at(inverse_width[0], i) * difference(0);
        for (int d = 1; d < D; ++d) sum += inverse_width[d].common * difference(d);
        store(out + i, sum);
      }
    }
    for (const auto& term : terms_)
      term->complete(stage_->u, {first, 0, stage_->time}, fluxes, divergence_.rows(), n);
    record_edges(first, n, fluxes);
  }

  void record_edges(const Index& first, int n, std::span<const FacePair> fluxes) const {
    const auto [begin, end] = watched_.in_row(first, n);
    for (int k = begin; k < end; ++k) {
      const CellFace& edge = watched_[k];
      const auto [lower, upper] = fluxes[edge.direction];
      const ConstRows flux = (edge.side == lower_side ? lower : upper) + (edge.cell[0] - first[0]);
      for (int c = 0; c < count_; ++c) edge_fluxes_[stage_->index][k][c] = *flux[c];
    }
  }

  const Grid& grid_;
  const Mesh& mesh_;
  const WatchedFaces& watched_;
  int count_;
  std::unique_ptr<UpwindForm> form_, shock_form_;
  int values_;  ///< on each face
  std::unique_ptr<FaceValues> corrector_, predictor_;
  FallbackFlux fallback_;
  std::optional<LimitedFlux> limited_;
  std::vector<std::unique_ptr<UpwindTerm>> terms_;
  std::array<StateTable, most_stages> edge_fluxes_;

  RowBuffer lower_, upper_, flux_, divergence_;
  std::vector<CarriedFaces> carried_;
  const Stage* stage_ = nullptr;
  FaceValues* faces_ = nullptr;
};

}  // namespace

std::unique_ptr<SpatialOperator> make_upwind_operator(const Problem& problem, UpwindRecipe recipe) {
  return std::make_unique<UpwindOperator>(problem, std::move(recipe));
}

}  // namespace machstem
