#include "machstem/refine/arrangement.hpp"

#include "machstem/core/collective.hpp"

namespace machstem {
namespace {

std::vector<Placement> blocks_of(const Grid& grid) {
  std::vector<Placement> blocks(size_of(grid.comm()));
  for (int rank = 0; rank < std::ssize(blocks); ++rank) blocks[rank] = {grid.block_of(rank), rank};
  return blocks;
}

}  // namespace

Arrangement::Arrangement(const Mesh& mesh, std::vector<Placement> parts)
    : mesh_(&mesh), parts_(std::move(parts)) {
  for (const Placement& part : parts_) {
    for (int d = 0; d < max_dimensions; ++d)
      bin_size_[d] = std::max(bin_size_[d], part.cells.size(d));
  }
  for (int k = 0; k < std::ssize(parts_); ++k)
    for_each_cell(bins_of(parts_[k].cells), [&](const Index& bin) { bins_[bin].push_back(k); });
}

Arrangement::Arrangement(const Grid& grid) : Arrangement(grid.mesh(), blocks_of(grid)) {}

Box Arrangement::bins_of(Box cells) const {
  for (int d = 0; d < max_dimensions; ++d)
    cells = cells.with(d, cells.begin[d] / bin_size_[d], (cells.end[d] - 1) / bin_size_[d] + 1);
  return cells;
}

std::vector<Arrangement::Overlap> Arrangement::overlaps(const Box& cells) const {
  std::vector<Overlap> found;
  for_each_image(*mesh_, cells, [&](const Box& image, const Index& move) {
    for_each_cell(bins_of(image), [&](const Index& bin) {
      const auto listed = bins_.find(bin);
      if (listed == bins_.end()) return;
      for (const int part : listed->second) {
        const Box both = overlap(image, parts_[part].cells);
        if (both.count() > 0 && bins_of(both).begin == bin)
          found.push_back({part, both, moved(both, move)});
      }
    });
  });
  return found;
}

std::vector<Box> Arrangement::gaps(const Box& cells) const {
  std::vector<Box> rest{within_sides(*mesh_, cells)};
  if (rest.front().count() == 0) return {};
  for (const Overlap& held : overlaps(cells)) subtract(rest, held.here);
  return rest;
}

bool Arrangement::covers(const Box& cells) const {
  std::int64_t missing = within_sides(*mesh_, cells).count();
  for (const Overlap& held : overlaps(cells)) missing -= held.here.count();
  return missing == 0;
}

}  // namespace machstem
