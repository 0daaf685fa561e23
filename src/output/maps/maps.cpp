#include "machstem/output/maps/maps.hpp"

#include <fmt/format.h>
#include <numeric>

#include "machstem/casefile/settings.hpp"
#include "machstem/core/lists.hpp"
#include "machstem/core/phase.hpp"
#include "machstem/core/row_algebra.hpp"
#include "machstem/files/folder.hpp"
#include "machstem/grid/handover.hpp"
#include "machstem/output/console/console.hpp"
#include "machstem/output/maps/map_file.hpp"
#include "machstem/output/xdmf.hpp"
#include "machstem/problem/bodies/bodies.hpp"
#include "machstem/refine/hierarchy.hpp"

namespace machstem {
namespace {

/// Tells a wall from all others on any number of ranks: its body, its place and its normal.
using WallKey = std::array<double, 1 + 2 * max_dimensions>;

WallKey key_of_wall(const Band& band, const BandWall& wall, const Mesh& mesh) {
  constexpr double tolerance = 1.37e-9;  // no round number, as the places often are
  WallKey key{static_cast<double>(wall.body)};
  for (int d = 0; d < mesh.dimensions; ++d) {
    key[1 + d] = std::round((mesh.wrapped(band.place_of(wall))[d] - mesh.lower[d]) /
                            (tolerance * mesh.length(d)));
    key[1 + max_dimensions + d] = std::round(unit(wall.push)[d] / (1e6 * tolerance));
  }
  return key;
}

using StoredWalls = std::map<WallKey, const double*>;

/// The nearest of the same body that faces the same way, or null. The keys are in order along x.
const double* nearest_wall(const StoredWalls& stored, const WallKey& key, const Mesh& mesh) {
  const double* nearest = nullptr;
  double least = HUGE_VAL;
  const auto search = [&](auto wall, auto end) {
    for (; wall != end && wall->first[0] == key[0]; ++wall) {
      const auto apart = [&](int d) {
        return square((wall->first[1 + d] - key[1 + d]) * mesh.length(d));
      };
      if (apart(0) >= least) return;
      const double facing = std::inner_product(key.end() - max_dimensions, key.end(),
                                               wall->first.end() - max_dimensions, 0.0);
      const double distance = apart(0) + apart(1) + apart(2);
      if (facing <= 0 || distance >= least) continue;
      least = distance;
      nearest = wall->second;
    }
  };
  search(stored.lower_bound(key), stored.end());
  search(std::make_reverse_iterator(stored.lower_bound(key)), stored.rend());
  return nearest;
}

}  // namespace

void Maps::for_each_mapped_wall(auto visit) const {
  for (const auto& [band, sampler] : wall_samplers_) {
    for (int k = 0; k < band->own_walls; ++k) {
      if (band->volumes[band->walls[k].volume].counts)
        visit(key_of_wall(*band, band->walls[k], problem_.spec().mesh), sampler->on_walls() + k);
    }
  }
}

Maps::Maps(std::filesystem::path folder, const Problem& problem, const State& state,
           Hierarchy* finer, std::shared_ptr<MapRecord> record)
    : folder_(std::move(folder)), problem_(problem), finer_(finer), tiles_(problem.spec()) {
  const Case& spec = problem.spec();
  sample_block();
  for (int level = 1; finer != nullptr && level < std::ssize(finer->levels()); ++level) {
    for (const auto& [number, part] : finer->levels()[level].parts) {
      part.maps = std::make_unique<MapSampler>(part.problem);
      if (const Bodies* bodies = part.problem.bodies())
        wall_samplers_[&bodies->band()] = part.maps.get();
    }
  }
  const auto has_changed = [&](const MapSpec& map) {
    return is_redefined(spec, state.step, "", map.quantity.formula);
  };
  if (record && std::ranges::none_of(spec.results.maps, has_changed)) {
    start_ = record->start;
    coarsest_ = record->coarsest;
    collectively(problem.grid().comm(), [&] {
      if (!tiles_.join_rows(std::exchange(record->tiles, {}).values))
        throw Error(ExitStatus::bad_input, "the checkpoint's maps do not fit this grid");
    });
    restore_walls(std::exchange(record->walls, {}));
  } else {
    begin_anew(state);
  }
  if (finer != nullptr) finer->watch_strides = [this](int level) { sample_level(level); };
}

Maps::~Maps() {
  if (finer_ != nullptr) finer_->watch_strides = nullptr;
}

void Maps::sample_block() {
  const MapSampler& sampler = sampler_.emplace(problem_);
  wall_samplers_.clear();
  if (problem_.bodies() != nullptr) wall_samplers_[&problem_.bodies()->band()] = &sampler;
}

void Maps::begin_anew(const State& state) {
  const std::vector<MapSpec>& maps = problem_.spec().results.maps;
  const Grid& grid = problem_.grid();
  start_ = state.time;
  coarsest_ = std::make_shared<Field>(grid, static_cast<int>(maps.size()));
  for_each_row(grid.owned(), [&](const Index& first) {
    for (int k = 0; k < std::ssize(maps); ++k)
      fill_rows(coarsest_->at(first).from(k), blank_map(maps[k].kind), 1, grid.owned().size(0));
  });
  if (state.step > 0)
    warn(fmt::format("the checkpoint has other output.maps or none, so they begin at t = {:.9g}",
                     start_));
  on_root(grid.comm(), [&] {
    if (exists(folder_ / maps_file))
      say(fmt::format(
          "the earlier maps are now in {}",
          set_aside_copy(folder_ / maps_file,
                         std::array{maps_xdmf_file, mapped_walls_file, mapped_walls_xdmf_file})));
  });
}

void Maps::restore_walls(const MapRecord::Table& table) {
  const int maps = coarsest_->components();
  const std::size_t width = std::tuple_size_v<WallKey> + maps;
  StoredWalls stored;
  for (std::size_t at = 0; at + width <= table.values.size(); at += width) {
    WallKey key;
    std::copy_n(&table.values[at], key.size(), key.begin());
    stored[key] = &table.values[at + key.size()];
  }
  int unknown = 0;
  for_each_mapped_wall([&](const WallKey& key, Rows values) {
    const auto same = stored.find(key);
    const double* found =
        same != stored.end() ? same->second : nearest_wall(stored, key, problem_.spec().mesh);
    if (found == nullptr) return void(++unknown);
    copy_rows({found, 1}, values, maps, 1);
  });
  MPI_Allreduce(MPI_IN_PLACE, &unknown, 1, MPI_INT, MPI_SUM, problem_.grid().comm());
  if (unknown > 0)
    warn(fmt::format("the walls have {} that the checkpoint lacks, whose maps begin only now",
                     counted(unknown, "facet")));
}

void Maps::sample_level(int level) {
  const PhaseScope phase(Phase::output);
  const int maps = coarsest_->components();
  for (const auto& entry : finer_->levels()[level].parts) {
    const Part& part = entry.second;
    const Bodies* bodies = part.problem.bodies();
    if (!part.maps) part.maps = std::make_unique<MapSampler>(part.problem);
    if (part.maps->has_reached(part.state.time)) continue;
    part.maps->add(part.state, finer_->uncovered(level, part), [&](const Index& cell) {
      const auto [rows, room] = tiles_.row_from(level, part.grid().global(cell));
      const int own = std::min(room, part.grid().local(part.cells).end[0] - cell[0]);
      for (int i = 0; tiles_.components() > maps && i < own; ++i)
        rows[maps][i] = bodies != nullptr ? bodies->cells().fluid().at(cell)[0][i] : 1;
      return std::pair(rows, room);
    });
  }
}

void Maps::enter_block(const Handover& handover, const State& state) {
  *coarsest_ = handover(*coarsest_);
  sample_block();
  restore_walls({.values = gather_lists(problem_.grid().comm(), std::exchange(moving_walls_, {}))});
  add_to_block(state);
}

void Maps::add_to_block(const State& state) {
  const Grid& grid = problem_.grid();
  const std::vector<Box> boxes =
      finer_ != nullptr ? finer_->uncovered(0, finer_->levels()[0].parts.begin()->second)
                        : std::vector{grid.owned()};
  sampler_.value().add(state, boxes, [&](const Index& cell) {
    return std::pair(coarsest_->at(cell), grid.longest_row());
  });
}

void Maps::observe(const Observation& observation) {
  const State& state = observation.state;
  add_to_block(state);
  for (int level = 1;
       observation.first && finer_ != nullptr && level < std::ssize(finer_->levels()); ++level)
    sample_level(level);
  if (observation.outcome ||
      (observation.output_time && !observation.first && rewrites_.is_due(problem_.grid().comm())))
    write(state);
}

void Maps::write(const State& state) {
  const Case& spec = problem_.spec();
  tiles_.gather(problem_.grid().comm());
  write_map_file(folder_, problem_, state, start_, *coarsest_, tiles_);
  if (!has_wall_mesh(spec)) return;
  const WallColumns columns = on_walls();
  const Frame frame{
      .file = "",
      .time = state.time,
      .walls = std::string(mapped_walls_file),
      .counts = write_walls(folder_ / mapped_walls_file, problem_, state, finer_, columns),
      .wall_maps = columns.names};
  replace_file(problem_.grid().comm(), folder_ / mapped_walls_xdmf_file,
               walls_xdmf_index(spec, {&frame, 1}));
}

std::shared_ptr<MapRecord> Maps::record() {
  tiles_.gather(problem_.grid().comm());
  const int maps = coarsest_->components();
  MapRecord record{start_,
                   coarsest_,
                   {tiles_.row_length(), tiles_.as_rows()},
                   {static_cast<int>(std::tuple_size_v<WallKey>) + maps}};
  std::vector<double>& rows = record.walls.values;
  for_each_mapped_wall([&](const WallKey& key, Rows values) {
    rows.insert(rows.end(), key.begin(), key.end());
    for (int k = 0; k < maps; ++k) rows.push_back(*values[k]);
  });
  return std::make_shared<MapRecord>(std::move(record));
}

WallColumns Maps::on_walls() const {
  WallColumns columns;
  for (const MapSpec& map : problem_.spec().results.maps)
    columns.names.push_back(map.quantity.name);
  columns.value = [this](const Band& band, const BandWall& wall, int map) {
    return shown_map(wall_samplers_.at(&band)->on_walls()[map][&wall - band.walls.data()]);
  };
  return columns;
}

}  // namespace machstem
