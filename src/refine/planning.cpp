#include "machstem/refine/planning.hpp"

#include "machstem/core/error.hpp"
#include "machstem/core/lists.hpp"
#include "machstem/refine/cover.hpp"
#include "machstem/refine/criterion.hpp"

namespace machstem {
namespace {

struct Quarter {
  Index place{};
  int padding = 0;
  Tiling::Flags wanted, forbidden;
};

/// The quarters in which any tile has a flag.
class Marks {
 public:
  Marks(const Mesh& mesh, const Tiling& tiling) : mesh_(mesh), tiling_(tiling) {}

  void add(const Box& cells, bool is_wanted) {
    for_each_image(mesh_, cells, [&](const Box& image, const Index& /*move*/) {
      const Box tiles = tiling_.tiles_over(image);
      for_each_cell(tiling_.quarters_over(tiles), [&](const Index& place) {
        Quarter& quarter = quarters_[place];
        const Box all = tiling_.tiles_in(place);
        for_each_cell(overlap(tiles, all), [&](const Index& tile) {
          (is_wanted ? quarter.wanted : quarter.forbidden).set(place_in(all, tile));
        });
      });
    });
  }

  /// Collective. Those of all ranks.
  const std::map<Index, Quarter>& gather(MPI_Comm comm) {
    std::vector<Quarter> own;
    for (auto& [place, quarter] : quarters_) own.emplace_back(quarter).place = place;
    for (const Quarter& theirs : gather_lists(comm, own)) {
      Quarter& quarter = quarters_[theirs.place];
      quarter = {theirs.place, 0, quarter.wanted | theirs.wanted,
                 quarter.forbidden | theirs.forbidden};
    }
    return quarters_;
  }

 private:
  const Mesh& mesh_;
  const Tiling& tiling_;
  std::map<Index, Quarter> quarters_;
};

void cover_quarter(const Quarter& quarter, const Level& level, const Tiling& tiling,
                   std::vector<Box>& boxes) {
  const int D = tiling.dimensions();
  const Box all = tiling.tiles_in(quarter.place);
  Tiling::Flags barred = quarter.forbidden;
  for (const Box& gap : level.arrangement.gaps(tiling.cells_in(all).grown(nesting_layers, D))) {
    const Box near = overlap(gap.grown(nesting_layers, D), tiling.cells_in(all));
    for_each_cell(tiling.tiles_over(near),
                  [&](const Index& tile) { barred.set(place_in(all, tile)); });
  }
  const auto fits = [&](const Box& tiles) {
    bool is_free = true;
    if (barred.any())
      for_each_cell(tiles,
                    [&](const Index& tile) { is_free = is_free && !barred[place_in(all, tile)]; });
    return is_free;
  };
  std::vector<Index> wanted;
  for_each_cell(all, [&](const Index& tile) {
    if (quarter.wanted[place_in(all, tile)] && !barred[place_in(all, tile)]) wanted.push_back(tile);
  });
  for (const Box& tiles : cover(tiling, std::move(wanted), fits))
    boxes.push_back(finer(tiling.cells_in(tiles), D));
}

}  // namespace

std::vector<Box> plan_next_level(MPI_Comm comm, Level& level, int number, const Tiling& tiling,
                                 const std::vector<Box>& needed, const Scales& scales) {
  Marks marks(level.mesh(), tiling);
  std::string fault;
  for (auto& entry : level.parts) {
    const std::string own =
        mark_cells(entry.second, number, scales,
                   [&](const Box& cells, bool is_wanted) { marks.add(cells, is_wanted); });
    if (fault.empty()) fault = own;
  }
  if (level.spec.refine.at_least || level.spec.refine.at_most) {
    collectively(comm, [&] {
      if (!fault.empty()) throw Error(ExitStatus::bad_input, fault);
    });
  }
  for (const Box& cells : needed) marks.add(cells, true);
  std::vector<Box> boxes;
  const int ranks = size_of(comm);
  for (int turn = ranks - rank_in(comm); const auto& [place, quarter] : marks.gather(comm)) {
    if (quarter.wanted.any() && turn++ % ranks == 0) cover_quarter(quarter, level, tiling, boxes);
  }
  return gather_lists(comm, boxes);
}

}  // namespace machstem
