// An HDF5 file with an array for each primitive variable, and perhaps the cells' edges.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <memory>

#include "machstem/files/provenance.hpp"
#include "machstem/input/source.hpp"

namespace machstem {
namespace {

using SharedReader = std::shared_ptr<const Hdf5Reader>;

/// Reads a page at a time, because in 1D the edges are as many as the cells of all ranks.
class StoredEdges {
 public:
  StoredEdges(SharedReader file, std::string name, int cells)
      : file_(std::move(file)), name_(std::move(name)), cells_(cells) {}

  double operator()(int i) {
    const int first = i / page_cells * page_cells;
    std::vector<double>& page = pages_[first];
    if (page.empty()) {
      const int count = std::min(page_cells, cells_ - first) + 1;
      page = file_->read(name_, {.whole = {cells_ + 1}, .start = {first}, .count = {count, 1, 1}});
      if (std::ranges::adjacent_find(page, std::not_fn(std::less())) != page.end()) {
        throw unreadable(fmt::format("its cell edges {} do not increase", name_));
      }
    }
    return page[i - first];
  }

 private:
  static constexpr int page_cells = 256;
  SharedReader file_;
  std::string name_;
  int cells_;
  std::map<int, std::vector<double>> pages_;
};

/// A file without edges has equal cells.
Axis stored_axis(const SharedReader& file, const Mesh& mesh, int d, int cells) {
  Axis axis = Axis::of(mesh, d);
  axis.cells = cells;
  const double lower = mesh.lower[d];
  const double length = mesh.length(d);
  axis.edge = [=](int i) { return lower + length * (1.0 * i / cells); };
  const std::string name{"xyz"[d]};
  if (!file->has_array(name)) return axis;

  StoredEdges edges(file, name, cells);
  const Interval stored{edges(0), edges(cells)};
  const double slack = 1e-3 * length / std::max(cells, mesh.cells[d]);
  if (!(std::abs(stored.low - lower) < slack && std::abs(stored.high - mesh.upper[d]) < slack)) {
    throw unreadable(
        fmt::format("its {} runs from {} to {}, but grid.lower and grid.upper say {} to {}", name,
                    stored.low, stored.high, lower, mesh.upper[d]));
  }
  const bool same_ends = stored.low == lower && stored.high == mesh.edge(d, mesh.cells[d]);
  axis.edge = [=](int i) mutable {
    return same_ends ? edges(i) : lower + length * ((edges(i) - stored.low) / stored.width());
  };
  return axis;
}

Slab part_of(Slab slab, const Box& box) {
  slab.start = box.begin;
  for (int d = 0; d < slab.dimensions; ++d) slab.count[d] = box.size(d);
  return slab;
}

/// The velocities along the directions that the file lacks are zero, unless it has them.
CellValues read_cells(const Hdf5Reader& file, const Law& law, const Slab& whole, const Box& box) {
  const Variables& variables = law.variables();
  const Slab slab = part_of(whole, box);
  CellValues values(box, variables.count());
  for (int c = 0; c < variables.count(); ++c) {
    const std::string& name = variables.primitive[c];
    const bool may_lack =
        std::count(variables.normal.begin() + slab.dimensions, variables.normal.end(), c) > 0;
    if (may_lack && !file.has_array(name)) continue;
    std::ranges::copy(file.read(name, slab), values.rows()[c]);
  }
  for_each_cell(box, [&](const Index& cell) {
    const std::string fault = fault_of_state(variables, values.at(cell));
    if (fault.empty()) return;
    throw unreadable(fmt::format("the state is not physical in its cell ({}): {}",
                                 fmt::join(std::span(cell).first(slab.dimensions), ", "), fault));
  });
  law.to_conserved(values.rows(), values.rows(), values.count());
  return values;
}

/// Gives each solid cell that touches the fluid the mean of those neighbours, and makes it fluid.
void spread_fluid(CellValues& values, int components, std::vector<double>& solid) {
  const std::vector<double> was_solid = solid;
  const Rows u = values.rows();
  for_each_cell(values.box(), [&](const Index& cell) {
    const std::ptrdiff_t i = values.at(cell).data - u.data;
    int found = 0;
    for (int face = 0; was_solid[i] != 0 && face < 2 * max_dimensions; ++face) {
      const int sign = face % 2 == 0 ? -1 : 1;
      const std::ptrdiff_t other = i + sign * values.step(face / 2);
      if (!contains(values.box(), shifted(cell, face / 2, sign)) || was_solid[other] != 0) continue;
      ++found;
      for (int c = 0; c < components; ++c) u[c][i] = std::lerp(u[c][i], u[c][other], 1.0 / found);
      solid[i] = 0;
    }
  });
}

/// Fluid cells of another grid may lie in solid cells of this one, whose own state means nothing.
CellValues read_around_bodies(const Hdf5Reader& file, const Law& law, const Slab& whole,
                              const Box& box) {
  constexpr int layers = 3;
  Box wider = box;
  for (int d = 0; d < whole.dimensions; ++d) {
    wider = wider.with(d, std::max(box.begin[d] - layers, 0),
                       std::min(box.end[d] + layers, whole.whole[d]));
  }
  CellValues all = read_cells(file, law, whole, wider);
  std::vector<double> solid = file.read("solid", part_of(whole, wider));
  if (file.has_array("fluid_fraction")) {
    std::ranges::transform(solid, file.read("fluid_fraction", part_of(whole, wider)), solid.begin(),
                           [](double centre, double fluid) { return fluid > 0 ? 0 : centre; });
  }
  for (int layer = 0; layer < layers; ++layer) spread_fluid(all, law.components(), solid);
  CellValues values(box, law.components());
  for_each_row(box, [&](const Index& first) {
    copy_rows(all.at(first), values.at(first), law.components(), box.size(0));
  });
  return values;
}

}  // namespace

CellSource snapshot_source(const std::filesystem::path& path, const Problem& problem) {
  const auto file = std::make_shared<const Hdf5Reader>(path);
  if (file->has_attribute("format_version")) require_known_format(*file);
  if (file->has_attribute("layout")) {
    throw unreadable("it is a checkpoint; name a snapshot, or continue from it with --restart");
  }
  const Law& law = problem.law();
  const std::vector<std::int64_t> shape = file->shape(law.variables().primitive.front());
  const auto is_usable = [](std::int64_t cells) { return cells >= 1 && cells <= 1'000'000'000; };
  if (shape.empty() || std::ssize(shape) > law.dimensions() ||
      !std::ranges::all_of(shape, is_usable)) {
    throw unreadable(fmt::format("its arrays have the shape ({}), which does not fit a {}D grid",
                                 fmt::join(shape, " x "), law.dimensions()));
  }
  CellSource source;
  Slab slab{.dimensions = static_cast<int>(shape.size())};
  for (int d = 0; d < slab.dimensions; ++d) {
    slab.whole[d] = static_cast<int>(shape[d]);
    source.axes.push_back(stored_axis(file, problem.grid().mesh(), d, slab.whole[d]));
  }
  source.conserved = [file, &law, slab](const Box& box) {
    return (file->has_array("solid") ? read_around_bodies : read_cells)(*file, law, slab, box);
  };
  return source;
}

}  // namespace machstem
