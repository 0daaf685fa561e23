#include "machstem/output/level_files.hpp"

#include <fmt/format.h>
#include <bit>

#include "machstem/core/collective.hpp"
#include "machstem/files/checksum.hpp"
#include "machstem/output/block_values.hpp"
#include "machstem/output/datasets.hpp"

namespace machstem {
namespace {

const Problem& root_of(const Hierarchy& hierarchy) {
  return hierarchy.levels().front().parts.begin()->second.problem;
}

/// `values_of(part)` gives what goes into the piece `piece_of(number)`.
void write_list(Hdf5Writer& file, const std::string& path, const Level& level, auto piece_of,
                auto values_of, Precision precision = Precision::full) {
  std::vector<Slab> pieces;
  std::vector<double> values;
  for (const auto& [number, part] : level.parts) {
    const Slab piece = piece_of(number);
    if (!pieces.empty() && pieces.back().start[0] + pieces.back().count[0] == piece.start[0]) {
      pieces.back().count[0] += piece.count[0];
    } else {
      pieces.push_back(piece);
    }
    std::ranges::copy(values_of(part), std::back_inserter(values));
  }
  file.write_pieces(path, piece_of(0).whole[0], pieces, values, precision);
}

std::vector<double> conserved_values(const Part& part, int c) {
  return without_halo(part, stored_values(part.grid(), part.state.u, c));
}

std::string checksum_name(int level) { return fmt::format("checksum_level_{}", level); }

/// This rank's share of the checksum of a level, which covers its boxes too.
std::uint64_t checksum_of_level(const Level& level, const PatchList& list, int components,
                                auto values_of) {
  std::uint64_t sum = 0;
  for (const auto& [number, part] : level.parts) {
    const auto [begin, end] = list.boxes()[number];
    std::vector<double> corners(begin.begin(), begin.end());
    corners.insert(corners.end(), end.begin(), end.end());
    sum += checksum_of({.whole = {6, 1, 1}, .count = {6, 1, 1}}, corners);
    for (int c = 0; c < components; ++c)
      sum += (2 * c + 1) * checksum_of(list.cells(number), values_of(number, part, c));
  }
  return sum;
}

/// Reads this rank's patches, and hands each array's values to `take(part, component, values)`.
void read_level(const Hdf5Reader& file, const Hierarchy& hierarchy, int level,
                const PatchList& list, auto take) {
  MPI_Comm comm = root_of(hierarchy).grid().comm();
  const Variables& variables = root_of(hierarchy).law().variables();
  std::uint64_t own = 0;
  collectively(comm, [&] {
    own = checksum_of_level(hierarchy.levels()[level], list, variables.count(),
                            [&](int number, const Part& part, int c) {
                              std::vector<double> values = file.read(
                                  list.path("cells/" + variables.conserved[c]), list.cells(number));
                              take(part, c, values);
                              return values;
                            });
  });
  const std::int64_t found = summed_checksum(comm, own);
  collectively(comm, [&] {
    if (found != file.integer(checksum_name(level)))
      throw unreadable(fmt::format("its level {} does not match its checksum", level));
  });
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

std::int64_t bytes_of_levels(const Hierarchy* finer, std::int64_t value_bytes) {
  constexpr std::int64_t headers = 65536;
  std::int64_t bytes = finer != nullptr ? root_of(*finer).grid().mesh().cell_count() + headers : 0;
  for (const PatchList& list : patch_lists(finer)) {
    bytes += headers + 24 * std::ssize(list.boxes()) + list.cells(0).whole[0] * (value_bytes + 1);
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
  const std::vector<Dataset> datasets = datasets_of(root.problem, root.state);
  for (int l = 1; l <= std::ssize(lists); ++l) {
    const PatchList& list = lists[l - 1];
    const Level& level = finer->levels()[l];
    const auto cells = [&](int number) { return list.cells(number); };
    list.write_boxes(root.grid().comm(), file);
    for (int d = 0; d < root.grid().dimensions(); ++d) {
      write_list(
          file, list.path({"xyz"[d]}), level, [&](int number) { return list.edges(number, d); },
          [&](const Part& part) {
            std::vector<double> edges;
            for (int i = part.cells.begin[d]; i <= part.cells.end[d]; ++i)
              edges.push_back(level.mesh().edge(d, i));
            return edges;
          });
    }
    write_list(
        file, covered_path(l), level, cells,
        [&](const Part& part) { return without_halo(part, covered_values(*finer, l, part)); },
        Precision::flag);
    for (std::size_t k = 0; k < datasets.size(); ++k) {
      write_list(
          file, list.path("cells/" + datasets[k].name), level, cells,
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
      write_list(
          file, list.path("cells/" + variables.conserved[c]), level,
          [&](int number) { return list.cells(number); },
          [&](const Part& part) { return conserved_values(part, c); });
    }
    const auto values_of = [](int /*number*/, const Part& part, int c) {
      return conserved_values(part, c);
    };
    file.set_integer(
        checksum_name(l++),
        summed_checksum(comm, checksum_of_level(level, list, variables.count(), values_of)));
  }
}

void verify_checkpoint_levels(const std::filesystem::path& path, const Hierarchy* finer) {
  if (finer == nullptr) return;
  std::optional<Hdf5Reader> file;
  collectively(root_of(*finer).grid().comm(), [&] { file.emplace(path); });
  for (int l = 1; const PatchList& list : patch_lists(finer))
    read_level(file.value(), *finer, l++, list,
               [](const Part&, int, const std::vector<double>&) {});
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
  for (int l = 1; l < std::ssize(finer->levels()); ++l) {
    finer->restore(l, l <= std::ssize(lists) ? lists[l - 1].boxes() : std::vector<Box>());
    if (l > std::ssize(lists)) continue;
    read_level(file.value(), *finer, l, lists[l - 1],
               [](const Part& part, int c, std::vector<double>& values) {
                 const BoxView cells = part.view(part.cells.begin);
                 copy_box(BoxView::packed({values.data(), 0}, part.cells),
                          {cells.first.from(c), cells.stride}, part.cells, 1);
               });
  }
}

}  // namespace machstem
