// The reactions through a span of time. One explicit step serves most cells, and the stiff
// integrator takes the rest.
#include "machstem/core/phase.hpp"
#include "machstem/core/row_algebra.hpp"
#include "machstem/equations/admissible.hpp"
#include "machstem/problem/bodies/bodies.hpp"
#include "machstem/problem/sampling/quantities.hpp"
#include "machstem/schemes/cell_flags.hpp"
#include "machstem/schemes/split/kinetics.hpp"
#include "machstem/schemes/split/split_terms.hpp"
#include "machstem/schemes/split/stiff_integrator.hpp"
#include "machstem/schemes/split/thin_fronts.hpp"

namespace machstem {
namespace {

bool has_threshold(const ReactionSpec& reaction) {
  return reaction.rate.text.find_first_of("<>") != std::string::npos;
}

class ReactionTerm final : public SplitTerm, CellEquations {
 public:
  explicit ReactionTerm(const Problem& problem)
      : grid_(problem.grid()),
        law_(problem.law()),
        bodies_(problem.bodies()),
        kinetics_(problem),
        m_(kinetics_.unknowns()),
        integrator_(*this, m_),
        fronts_(problem, m_, std::ranges::any_of(problem.spec().reactions, has_threshold)),
        fields_(Field::scratch(grid_, static_cast<int>(kinetics_.fields().size()))),
        band_fields_(fields_.components(), grid_.longest_row()),
        times_(1, grid_.longest_row()),
        primitive_(law_.components(), 1) {
    for (RowBuffer* rows : {&start_, &end_, &stage_}) *rows = RowBuffer(m_, grid_.longest_row());
    for (RowBuffer& rows : slopes_) rows = RowBuffer(m_, grid_.longest_row());
    if (fields_.components() > 0) field_rows_.emplace(problem, kinetics_.fields());
  }

  Counters advance(const Step& step, Field& from, Field& to, Rows band, double time,
                   double span) override {
    const PhaseScope phase(Phase::update);
    follows_repair_ = !step.follows_scheme;
    copy_field(from, to);
    find_fields(to, time);
    Counters counters;
    const int length = grid_.owned().size(0);
    for_each_row(grid_.owned(), [&](const Index& first) {
      const LaneBits* idle =
          bodies_ != nullptr ? bodies_->cells().dead(Staggering::primal).at(first) : nullptr;
      counters.rateless +=
          burn({{first, 0, time}, to.at(first), fields_.at(first), length, idle}, span);
      for (int k = 0; k < m_; ++k) {
        for (int i = 0; i < length; i += pack_width)
          fronts_.note(shifted(first, 0, i), k, load(start_[k] + i), load(end_[k] + i));
      }
    });
    counters.unresolved = fronts_.find();
    if (bodies_ == nullptr) return counters;
    const Band& volumes = bodies_->band();
    volumes.for_each_row({0, volumes.inner}, time, [&](const Site& site, int first, int n) {
      for (int k = 0; k < fields_.components(); ++k) {
        for (int i = 0; i < n; ++i)
          band_fields_[k][i] = *fields_.at(volumes.volumes[first + i].cell)[k];
      }
      counters.rateless += burn({site, band + first, band_fields_.rows(), n, nullptr}, span);
    });
    return counters;
  }

  void mend(Field& u, double spared) override {
    for_each_row(grid_.owned(), [&](const Index& first) {
      kinetics_.begin({first, 0, 0}, u.at(first), fields_.at(first), grid_.owned().size(0),
                      start_.rows());
      kinetics_.repay_debts(u.at(first), spared);
    });
  }

  [[nodiscard]] const ThinFronts* thin_fronts() const override { return &fronts_; }

 private:
  struct Row {
    Site site;
    Rows u;
    ConstRows fields;
    int n;
    const LaneBits* idle;  ///< if set, the cells that need no care

    [[nodiscard]] Site site_of(int i) const {
      Site moved = site;
      if (site.places.data != nullptr) moved.places = site.places + i;
      if (site.places.data == nullptr) moved.first[0] += i;
      return moved;
    }
  };

  /// They keep their values through the span.
  void find_fields(const Field& u, double time) {
    if (!field_rows_) return;
    field_rows_->for_each(u, time, [&](const Index& first, std::span<const double* const> rows) {
      for (int k = 0; const double* row : rows)
        std::copy_n(row, grid_.owned().size(0), fields_.at(first)[k++]);
    });
  }

  /// The pair of orders 3 and 2 of Bogacki and Shampine (1989). Leaves its error in `stage_`.
  void step_explicitly(double time, double span, int n) {
    const auto slope = [&](int stage, ConstRows y, double node) {
      fill_rows(times_.rows(), time + node * span, 1, n);
      kinetics_.find_rates(y, times_[0], slopes_[stage].rows());
    };
    slope(0, start_.rows(), 0);
    for (const auto& [stage, node] : {std::pair(1, 0.5), std::pair(2, 0.75)}) {
      add_rows(start_.rows(), node * span, slopes_[stage - 1].rows(), stage_.rows(), m_, n);
      slope(stage, stage_.rows(), node);
    }
    copy_rows(start_.rows(), end_.rows(), m_, n);
    for (int stage = 0; stage < 3; ++stage)
      add_scaled((stage + 2) * span / 9, slopes_[stage].rows(), end_.rows(), m_, n);
    slope(3, end_.rows(), 1);
    fill_rows(stage_.rows(), 0, m_, n);
    for (int stage = 0; const double weight : {-5.0 / 72, 1.0 / 12, 1.0 / 9, -1.0 / 8})
      add_scaled(weight * span, slopes_[stage++].rows(), stage_.rows(), m_, n);
  }

  /// The error of that pair vanishes by chance for a decay as fast as the span, so the slope must
  /// not have changed much either.
  [[nodiscard]] Mask is_accurate(int i, double span) const {
    constexpr double tolerance = 1e-3, trace = 1e-14;
    Mask good(true);
    for (int k = 0; k < m_; ++k) {
      const Pack change = abs(load(end_[k] + i) - load(start_[k] + i));
      const Pack bend = span * abs(load(slopes_[3][k] + i) - load(slopes_[0][k] + i));
      good = good && abs(load(stage_[k] + i)) <= tolerance * change + trace &&
             bend <= 0.5 * change + trace && change < Pack(0.5);
    }
    return good;
  }

  /// Returns the number of sound cells that have no rate, or none that can be followed.
  int burn(const Row& row, double span) {
    kinetics_.begin(row.site, row.u, row.fields, row.n, start_.rows());
    if (follows_repair_ && kinetics_.repay_debts(row.u))
      kinetics_.begin(row.site, row.u, row.fields, row.n, start_.rows());
    step_explicitly(row.site.time, span, row.n);
    hard_.clear();
    int rateless = 0;
    for (int i = 0; i < row.n; i += pack_width) {
      const Mask rough = !is_accurate(i, span) && first_lanes(row.n - i);
      if (!any(rough)) continue;
      law_.to_primitive(row.u + i, primitive_.rows(), pack_width);
      Mask wanted = rough && admissible_lanes(law_, primitive_.rows());
      if (row.idle != nullptr) wanted = wanted && !mask_of(row.idle[i / pack_width]);
      Mask has_rate(true);
      for (int k = 0; k < m_; ++k) {
        store(end_[k] + i, select(rough, load(start_[k] + i), load(end_[k] + i)));
        has_rate = has_rate && abs(load(slopes_[0][k] + i)) < Pack(HUGE_VAL);
      }
      rateless += count_lanes(wanted && !has_rate);
      if (any(wanted && has_rate)) hard_.emplace_back(i, bits_of(wanted && has_rate));
    }
    for (const auto& [i, lanes] : hard_) {
      time_ = row.site.time;
      kinetics_.begin(row.site_of(i), row.u + i, row.fields + i, std::min(pack_width, row.n - i),
                      stage_.rows());
      Packs y;
      for (int k = 0; k < m_; ++k) y[k] = load(stage_[k]);
      integrator_.integrate(y, span, mask_of(lanes));
      const Mask done = mask_of(lanes) && abs(y[0]) < Pack(HUGE_VAL);
      rateless += count_lanes(mask_of(lanes) && !done);
      for (int k = 0; k < m_; ++k) store(end_[k] + i, select(done, y[k], load(end_[k] + i)));
    }
    if (!hard_.empty()) kinetics_.begin(row.site, row.u, row.fields, row.n, start_.rows());
    kinetics_.finish(end_.rows(), row.u);
    return rateless;
  }

  void find_rates(const Packs& y, Pack elapsed, Packs& S) override {
    for (int k = 0; k < m_; ++k) store(stage_[k], y[k]);
    store(times_[0], time_ + elapsed);
    kinetics_.find_rates(stage_.rows(), times_[0], slopes_[0].rows());
    for (int k = 0; k < m_; ++k) S[k] = load(slopes_[0][k]);
  }

  // Each difference is taken toward the middle of the range, where the rates go on smoothly.
  void linearise(const Packs& y, Pack elapsed, std::span<Pack> J, Packs& scale) override {
    Packs S;
    Packs moved_S;
    Packs moved = y;
    find_rates(y, elapsed, S);
    for (int j = 0; j < m_; ++j) {
      scale[j] = abs(y[j]) + 1e-3;
      const Pack nudge = select(y[j] > Pack(0.5), Pack(-1e-10), 1e-7 * scale[j]);
      moved[j] = y[j] + nudge;
      find_rates(moved, elapsed, moved_S);
      for (int k = 0; k < m_; ++k) J[k * m_ + j] = (moved_S[k] - S[k]) / (moved[j] - y[j]);
      moved[j] = y[j];
    }
  }

  Mask admits(const Packs& y) override {
    for (int k = 0; k < m_; ++k) store(stage_[k], y[k]);
    return kinetics_.admits(stage_.rows());
  }

  const Grid& grid_;
  const Law& law_;
  const Bodies* bodies_;
  Kinetics kinetics_;
  int m_;
  StiffIntegrator integrator_;
  ThinFronts fronts_;
  std::optional<QuantityRows> field_rows_;
  Field fields_;
  RowBuffer band_fields_, times_, primitive_, start_, end_, stage_;
  std::array<RowBuffer, 4> slopes_;
  std::vector<std::pair<int, LaneBits>> hard_;  ///< packs of a row, and their lanes that are stiff
  double time_ = 0;
  bool follows_repair_ = false;  ///< whether the span comes before the scheme
};

}  // namespace

std::unique_ptr<SplitTerm> make_reaction_term(const Problem& problem) {
  return std::make_unique<ReactionTerm>(problem);
}

}  // namespace machstem
