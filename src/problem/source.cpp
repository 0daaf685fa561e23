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

void Source::add(const Site& site, ConstRows u, double weight, Rows out, int n) const {
  if (gravity_) {
    const Vector& g = *gravity_;
    law_.add_gravity({weight * g[0], weight * g[1], weight * g[2]}, u, out, n);
  }
  if (!terms_) return;
  const int count = law_.components();
  law_.to_primitive(u, state_.rows(), n);
  copy_rows(u, state_.rows(count), count, n);
  add_scaled(weight, terms_->at(site, n, state_.rows()), out, count, n);
}

double Source::fall_speed(int direction) const {
  return gravity_ ? sqrt(abs((*gravity_)[direction]) * mesh_.narrowest(direction)) : 0;
}

}  // namespace machstem
