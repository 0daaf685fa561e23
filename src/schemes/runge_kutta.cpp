#include "machstem/schemes/runge_kutta.hpp"

#include <algorithm>

#include "machstem/core/pack.hpp"

namespace machstem {

StageFields::StageFields(const Grid& grid, int components, const Integrator& integrator,
                         Staggering staggering)
    : integrator_(integrator) {
  for (int i = 0; i < integrator.work_buffers(); ++i)
    work_.emplace_back(grid, components, staggering);
}

void StageFields::bind(Field& start, Field& result) {
  values_[0] = &start;
  for (int s = 0; s < integrator_.stage_count; ++s) {
    const int buffer = integrator_.table[s].buffer;
    values_[s + 1] = buffer == 0 ? &result : &work_[buffer - 1];
  }
}

void StageFields::advance(int s, double dt, const Index& first, Rows decay, int n) const {
  const RungeKuttaStage& rule = integrator_.table[s];
  const int components = values_[0]->components();
  const ConstRows start = values_[0]->at(first);
  const Rows out = values_[s + 1]->at(first);
  double weight = -rule.weight * dt;
  int last = s - 1;
  while (last >= 0 && rule.keep[last] == 0) --last;
  const std::ptrdiff_t next_row = values_[0]->layout().stride[1];
  // With nothing to keep, k = -1 keeps none of the start.
  for (int k = std::min(last, 0); k <= last; ++k) {
    if (k >= 0 && rule.keep[k] == 0) continue;
    const Pack keep(k < 0 ? 0 : rule.keep[k]);
    const ConstRows earlier = values_[k + 1]->at(first);
    for (int c = 0; c < components; ++c) {
      for (int i = 0; i < n; i += pack_width) {
        prefetch(start[c] + i + next_row);
        prefetch(out[c] + i + next_row);
        const Pack base = load(start[c] + i);
        const Pack change = fma(keep, load(earlier[c] + i) - base, weight * load(decay[c] + i));
        k == last ? store(out[c] + i, base + change) : store(decay[c] + i, change);
      }
    }
    weight = 1;
  }
}

}  // namespace machstem
