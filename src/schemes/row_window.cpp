#include "machstem/schemes/row_window.hpp"

namespace machstem {

// The ring grows to fit the largest tile during the first step, and never again.
void RowWindow::begin(const Box& tile) {
  grown_ = tile.grown(halo_, dimensions_);
  grown_.begin[0] = std::max(pack_start(grown_.begin[0]), -line_doubles);
  const int slabs = dimensions_ > 1 ? 2 * halo_ + 1 : 1;
  const int rows = slabs * (dimensions_ > 2 ? grown_.size(1) : 1);
  stride_ = padded_length(grown_.size(0) + line_doubles + pack_width);
  const std::ptrdiff_t row_size = row_stride();
  const auto needed = static_cast<std::size_t>(rows * row_size + line_doubles);
  if (storage_.size() < needed) storage_ = Storage(needed);
  slots_.resize(static_cast<std::size_t>(grown_.size(1)) * grown_.size(2));
  for (std::size_t row = 0, slot = 0; row < slots_.size(); ++row) {
    slots_[row] = static_cast<std::ptrdiff_t>(slot) * row_size + line_doubles;
    if (++slot == static_cast<std::size_t>(rows)) slot = 0;
  }
}

}  // namespace machstem
