#include "machstem/schemes/cell_flags.hpp"

#include <algorithm>

namespace machstem {

void exchange_flags(const Grid& grid, Field& flags, int layers, int components) {
  grid.exchange(flags);
  const Box owned = grid.owned(flags.staggering());
  const int shared = flags.staggering() == Staggering::staggered ? 1 : 0;
  for (int d = 0; d < grid.dimensions(); ++d) {
    for (const int side : {lower_side, upper_side}) {
      if (!grid.at_boundary(d, side)) continue;
      const int last = side == lower_side ? 0 : owned.end[d] - 1;
      const std::ptrdiff_t outward = (side == lower_side ? -1 : 1) * flags.layout().stride[d];
      const Box face = owned.grown(layers, grid.dimensions()).with(d, last, last + 1);
      for (int c = 0; c < components; ++c) {
        for_each_row(face, [&](const Index& first) {
          double* row = flags.at(first)[c];
          for (int k = 1; k <= layers; ++k) {
            const double* image = row - (k - 1 + shared) * outward;
            if (d == 0) row[k * outward] = *image;
            if (d > 0) std::copy_n(image, face.size(0), row + k * outward);
          }
        });
      }
    }
  }
}

void exchange_flags(const Grid& grid, CellBits& flags, Staggering staggering, Field& scratch) {
  const Box owned = grid.owned(staggering);
  const Box known = owned.grown(ghost_layers, grid.dimensions());
  const auto near_each_side = [&](int depth, auto visit) {
    for (int d = 0; d < grid.dimensions(); ++d) {
      for_each_pack(known.with(d, known.begin[d], depth), visit);
      for_each_pack(known.with(d, owned.end[d] - depth, known.end[d]), visit);
    }
  };
  scratch.move_to(staggering);
  near_each_side(ghost_layers + 1, [&](const Index& pack) {
    store(scratch.at(pack)[0], select(mask_of(*flags.at(pack)), Pack(1.0), Pack(0.0)));
  });
  exchange_flags(grid, scratch, ghost_layers);
  near_each_side(0, [&](const Index& pack) {
    *flags.at(pack) = bits_of(load(scratch.at(pack)[0]) > Pack(0.0));
  });
}

void list_ghost_packs(const Grid& grid, const Field& flags, int layers, int components,
                      std::vector<Index>& packs) {
  const Box owned = grid.owned(flags.staggering());
  const Box known = owned.grown(layers, grid.dimensions());
  for (int d = 0; d < grid.dimensions(); ++d) {
    for (const int first : {-layers, owned.end[d]}) {
      for_each_pack(known.with(d, first, first + layers), [&](const Index& pack) {
        Mask flagged(false);
        for (int c = 0; c < components; ++c)
          flagged = flagged || load(flags.at(pack)[c]) != Pack(0.0);
        if (any(flagged)) packs.push_back(pack);
      });
    }
  }
}

void sort_in_memory_order(std::vector<Index>& packs) {
  std::ranges::sort(packs, {}, [](const Index& pack) { return memory_order(pack); });
  packs.erase(std::unique(packs.begin(), packs.end()), packs.end());
}

int count_lanes(Mask mask) {
  const auto lanes = lanes_of(select(mask, Pack(1.0), Pack(0.0)));
  return static_cast<int>(std::count(lanes.begin(), lanes.end(), 1.0));
}

}  // namespace machstem
