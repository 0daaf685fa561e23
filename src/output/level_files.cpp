#include "machstem/output/level_files.hpp"

#include <fmt/format.h>
#include <bit>

#include "machstem/core/collective.hpp"
#include "machstem/files/checksum.hpp"
#include "machstem/output/band_checkpoint.hpp"
#include "machstem/output/block_values.hpp"
#include "machstem/output/datasets.hpp"

namespace machstem {
namespace {

const Problem& root_of(const Hierarchy& hierarchy) {
  return hierarchy.levels().front().parts.begin()->second.problem;
}

std::vector<int> own_numbers(const Level& level) {
  std::vector<int> numbers;
  for (const auto& entry : level.parts) numbers.push_back(entry.first);
  return numbers;
}

/// `values_of(part)` gives those of its cells.
void write_list(Hdf5Writer& file, const std::string& path, const Level& level,
                const PatchList& list, auto values_of, Precision precision = Precision::full) {
  list.write_cells(file, path, own_numbers(level), precision,
                   [&](int number) { return values_of(level.parts.at(number)); });
}

std::vector<double> conserved_values(const Part& part, int c) {
  return without_halo(part, stored_values(part.grid(), part.state.u, c));
}

std::vector<double> hidden_values(const Hierarchy& hierarchy, int level, const Part& part) {
  std::vector<double> values = covered_values(hierarchy, level, part);
  const Bodies* bodies = part.problem.bodies();
  for_each_cell(part.grid().owned(), [&, i = 0](const Index& cell) mutable {
    if (bodies != nullptr && bodies->cells().is_solid(cell)) values[i] = 1;
    ++i;
  });
  return values;
}

std::string checksum_name(int level) { return fmt::format("checksum_level_{}", level); }

/// It covers the patch's box too.
std::uint64_t checksum_of_patch(const PatchList& list, int number, int components, auto values_of) {
  const auto [begin, end] = list.boxes()[number];
  std::vector<double> corners(begin.begin(), begin.end());
  corners.insert(corners.end(), end.begin(), end.end());
  std::uint64_t sum = checksum_of({.whole = {6, 1, 1}, .count = {6, 1, 1}}, corners);
  for (int c = 0; c < components; ++c)
    sum += (2 * c + 1) * checksum_of(list.cells(number), values_of(c));
  return sum;
}

std::vector<double> read_patch(const Hdf5Reader& file, const Problem& root, const PatchList& list,
                               int number, int c) {
  return file.read(list.path("cells/" + root.law().variables().conserved[c]), list.cells(number));
}

void verify_level(const Hdf5Reader& file, const Problem& root, int level, const PatchList& list) {
  MPI_Comm comm = root.grid().comm();
  std::uint64_t own = 0;
  collectively(comm, [&] {
    for (int k = rank_in(comm); k < std::ssize(list.boxes()); k += size_of(comm))
      own += checksum_of_patch(list, k, root.law().components(),
                               [&](int c) { return read_patch(file, root, list, k, c); });
  });
  const std::int64_t found = summed_checksum(comm, own);
  collectively(comm, [&] {
    if (found != file.integer(checksum_name(level)))
      throw unreadable(fmt::format("its level {} does not match its checksum", level));
  });
}

/// Sets the cells of a part that the `stored` patches hold.
void read_cells(const Hdf5Reader& file, const PatchList& list, const Arrangement& stored,
                const Part& part) {
  for (const auto& [number, there, here] : stored.overlaps(part.cells)) {
    const Box& all = list.boxes()[number];
    const BoxView to = part.view(here.begin);
    for (int c = 0; c < part.state.u.components(); ++c) {
      std::vector<double> values = read_patch(file, part.problem, list, number, c);
      copy_box(BoxView::packed({&values[place_in(all, there.begin)], 0}, all),
               {to.first.from(c), to.stride}, here, 1);
    }
  }
}

}  // namespace

std::vector<double> without_halo(const Part& part, const std::vector<double>& values) {
  std::vector<double> inner;
  inner.reserve(part.cells.count());
  for_each_row(part.cells, [&](const Index& first) {
    const auto row = values.begin() + place_in(part.grid().global(part.grid().owned()), first);
    inner.insert(inner.end(), row, row + part.cells.size(0));
  });
  return inner;
}

std::vector<double> covered_values(const Hierarchy& hierarchy, int level, const Part& part) {
  const Box all = part.grid().owned();
  std::vector<double> values(all.count(), 1);
  for (const Box& box : hierarchy.uncovered(level, part))
    for_each_row(box, [&](const Index& first) {
      std::fill_n(&values[place_in(all, first)], box.size(0), 0);
    });
  return values;
}

std::vector<PatchList> patch_lists(const Hierarchy* finer) {
  std::vector<PatchList> lists;
  for (int l = 1;
       finer != nullptr && l < std::ssize(finer->levels()) && !finer->levels()[l].empty(); ++l) {
    std::vector<Box> boxes;
    for (const Placement& part : finer->levels()[l].arrangement.parts())
      boxes.push_back(part.cells);
    lists.emplace_back(l, finer->levels()[l].mesh().dimensions, std::move(boxes));
  }
  return lists;
}

std::int64_t bytes_of_levels(const Mesh& coarsest, std::span<const PatchList> levels,
                             std::int64_t value_bytes) {
  constexpr std::int64_t headers = 65536;
  std::int64_t bytes = levels.empty() ? 0 : 2 * coarsest.cell_count() + headers;
  for (const PatchList& list : levels) {
    bytes += headers + 24 * std::ssize(list.boxes()) + list.cells(0).whole[0] * (value_bytes + 2);
    for (int d = 0; d < max_dimensions; ++d) bytes += list.edges(0, d).whole_bytes();
  }
  return bytes;
}

void write_snapshot_levels(Hdf5Writer& file, const Hierarchy* finer, Precision precision) {
  const std::vector<PatchList> lists = patch_lists(finer);
  if (lists.empty()) return;
  const Part& root = finer->levels().front().parts.begin()->second;
  file.write(covered_path(0), Slab::of(root.grid()), covered_values(*finer, 0, root),
             Precision::flag);
  const bool has_bodies = root.problem.bodies() != nullptr;
  if (has_bodies)
    file.write(hidden_path(0), Slab::of(root.grid()), hidden_values(*finer, 0, root),
               Precision::flag);
  const std::vector<Dataset> datasets = datasets_of(root.problem, root.state);
  for (int l = 1; l <= std::ssize(lists); ++l) {
    const PatchList& list = lists[l - 1];
    const Level& level = finer->levels()[l];
    list.write_boxes(root.grid().comm(), file);
    list.write_edges(file, own_numbers(level), level.mesh());
    write_list(
        file, covered_path(l), level, list,
        [&](const Part& part) { return without_halo(part, covered_values(*finer, l, part)); },
        Precision::flag);
    if (has_bodies)
      write_list(
          file, hidden_path(l), level, list,
          [&](const Part& part) { return without_halo(part, hidden_values(*finer, l, part)); },
          Precision::flag);
    for (std::size_t k = 0; k < datasets.size(); ++k) {
      write_list(
          file, list.path("cells/" + datasets[k].name), level, list,
          [&](const Part& part) {
            return without_halo(part, datasets_of(part.problem, part.state)[k].values());
          },
          precision);
    }
  }
}

void write_checkpoint_levels(Hdf5Writer& file, const Hierarchy* finer) {
  for (int l = 1; const PatchList& list : patch_lists(finer)) {
    MPI_Comm comm = root_of(*finer).grid().comm();
    const Variables& variables = root_of(*finer).law().variables();
    const Level& level = finer->levels()[l];
    list.write_boxes(comm, file);
    for (int c = 0; c < variables.count(); ++c) {
      write_list(file, list.path("cells/" + variables.conserved[c]), level, list,
                 [&](const Part& part) { return conserved_values(part, c); });
    }
    std::uint64_t sum = 0;
    for (const auto& entry : level.parts)
      sum += checksum_of_patch(list, entry.first, variables.count(),
                               [&](int c) { return conserved_values(entry.second, c); });
    file.set_integer(checksum_name(l++), summed_checksum(comm, sum));
  }
}

void verify_checkpoint_levels(const std::filesystem::path& path, const Hierarchy* finer) {
  if (finer == nullptr) return;
  std::optional<Hdf5Reader> file;
  collectively(root_of(*finer).grid().comm(), [&] { file.emplace(path); });
  for (int l = 1; const PatchList& list : patch_lists(finer))
    verify_level(file.value(), root_of(*finer), l++, list);
}

void read_checkpoint_levels(const std::filesystem::path& path, Hierarchy* finer) {
  if (finer == nullptr) return;
  const Grid& grid = root_of(*finer).grid();
  std::optional<Hdf5Reader> file;
  std::vector<PatchList> lists;
  collectively(grid.comm(), [&] {
    lists = PatchList::read_all(file.emplace(path), grid.mesh().cells, grid.dimensions());
    if (file->has_attribute(checksum_name(static_cast<int>(lists.size()) + 1)))
      throw unreadable("one of its levels is missing");
  });
  finer->make_room_for(static_cast<int>(lists.size()));
  for (int l = 1; l < std::ssize(finer->levels()); ++l) {
    if (l > std::ssize(lists)) {
      finer->restore(l, {}, [](const Part& /*part*/) {});
      continue;
    }
    const PatchList& list = lists[l - 1];
    verify_level(file.value(), root_of(*finer), l, list);
    std::vector<Placement> placements;
    for (const Box& cells : list.boxes()) placements.push_back({cells});
    const Arrangement stored(finer->levels()[l].mesh(), std::move(placements));
    std::optional<StoredBand> band;
    collectively(grid.comm(), [&] { band.emplace(file.value(), root_of(*finer), l); });
    finer->restore(l, list.boxes(), [&](const Part& part) {
      read_cells(file.value(), list, stored, part);
      band->put(part.problem, part.state);
    });
  }
}

}  // namespace machstem
