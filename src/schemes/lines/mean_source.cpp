#include "machstem/schemes/lines/mean_source.hpp"

#include <limits>

#include "machstem/core/row_algebra.hpp"
#include "machstem/problem/equilibrium.hpp"
#include "machstem/problem/source.hpp"

namespace machstem {

MeanSource::MeanSource(Problem& problem, SpatialOperator& spatial) : problem_(problem) {
  const Case& spec = problem.spec();
  const bool varies =
      !spec.source.terms.empty() || Evaluator(spec.scope, spec.source.gravity).uses_place();
  corrects_ = varies && spatial.unknowns() == Unknowns::averages && spec.mesh.equal_cells() &&
              (spec.mesh.dimensions == 1 || spec.equations.law.is_scalar());
  for (RowBuffer* buffer : {&midpoint_, &plain_, &corrected_, &along_})
    *buffer = RowBuffer(problem.law().components(), problem.grid().longest_row());
  balance(spatial);
}

// R of the equilibrium is truncation error, and is taken from R of every state. A predictor has an
// R of its own.
void MeanSource::balance(SpatialOperator& spatial) {
  if (problem_.equilibrium() == nullptr) return;
  imbalance_.clear();
  edge_fluxes_.clear();
  const Field& balanced = problem_.equilibrium()->field(Staggering::primal, spatial.unknowns());
  spatial.begin_step(problem_.diagnose(balanced, 0).scales);
  problem_.source().split_off(true);  // only gravity is in balance
  LineSolves solves;
  solves.gather_all = true;
  for (int s = 0; s < (problem_.spec().scheme.corrector ? 2 : 1); ++s) {
    Field& imbalance = imbalance_.emplace_back(problem_.grid(), balanced.components());
    const auto keep = [&](const Index& first, int n, Rows divergence) {
      add(balanced, first, 0, -1, divergence, n);
      copy_rows(divergence, imbalance.at(first), balanced.components(), n);
    };
    spatial.apply({s, balanced, balanced, 0}, problem_.grid().owned(), keep, solves);
    if (const StateTable* fluxes = spatial.edge_fluxes(s)) {
      const std::ptrdiff_t edges = problem_.watched().count();
      std::copy((*fluxes)[0], (*fluxes)[edges],
                edge_fluxes_.emplace_back(fluxes->width(), edges)[0]);
    }
  }
  problem_.source().split_off(false);
}

void MeanSource::subtract(const Stage& stage, const Index& first, Rows divergence, int n) const {
  add(stage.u, first, stage.time, -1, divergence, n);
  if (imbalance_.empty()) return;
  const Field& imbalance = stage.index == 0 ? imbalance_.front() : imbalance_.back();
  add_scaled(-1, imbalance.at(first), divergence, imbalance.components(), n);
}

// Beside a jump in a positive variable, or a formula that has no value, a cell keeps the plain
// mean.
void MeanSource::add(const Field& u, const Index& first, double time, double weight, Rows out,
                     int n) const {
  const Source& source = problem_.source();
  if (!corrects_) return source.add({first, 0, time}, u.at(first), weight, out, n);
  constexpr double smooth = 0.02;
  const Law& law = problem_.law();
  const int count = law.components();
  const auto evaluate = [&](const Index& cell, ConstRows states, Rows result, int cells) {
    fill_rows(result, 0, count, cells);
    source.add({cell, 0, time}, states, 1, result, cells);
  };
  const ConstRows averages = u.at(first);
  evaluate(shifted(first, 0, -1), averages - 1, plain_.rows() - 1, n + 2);
  copy_rows(averages, midpoint_.rows(), count, n);
  fill_rows(corrected_.rows(), 0, count, n);
  for (int d = 0; d < law.dimensions(); ++d) {
    const std::ptrdiff_t step = u.layout().stride[d];
    for (int c = 0; c < count; ++c) {
      for (int i = 0; i < n; i += pack_width) {
        const double* at = averages[c] + i;
        store(midpoint_[c] + i,
              load(midpoint_[c] + i) -
                  (1.0 / 24) * ((load(at - step) + load(at + step)) - 2.0 * load(at)));
      }
    }
    if (d == 0) {
      add_rows(plain_.rows() - 1, 1, plain_.rows() + 1, along_.rows(), count, n);
    } else {
      evaluate(shifted(first, d, -1), averages - step, along_.rows(), n);
      source.add({shifted(first, d, 1), 0, time}, averages + step, 1, along_.rows(), n);
    }
    add_scaled(-2, plain_.rows(), along_.rows(), count, n);
    add_scaled(1.0 / 24, along_.rows(), corrected_.rows(), count, n);
  }
  source.add({first, 0, time}, midpoint_.rows(), 1, corrected_.rows(), n);
  for (int i = 0; i < n; i += pack_width) {
    Mask good(true);
    for (const int c : law.variables().positive)
      good = good && abs(load(midpoint_[c] + i) - load(averages[c] + i)) <
                         smooth * abs(load(averages[c] + i));
    for (int c = 0; c < count; ++c)
      good = good && abs(load(corrected_[c] + i)) < Pack(std::numeric_limits<double>::infinity());
    for (int c = 0; c < count; ++c)
      store(out[c] + i,
            fma(Pack(weight), select(good, load(corrected_[c] + i), load(plain_[c] + i)),
                load(out[c] + i)));
  }
}

}  // namespace machstem
