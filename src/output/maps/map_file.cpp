#include "machstem/output/maps/map_file.hpp"

#include "machstem/core/lists.hpp"
#include "machstem/files/folder.hpp"
#include "machstem/files/patch_list.hpp"
#include "machstem/output/level_files.hpp"
#include "machstem/output/snapshot.hpp"
#include "machstem/output/xdmf.hpp"
#include "machstem/problem/bodies/bodies.hpp"
#include "machstem/refine/boxes.hpp"

namespace machstem {
namespace {

/// The maps of all times on all levels, as a snapshot's arrays.
class CompleteMaps {
 public:
  CompleteMaps(const Problem& problem, const Field& coarsest, const MapTiles& gathered)
      : problem_(problem),
        grid_(problem.grid()),
        maps_(coarsest.components()),
        tiles_(problem.spec()),
        root_(grid_, tiles_.components()) {
    for_each_row(grid_.owned(), [&](const Index& first) {
      const int n = grid_.owned().size(0);
      copy_rows(coarsest.at(first), root_.at(first), maps_, n);
      if (has_bodies())
        copy_rows(problem.bodies()->cells().fluid().at(first), root_.at(first).from(maps_), 1, n);
    });
    tiles_.join_rows(gathered.as_rows());
    tiles_.complete(grid_, root_);
    list_tiles();
  }

  [[nodiscard]] const std::vector<PatchList>& lists() const { return lists_; }

  [[nodiscard]] std::vector<Dataset> datasets() const {
    std::vector<Dataset> datasets;
    for (const Array& array : arrays())
      datasets.push_back({array.name, [this, array] { return on_root_level(array.value); }});
    return datasets;
  }

  void write_levels(Hdf5Writer& file, Precision precision) const {
    if (lists_.empty()) return;
    for (const Array& flag : flags(0))
      file.write(flag.name, Slab::of(grid_), on_root_level(flag.value), Precision::flag);
    Mesh mesh = grid_.mesh();
    for (int level = 1; level <= std::ssize(lists_); ++level) {
      const PatchList& list = lists_[level - 1];
      const std::vector<int>& own = own_[level - 1];
      const auto write = [&](const std::string& path, const Value& value, Precision how) {
        list.write_cells(file, path, own, how, [&](int number) {
          const CellValues& tile = tiles_.all().at(keys_[level - 1][number]);
          std::vector<double> values;
          for_each_cell(tile.box(),
                        [&](const Index& cell) { values.push_back(value(tile.at(cell), cell)); });
          return values;
        });
      };
      list.write_boxes(grid_.comm(), file);
      list.write_edges(file, own, mesh = mesh.refined());
      for (const Array& flag : flags(level)) write(flag.name, flag.value, Precision::flag);
      for (const Array& array : arrays())
        write(list.path("cells/" + array.name), array.value, precision);
    }
  }

 private:
  /// Of a cell's components and its global indices.
  using Value = std::function<double(ConstRows, const Index&)>;
  struct Array {
    std::string name;
    Value value;
  };

  [[nodiscard]] bool has_bodies() const { return problem_.bodies() != nullptr; }
  [[nodiscard]] double fluid(ConstRows cell) const { return has_bodies() ? *cell[maps_] : 1; }

  void list_tiles() {
    struct Held {
      int level;
      Index place;
      int rank;
    };
    std::vector<Held> own;
    for (const auto& [key, values] : tiles_.all())
      own.push_back({key.first, key.second, rank_in(grid_.comm())});
    std::vector<Held> all = gather_lists(grid_.comm(), own);
    std::ranges::sort(all, {}, [](const Held& held) { return std::pair(held.level, held.place); });
    for (const auto& [level, place, rank] : all) {
      keys_.resize(level);
      own_.resize(level);
      if (rank == rank_in(grid_.comm()))
        own_.back().push_back(static_cast<int>(keys_.back().size()));
      keys_.back().emplace_back(level, place);
    }
    for (const std::vector<MapTiles::Key>& keys : keys_) {
      std::vector<Box> boxes;
      for (const MapTiles::Key& key : keys) boxes.push_back(tiles_.cells_of(key));
      lists_.emplace_back(keys.front().first, grid_.dimensions(), std::move(boxes));
    }
  }

  [[nodiscard]] std::vector<Array> arrays() const {
    std::vector<Array> all;
    for (int k = 0; k < maps_; ++k) {
      all.push_back(
          {problem_.spec().results.maps[k].quantity.name, [this, k](ConstRows cell, const Index&) {
             return fluid(cell) > 0 ? shown_map(*cell[k]) : NAN;
           }});
    }
    if (!has_bodies()) return all;
    all.push_back(
        {"solid", [this](ConstRows cell, const Index&) { return fluid(cell) < 0.5 ? 1.0 : 0.0; }});
    all.push_back({fluid_array(problem_.spec()),
                   [this](ConstRows cell, const Index&) { return fluid(cell); }});
    return all;
  }

  [[nodiscard]] std::vector<Array> flags(int level) const {
    const auto is_covered = [this, level](const Index& cell) {
      const Index child = finer(Box::of(cell), grid_.dimensions()).begin;
      return level < std::ssize(keys_) &&
             std::ranges::binary_search(keys_[level], tiles_.key_of(level + 1, child));
    };
    std::vector<Array> all{{covered_path(level), [=](ConstRows, const Index& cell) {
                              return is_covered(cell) ? 1.0 : 0.0;
                            }}};
    if (!has_bodies()) return all;
    all.push_back({hidden_path(level), [=, this](ConstRows values, const Index& cell) {
                     return is_covered(cell) || fluid(values) < 0.5 ? 1.0 : 0.0;
                   }});
    return all;
  }

  [[nodiscard]] std::vector<double> on_root_level(const Value& value) const {
    std::vector<double> values;
    values.reserve(grid_.owned().count());
    for_each_cell(grid_.owned(), [&](const Index& cell) {
      values.push_back(value(root_.at(cell), grid_.global(cell)));
    });
    return values;
  }

  const Problem& problem_;
  const Grid& grid_;
  int maps_;
  MapTiles tiles_;
  Field root_;
  // From level 1 on.
  std::vector<std::vector<MapTiles::Key>> keys_;
  std::vector<std::vector<int>> own_;  ///< the numbers of this rank's
  std::vector<PatchList> lists_;
};

}  // namespace

void write_map_file(const std::filesystem::path& folder, const Problem& problem, const State& state,
                    double start, const Field& coarsest, const MapTiles& tiles) {
  const CompleteMaps maps(problem, coarsest, tiles);
  const Precision precision = precision_of(problem.spec());
  const GridContents contents{
      maps.datasets(), precision, {{"start", start}}, maps.lists(), [&](Hdf5Writer& file) {
        maps.write_levels(file, precision);
      }};
  write_grid_file(folder / maps_file, problem, state, contents);
  Frame frame{.file = std::string(maps_file), .time = state.time, .levels = maps.lists()};
  for (const Dataset& dataset : contents.datasets)
    frame.arrays.push_back({dataset.name, static_cast<int>(precision)});
  replace_file(problem.grid().comm(), folder / maps_xdmf_file,
               xdmf_index(problem.spec(), {&frame, 1}));
}

}  // namespace machstem
