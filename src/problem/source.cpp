#include "machstem/problem/source.hpp"

#include "machstem/core/row_algebra.hpp"

namespace machstem {

Source::Source(const Case& spec, const Grid& grid, const Law& law)
    : mesh_(spec.mesh), law_(law), gravity_(spec.source.gravity) {
  if (spec.source.terms.empty()) return;
  std::vector<std::string> names = law.variables().primitive;
  names.insert(names.end(), law.variables().conserved.begin(), law.variables().conserved.end());
  terms_.emplace(grid, spec.scope, spec.source.terms, names);
  state_ = RowBuffer(2 * law.components(), grid.longest_row());
}

void Source::add_gravity(ConstRows u, double weight, Rows out, int n) const {
  const int energy = law_.components() - 1;
  for (int d = 0; d < law_.dimensions(); ++d) {
    const double pull = weight * (*gravity_)[d];
    if (pull == 0) continue;
    add_scaled(pull, u, out.from(1 + d), 1, n);
    add_scaled(pull, u.from(1 + d), out.from(energy), 1, n);
  }
}

void Source::add(const Site& site, ConstRows u, double weight, Rows out, int n) const {
  if (gravity_) add_gravity(u, weight, out, n);
  if (!terms_) return;
  const int count = law_.components();
  law_.to_primitive(u, state_.rows(), n);
  copy_rows(u, state_.rows(count), count, n);
  add_scaled(weight, terms_->at(site, n, state_.rows()), out, count, n);
}

double Source::fall_speed(int direction) const {
  return gravity_ ? sqrt(abs((*gravity_)[direction]) * mesh_.spacing(direction)) : 0;
}

}  // namespace machstem
