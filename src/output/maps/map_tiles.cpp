#include "machstem/output/maps/map_tiles.hpp"

#include <deque>

#include "machstem/core/lists.hpp"
#include "machstem/core/row_algebra.hpp"
#include "machstem/refine/route.hpp"
#include "machstem/text/limits.hpp"

namespace machstem {
namespace {

constexpr int key_length = 1 + max_dimensions;

Index halved_index(const Index& index, int times = 1) {
  return {index[0] >> times, index[1] >> times, index[2] >> times};
}

}  // namespace

MapTiles::MapTiles(const Case& spec)
    : spec_(spec), maps_(static_cast<int>(spec.results.maps.size())) {
  constexpr std::array sides{128, 32, 16};
  std::fill_n(size_.begin(), spec.mesh.dimensions, sides[spec.mesh.dimensions - 1]);
}

Box MapTiles::cells_of(const Key& key) const {
  const auto& [level, place] = key;
  Box cells;
  for (int d = 0; d < spec_.mesh.dimensions; ++d) {
    cells = cells.with(d, place[d] * size_[d],
                       std::min((place[d] + 1) * size_[d], spec_.mesh.cells[d] << level));
  }
  return cells;
}

MapTiles::Key MapTiles::parent_of(const Key& key) {
  return {key.first - 1, halved_index(key.second)};
}

// A share of fluid that is not known is -inf, so that the greater of two is the right one.
CellValues& MapTiles::tile(const Key& key) {
  const auto [entry, is_new] = tiles_.try_emplace(key);
  CellValues& values = entry->second;
  if (!is_new) return values;
  values = {cells_of(key), components()};
  for (int k = 0; k < components(); ++k) {
    fill_rows(values.rows().from(k),
              blank_map(k < maps_ ? spec_.results.maps[k].kind : MapSpec::Kind::max), 1,
              values.count());
  }
  return values;
}

double MapTiles::joined(int component, double a, double b) const {
  return joined_map(component < maps_ ? spec_.results.maps[component].kind : MapSpec::Kind::max, a,
                    b);
}

std::pair<Rows, int> MapTiles::row_from(int level, const Index& cell) {
  const CellValues& values = tile(key_of(level, cell));
  return {values.at(cell), values.box().end[0] - cell[0]};
}

int MapTiles::row_length() const {
  return key_length + components() * static_cast<int>(Box{.end = size_}.count());
}

void MapTiles::append_row(const Key& key, std::vector<double>& rows) const {
  const std::size_t end = rows.size() + row_length();
  rows.push_back(key.first);
  rows.insert(rows.end(), key.second.begin(), key.second.end());
  const CellValues& values = tiles_.at(key);
  for (int k = 0; k < components(); ++k)
    rows.insert(rows.end(), values.rows()[k], values.rows()[k] + values.count());
  rows.resize(end);
}

std::vector<double> MapTiles::as_rows() const {
  std::vector<double> rows;
  for (const auto& entry : tiles_) append_row(entry.first, rows);
  return rows;
}

bool MapTiles::join_rows(std::span<const double> rows) {
  for (; std::ssize(rows) >= row_length(); rows = rows.subspan(row_length())) {
    if (!(rows[0] >= 1 && rows[0] <= max_levels)) return false;
    Key key{static_cast<int>(rows[0]), {}};
    for (int d = 0; d < max_dimensions; ++d) {
      const double cells =
          std::ldexp(spec_.mesh.cells[d], d < spec_.mesh.dimensions ? key.first : 0);
      if (!(rows[1 + d] >= 0 && rows[1 + d] * size_[d] < cells && cells <= max_refined_cells))
        return false;
      key.second[d] = static_cast<int>(rows[1 + d]);
    }
    const CellValues& values = tile(key);
    const double* next = &rows[key_length];
    for (int k = 0; k < components(); ++k) {
      for (double& value : std::span(values.rows()[k], values.count()))
        value = joined(k, value, *next++);
    }
  }
  return rows.empty();
}

void MapTiles::gather(MPI_Comm comm) {
  std::vector<std::vector<double>> messages(size_of(comm));
  for (auto entry = tiles_.begin(); entry != tiles_.end();) {
    const Index root = halved_index(entry->first.second, entry->first.first - 1);
    // Neighbours along any direction go to different ranks.
    const std::int64_t owner = (root[0] + 41L * root[1] + 1709L * root[2]) % size_of(comm);
    if (owner != rank_in(comm)) append_row(entry->first, messages[owner]);
    entry = owner != rank_in(comm) ? tiles_.erase(entry) : std::next(entry);
  }
  for (const std::vector<double>& rows : swap_lists(comm, messages)) join_rows(rows);
  for (const auto& entry : tiles_) {
    for (Key key = entry.first; key.first > 1;) tile(key = parent_of(key));
  }
}

void MapTiles::inherit(const Key& key, const CellValues& parent) {
  const CellValues& values = tiles_.at(key);
  for_each_cell(values.box(), [&](const Index& cell) {
    const Rows own = values.at(cell);
    const ConstRows round = parent.at(halved_index(cell));
    for (int k = 0; k < components(); ++k) {
      if (k < maps_ || std::isinf(*own[k])) *own[k] = joined(k, *own[k], *round[k]);
    }
  });
}

// A parent has the extreme of its children that hold fluid, or their mean.
void MapTiles::hand_down(const Key& key, const Mesh& mesh, const CellValues& parent) {
  const CellValues& values = tiles_.at(key);
  for_each_cell(coarser(values.box(), mesh.dimensions), [&](const Index& cell) {
    std::array<double, max_maps> sums{};
    for (int k = 0; k < maps_; ++k) sums[k] = blank_map(spec_.results.maps[k].kind);
    double volume = 0;
    double fluid = 0;
    for_each_cell(finer(Box::of(cell), mesh.dimensions), [&](const Index& child) {
      const ConstRows own = values.at(child);
      const double size = mesh.equal_cells() ? 1 : mesh.volume(child);
      const double wet = size * (components() > maps_ ? *own[maps_] : 1);
      volume += size;
      fluid += wet;
      for (int k = 0; k < maps_ && wet > 0; ++k) {
        const bool is_mean = spec_.results.maps[k].kind == MapSpec::Kind::integral;
        sums[k] = joined(k, sums[k], is_mean ? wet * *own[k] : *own[k]);
      }
    });
    const Rows out = parent.at(cell);
    for (int k = 0; k < maps_; ++k) {
      const bool is_mean = spec_.results.maps[k].kind == MapSpec::Kind::integral;
      *out[k] = is_mean && fluid > 0 ? sums[k] / fluid : sums[k];
    }
    if (components() > maps_) *out[maps_] = fluid / volume;
  });
}

void MapTiles::complete(const Grid& grid, Field& coarsest) {
  const Arrangement blocks(grid);
  std::map<Key, CellValues> roots;  // the cells of level 0 under each tile of level 1
  std::vector<const CellValues*> askers;
  std::vector<Request> requests;
  std::deque<Mesh> meshes{grid.mesh()};
  for (const auto& [key, values] : tiles_) {
    if (key.first == std::ssize(meshes)) meshes.push_back(meshes.back().refined());
    if (key.first > 1) continue;
    const Box cells = coarser(values.box(), grid.dimensions());
    request_cells(blocks, cells, static_cast<int>(askers.size()), 0, requests);
    askers.push_back(&(roots[key] = {cells, components()}));
  }
  const auto in_field = [&](const Parcel& parcel) {
    const Layout& layout = coarsest.layout();
    return BoxView{coarsest.at(grid.local(parcel.cells).begin),
                   {layout.stride[1], layout.stride[2]}};
  };
  const auto in_root = [&](const Request& request) {
    return BoxView::of(*askers[request.parcel.asker], request.cells.begin);
  };
  const auto parent = [&](const Key& key) -> const CellValues& {
    return key.first == 1 ? roots.at(key) : tiles_.at(parent_of(key));
  };
  const Route route(grid.comm(), std::move(requests), components());
  route.fetch(
      [&](const Parcel& parcel, const BoxView& out) {
        copy_box(in_field(parcel), out, parcel.cells, components());
      },
      [&](const Request& request, const BoxView& in) {
        copy_box(in, in_root(request), request.cells, components());
      });
  for (const auto& entry : tiles_) inherit(entry.first, parent(entry.first));
  std::for_each(tiles_.rbegin(), tiles_.rend(), [&](const auto& entry) {
    hand_down(entry.first, meshes[entry.first.first], parent(entry.first));
  });
  route.send(
      [&](const Request& request, const BoxView& out) {
        copy_box(in_root(request), out, request.cells, components());
      },
      [&](const Parcel& parcel, const BoxView& in) {
        copy_box(in, in_field(parcel), parcel.cells, components());
      });
}

}  // namespace machstem
