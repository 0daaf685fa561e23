#include "machstem/schemes/fractions/face_exchanges.hpp"

#include "machstem/core/row_algebra.hpp"
#include "machstem/problem/bodies/bodies.hpp"

namespace machstem {

FaceExchanges::FaceExchanges(const Problem& problem)
    : grid_(problem.grid()),
      components_(problem.law().components()),
      watched_(problem.watched()),
      crossings_(problem.crossings()),
      fluid_(grid_, 1) {
  const Bodies* bodies = problem.bodies();
  std::fill_n(fluid_.storage().data(), fluid_.storage().size(), 0.0);
  for_each_cell(grid_.owned(), [&](const Index& cell) {
    *fluid_.at(cell)[0] = bodies != nullptr && bodies->cells().shore().has(cell) ? 0 : 1;
  });
  grid_.exchange(fluid_);
}

void FaceExchanges::list(const Index& pack) {
  packs_.push_back(pack);
  changes_.resize(changes_.size() + components_, Pack(0.0));
}

/// The volume of the smaller cell at each face, over that of the pack's own.
Pack FaceExchanges::smaller_share(const Faces& faces) const {
  const CellTable& volume = grid_.metrics(faces.direction).volume;
  return min(factors_at(volume.row(faces.beyond()), 0) / factors_at(volume.row(faces.pack), 0),
             Pack(1.0));
}

/// The amounts went up, and are per volume of the pack's cells.
void FaceExchanges::record(const Faces& lower, const Pack* amounts) const {
  std::array<double, pack_width> volumes{};
  grid_.cell_volumes(lower.pack, volumes.data(), pack_width);
  const auto [begin, end] = watched_.in_row(lower.pack, pack_width);
  for (int k = begin; k < end; ++k) {
    const int i = watched_[k].cell[0] - lower.pack[0];
    for (int c = 0; watched_[k].direction == lower.direction && c < components_; ++c)
      crossings_->tried(k)[c] += volumes[i] * lanes_of(amounts[c])[i];
  }
}

const std::vector<Index>& FaceExchanges::apply(Field& u) {
  for (auto change = changes_.begin(); const Index& pack : packs_) {
    const Rows cells = u.at(pack);
    for (int c = 0; c < components_; ++c) store(cells[c], load(cells[c]) + *change++);
  }
  changed_.swap(packs_);
  packs_.clear();
  changes_.clear();
  return changed_;
}

}  // namespace machstem
