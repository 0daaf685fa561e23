#include "machstem/schemes/transport/wide_block.hpp"

#include <algorithm>

#include "machstem/core/phase.hpp"

namespace machstem {

std::ptrdiff_t WideBlock::offset(const Index& cell) const {
  std::ptrdiff_t sum = 0;
  for (int d = 0; d < max_dimensions; ++d) sum += (cell[d] - box_.begin[d]) * stride_[d];
  return sum;
}

/// Extends the `known` layers on both sides by more, which the neighbours have by now.
void WideBlock::deepen(int d, int known, int layers, const Box& filled) {
  const int cells = grid_.owned().size(d);
  const auto slab = [&](int first) { return filled.with(d, first, first + layers); };
  const std::array outgoing{slab(known), slab(cells - known - layers)};
  const std::array incoming{slab(-known - layers), slab(cells + known)};
  const auto count = static_cast<int>(outgoing[0].count());
  for (const int side : {lower_side, upper_side}) {
    sent_[side].clear();
    received_[side].resize(count);
    for_each_cell(outgoing[side], [&](const Index& cell) { sent_[side].push_back(*at(cell)); });
  }
  swap_with_neighbours(grid_.line(d), {sent_[0].data(), sent_[1].data()},
                       {received_[0].data(), received_[1].data()}, count);
  for (const int side : {lower_side, upper_side}) {
    if (grid_.at_boundary(d, side)) continue;
    const double* next = received_[side].data();
    for_each_cell(incoming[side], [&](const Index& cell) { values_[offset(cell)] = *next++; });
  }
}

void WideBlock::gather(const Field& u, const Index& depth) {
  const PhaseScope phase(Phase::exchange);
  const Box owned = grid_.owned();
  Box filled = owned.grown(ghost_layers, grid_.dimensions());
  box_ = owned;
  for (int d = 0; d < grid_.dimensions(); ++d) {
    const int layers = std::max(depth[d], ghost_layers);
    box_ = box_.with(d, -layers, owned.end[d] + layers);
  }
  stride_ = {1, box_.size(0), std::ptrdiff_t{box_.size(0)} * box_.size(1)};
  values_.resize(box_.count());
  for_each_row(filled, [&](const Index& first) {
    std::copy_n(u.at(first)[0], filled.size(0), values_.data() + offset(first));
  });
  for (int d = 0; d < grid_.dimensions(); ++d) {
    const int most = grid_.line(d).narrowest;
    for (int known = ghost_layers; known < depth[d]; known += most) {
      deepen(d, known, std::min(most, depth[d] - known), filled);
    }
    filled = filled.with(d, box_.begin[d], box_.end[d]);
  }
}

}  // namespace machstem
