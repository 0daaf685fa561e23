#include "machstem/schemes/split/stiff_integrator.hpp"

#include <algorithm>
#include <limits>

namespace machstem {
namespace {

constexpr double tolerance = 1e-6;
constexpr int newton_iterations = 6;
/// A source that switches back and forth would never meet the tolerance, so after this many tries
/// any admissible state will do, unless it has passed over a blow-up. After twice as many the cell
/// is given up.
constexpr int careful_tries = 300;

}  // namespace

/// Factorises I - h J without pivoting. A small pivot means that h outruns a mode which grows.
Mask StiffIntegrator::factorise(Pack h) {
  Mask sound(true);
  for (int k = 0; k < m_ * m_; ++k) LU_[k] = (k % (m_ + 1) == 0 ? 1.0 : 0.0) - h * J_[k];
  for (int k = 0; k < m_; ++k) {
    Pack& pivot = LU_[k * m_ + k];
    sound = sound && pivot > Pack(0.5);
    pivot = 1.0 / pivot;
    for (int i = k + 1; i < m_; ++i) {
      const Pack factor = LU_[i * m_ + k] *= pivot;
      for (int j = k + 1; j < m_; ++j) LU_[i * m_ + j] -= factor * LU_[k * m_ + j];
    }
  }
  return sound;
}

void StiffIntegrator::solve(Packs& x) const {
  for (int i = 1; i < m_; ++i) {
    for (int j = 0; j < i; ++j) x[i] -= LU_[i * m_ + j] * x[j];
  }
  for (int i = m_ - 1; i >= 0; --i) {
    for (int j = i + 1; j < m_; ++j) x[i] -= LU_[i * m_ + j] * x[j];
    x[i] *= LU_[i * m_ + i];
  }
}

/// Solves y = y_old + h S(y) in the lanes that are `wanted`. Returns those that converged.
Mask StiffIntegrator::implicit_euler(Packs& y, Pack h, Pack end, Mask wanted) {
  Packs old;
  Packs change;
  std::copy_n(y.begin(), m_, old.begin());
  Mask pending = wanted;
  for (int iteration = 0; iteration < newton_iterations && any(pending); ++iteration) {
    equations_.find_rates(y, end, change);
    for (int j = 0; j < m_; ++j) change[j] = fma(h, change[j], old[j] - y[j]);
    solve(change);
    Mask converged(true);
    for (int j = 0; j < m_; ++j) {
      y[j] = select(pending, y[j] + change[j], y[j]);
      converged = converged && abs(change[j]) <= 0.01 * tolerance * max(scale_[j], abs(y[j]));
    }
    pending = pending && !converged;
  }
  return !pending;
}

/// Sets `next`, and returns its error over the tolerance; infinity where the step failed.
Pack StiffIntegrator::try_step(const Packs& y, Pack elapsed, Pack h, Mask wanted, Packs& next) {
  equations_.linearise(y, elapsed + 0.5 * h, J_, scale_);
  std::array<Packs, 3> T;
  Mask solved(true);
  sound_ = Mask(true);
  for (int steps = 2; steps <= 4; ++steps) {
    Packs& result = T[steps - 2];
    std::copy_n(y.begin(), m_, result.begin());
    const Pack part = h / steps;
    sound_ = factorise(part) && sound_;
    for (int k = 1; k <= steps; ++k)
      solved = implicit_euler(result, part, elapsed + k * part, wanted) && solved;
  }
  Pack error(0.0);
  for (int j = 0; j < m_; ++j) {
    const Pack coarse = T[1][j] + 2.0 * (T[1][j] - T[0][j]);
    const Pack fine = T[2][j] + 3.0 * (T[2][j] - T[1][j]);
    next[j] = fine + (fine - coarse);
    const Pack allowed =
        tolerance * max(scale_[j], abs(next[j])) + std::numeric_limits<double>::min();
    error = max(error, abs(fine - coarse) / allowed);
  }
  return select(solved && sound_, error, Pack(std::numeric_limits<double>::infinity()));
}

void StiffIntegrator::integrate(Packs& y, double span, Mask wanted) {
  Packs next;
  Pack left(span);
  Pack h(span);
  Pack longest(span);
  Mask pending = wanted;
  for (int tries = 0; tries < 2 * careful_tries && any(pending); ++tries) {
    const bool careful = tries < careful_tries;
    if (tries == careful_tries) h = longest = 0.01 * left;
    h = min(h, min(left, longest));
    const Pack error = try_step(y, span - left, h, pending, next);
    const Mask admissible = sound_ && equations_.admits(next);
    const Mask accepted = pending && admissible && (error <= Pack(1.0) || Mask(!careful));
    for (int j = 0; j < m_; ++j) y[j] = select(accepted, next[j], y[j]);
    left = select(accepted, left - h, left);
    pending = pending && left > Pack(0.0);
    if (!any(pending)) break;
    const Pack factor = careful ? min(0.8 * pow(error + 1e-9, Pack(-1.0 / 3)), 5.0) : Pack(2.0);
    h *= select(admissible && factor > Pack(0.1), factor, Pack(0.1));
  }
  for (int j = 0; j < m_; ++j) y[j] = select(pending, Pack(std::nan("")), y[j]);
}

}  // namespace machstem
