#include "machstem/files/patch_list.hpp"

#include <fmt/format.h>
#include <cmath>
#include <limits>

#include "machstem/core/capacity.hpp"
#include "machstem/core/collective.hpp"
#include "machstem/core/error.hpp"
#include "machstem/text/limits.hpp"

namespace machstem {

PatchList::PatchList(int level, int dimensions, std::vector<Box> boxes)
    : level_(level), dimensions_(dimensions), boxes_(std::move(boxes)) {
  starts_.fill({0});
  for (const Box& box : boxes_) {
    for (int d = 0; d <= max_dimensions; ++d) {
      const std::int64_t end =
          starts_[d].back() + (d < max_dimensions ? box.size(d) + 1 : box.count());
      require_capacity("the number of cells in a level", end, 0, std::numeric_limits<int>::max());
      starts_[d].push_back(static_cast<int>(end));
    }
  }
}

std::string PatchList::path(const std::string& name) const {
  return fmt::format("levels/{}/{}", level_, name);
}

void PatchList::write(Hdf5Writer& file, const std::string& path, const std::vector<int>& starts,
                      std::span<const int> own, Precision precision, const Values& values_of) {
  std::vector<Slab> pieces;
  std::vector<double> values;
  for (const int patch : own) {
    const Slab next = piece(starts, patch);
    if (!pieces.empty() && pieces.back().start[0] + pieces.back().count[0] == next.start[0]) {
      pieces.back().count[0] += next.count[0];
    } else {
      pieces.push_back(next);
    }
    std::ranges::copy(values_of(patch), std::back_inserter(values));
  }
  file.write_pieces(path, starts.back(), pieces, values, precision);
}

void PatchList::write_edges(Hdf5Writer& file, std::span<const int> own, const Mesh& mesh) const {
  for (int d = 0; d < dimensions_; ++d) {
    write(file, path({"xyz"[d]}), starts_[d], own, Precision::full, [&](int patch) {
      std::vector<double> edges;
      for (int i = boxes_[patch].begin[d]; i <= boxes_[patch].end[d]; ++i)
        edges.push_back(mesh.edge(d, i));
      return edges;
    });
  }
}

void PatchList::write_boxes(MPI_Comm comm, Hdf5Writer& file) const {
  std::vector<int> corners;
  for (const Box& box : boxes_) {
    for (const Index& corner : {box.begin, box.end})
      corners.insert(corners.end(), corner.begin(), corner.begin() + dimensions_);
  }
  const int count = static_cast<int>(boxes_.size());
  const Slab rows{.whole = {count, 1, 1}, .count = {rank_in(comm) == 0 ? count : 0, 1, 1}};
  file.write_integers(path("boxes"), rows.with_columns(2 * dimensions_), corners);
}

std::vector<PatchList> PatchList::read_all(const Hdf5Reader& file, const Index& coarsest_cells,
                                           int dimensions) {
  std::vector<PatchList> levels;
  for (int level = 1; level <= max_levels; ++level) {
    const std::string name = fmt::format("levels/{}/boxes", level);
    if (!file.has_array(name)) break;
    const auto damaged = [&] {
      return unreadable(fmt::format("its array \"{}\" is damaged", name));
    };
    const std::vector<std::int64_t> shape = file.shape(name);
    if (shape.size() != 2 || shape[0] != 2L * dimensions || shape[1] < 1 ||
        shape[1] > std::numeric_limits<int>::max())
      throw damaged();
    const int count = static_cast<int>(shape[1]);
    const std::vector<double> corners = file.read(
        name, Slab{.whole = {count, 1, 1}, .count = {count, 1, 1}}.with_columns(2 * dimensions));
    std::vector<Box> boxes(count);
    for (const double* row = corners.data(); Box & box : boxes) {
      for (int d = 0; d < dimensions; ++d) {
        const double most =
            std::min<double>(std::ldexp(coarsest_cells[d], level), max_refined_cells);
        if (!(0 <= row[d] && row[d] < row[dimensions + d] && row[dimensions + d] <= most))
          throw damaged();
        box = box.with(d, static_cast<int>(row[d]), static_cast<int>(row[dimensions + d]));
      }
      row += 2L * dimensions;
    }
    levels.emplace_back(level, dimensions, std::move(boxes));
  }
  return levels;
}

}  // namespace machstem
