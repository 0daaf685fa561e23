#include "machstem/problem/source.hpp"

#include <algorithm>

#include "machstem/core/row_algebra.hpp"
#include "machstem/formulas/tokens.hpp"

namespace machstem {

Source::Source(const Case& spec, const Grid& grid, const Law& law)
    : grid_(grid), law_(law), steady_(spec.steady.wanted), excess_density_(1, grid.longest_row()) {
  if (!spec.source.gravity.empty()) gravity_.emplace(grid, spec.scope, spec.source.gravity);
  if (spec.source.terms.empty()) return;
  terms_.emplace(spec, grid, law, spec.source.terms);
  for (int c = 0; c < law.components(); ++c) {
    if (plain_number(spec.source.terms[c].text) != 0) driven_.push_back(c);
  }
  if (!terms_->uses_state()) return;
  for (RowBuffer* buffer : {&scales_, &moved_, &unmoved_terms_})
    *buffer = RowBuffer(law.components(), grid.longest_row());
  jacobian_ = RowBuffer(static_cast<int>(square(driven_.size())), grid.longest_row());
}

void Source::add(const Site& site, ConstRows u, double weight, Rows out, int n,
                 ConstRows balanced) const {
  if (gravity_) {
    const int rho = law_.variables().density.value();
    const double* density = u[rho];
    if (balanced.data != nullptr) {
      add_rows(u.from(rho), -1, balanced.from(rho), excess_density_.rows(), 1, n);
      density = excess_density_[0];
    }
    law_.add_gravity(gravity_->at(site, n), weight, density, u, out, n);
  }
  if (terms_ && !split_) add_scaled(weight, terms_->at(site, u, n), out, law_.components(), n);
}

Vector Source::fall_speeds(double time) const {
  if (!gravity_) return {};
  if (fall_speeds_) return *fall_speeds_;
  Vector speeds{};
  const Box box = grid_.owned();
  for_each_row(box, [&](const Index& first) {
    const ConstRows g = gravity_->at({first, 0, time}, box.size(0));
    for (int d = 0; d < grid_.dimensions(); ++d) {
      for (int i = 0; i < box.size(0); ++i) speeds[d] = max(abs(g[d][i]), speeds[d]);
    }
  });
  for (int d = 0; d < grid_.dimensions(); ++d)
    speeds[d] = sqrt(speeds[d] * grid_.mesh().narrowest(d));
  if (!gravity_->evaluator().uses("t")) fall_speeds_ = speeds;
  return speeds;
}

ConstRows Source::scales(ConstRows u, int n) const {
  fill_rows(scales_.rows(), 0, law_.components(), n);
  law_.square_scales(u, 1, scales_.rows(), n);
  for (const int c : driven_) {
    for (int i = 0; i < n; i += pack_width)
      store(scales_[c] + i, abs(load(u[c] + i)) + sqrt(abs(load(scales_[c] + i))));
  }
  return scales_.rows();
}

ConstRows Source::jacobian(const Site& site, ConstRows u, int n, const double* times) const {
  constexpr double relative_change = 1e-7;
  const int m = static_cast<int>(driven_.size());
  const ConstRows size = scales(u, n);
  copy_rows(terms_->at(site, u, n, times), unmoved_terms_.rows(), law_.components(), n);
  copy_rows(u, moved_.rows(), law_.components(), n);
  for (int j = 0; j < m; ++j) {
    const int c = driven_[j];
    for (int i = 0; i < n; i += pack_width) {
      const Pack scale = select(load(size[c] + i) > Pack(0.0), load(size[c] + i), Pack(1.0));
      store(moved_[c] + i, fma(Pack(relative_change), scale, load(u[c] + i)));
    }
    const ConstRows S = terms_->at(site, moved_.rows(), n, times);
    for (int i = 0; i < n; i += pack_width) {
      const Pack inverse_change = 1.0 / (load(moved_[c] + i) - load(u[c] + i));
      store(moved_[c] + i, load(u[c] + i));
      for (int k = 0; k < m; ++k) {
        const Pack change = load(S[driven_[k]] + i) - load(unmoved_terms_[driven_[k]] + i);
        store(jacobian_[k * m + j] + i, change * inverse_change);
      }
    }
  }
  return jacobian_.rows();
}

// max |J_ii| + sqrt(sum |J_ij J_ji|), which no change of units alters.
double Source::stiffness(const Field& u, double time) const {
  if (state_terms() == nullptr || steady_) return 0;
  const int m = static_cast<int>(driven_.size());
  const Box box = grid_.owned(u.staggering());
  const int n = box.size(0);
  Pack largest(0.0);
  for_each_row(box, [&](const Index& first) {
    const ConstRows J = jacobian(Site::on(u.staggering(), first, time), u.at(first), n);
    for (int i = 0; i < n; i += pack_width) {
      Pack diagonal(0.0);
      Pack coupling(0.0);
      for (int j = 0; j < m; ++j) {
        diagonal = max(diagonal, abs(load(J[j * m + j] + i)));
        for (int k = 0; k < j; ++k)
          coupling += abs(load(J[j * m + k] + i) * load(J[k * m + j] + i));
      }
      const Pack rate = diagonal + sqrt(coupling);
      largest = select(first_lanes(n - i) && rate > largest, rate, largest);
    }
  });
  return std::ranges::max(lanes_of(largest));
}

}  // namespace machstem
