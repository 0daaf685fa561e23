#include "machstem/input/stored_axis.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "machstem/text/limits.hpp"

namespace machstem {
namespace {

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

bool are_centres_of(const std::vector<double>& x, const Axis& axis) {
  if (std::ssize(x) != axis.cells) return false;
  for (int i = 0; i < axis.cells; ++i) {
    if (std::abs(x[i] - axis.cell(i).centre()) > 0.02 * axis.cell(i).width()) return false;
  }
  return true;
}

Axis equal_cells(const Mesh& mesh, int d, int cells) {
  return {cells,
          [lower = mesh.lower[d], length = mesh.length(d), cells](int i) {
            return lower + length * (1.0 * i / cells);
          },
          Axis::of(mesh, d).radial_power};
}

Error outside_grid(Interval stored, const Mesh& mesh, int d) {
  return unreadable(
      fmt::format("its {} runs from {} to {}, but grid.lower and grid.upper say {} to {}", "xyz"[d],
                  stored.low, stored.high, mesh.lower[d], mesh.upper[d]));
}

Axis between_edges(StoredEdges edges, int cells, const Mesh& mesh, int d) {
  const double lower = mesh.lower[d];
  const double length = mesh.length(d);
  const Interval stored{edges(0), edges(cells)};
  const double slack = 1e-3 * length / std::max(cells, mesh.cells[d]);
  if (!(std::abs(stored.low - lower) < slack && std::abs(stored.high - mesh.upper[d]) < slack))
    throw outside_grid(stored, mesh, d);
  const bool same_ends = stored.low == lower && stored.high == mesh.edge(d, mesh.cells[d]);
  return {cells,
          [=](int i) mutable {
            return same_ends ? edges(i)
                             : lower + length * ((edges(i) - stored.low) / stored.width());
          },
          Axis::of(mesh, d).radial_power};
}

/// Empty unless cells with these centres fill the mesh, and differ little from their neighbours.
std::vector<double> edges_round(const std::vector<double>& x, const Mesh& mesh, int d) {
  std::vector<double> edges{mesh.lower[d]};
  double width = 2 * (x[0] - edges[0]);
  for (const double centre : x) {
    const double before = std::exchange(width, 2 * (centre - edges.back()));
    if (!(width > before / max_width_ratio && width < before * max_width_ratio)) return {};
    edges.push_back(edges.back() + width);
  }
  if (std::abs(edges.back() - mesh.upper[d]) > 0.02 * width) return {};
  edges.back() = mesh.upper[d];
  return edges;
}

/// The ends may fall short by one spacing.
std::vector<double> edges_between(const std::vector<double>& x, const Mesh& mesh, int d) {
  const std::size_t last = x.size() - 1;
  const auto is_near = [](double gap, double spacing) {
    return gap > -0.02 * spacing && gap < 1.02 * spacing;
  };
  if (last == 0 || !is_near(x[0] - mesh.lower[d], x[1] - x[0]) ||
      !is_near(mesh.upper[d] - x[last], x[last] - x[last - 1]))
    throw outside_grid({x[0], x[last]}, mesh, d);
  std::vector<double> edges{mesh.lower[d]};
  for (std::size_t i = 0; i < last; ++i) edges.push_back(std::midpoint(x[i], x[i + 1]));
  edges.push_back(mesh.upper[d]);
  return edges;
}

Axis round_centres(const std::vector<double>& x, const Mesh& mesh, int d, Notes& notes) {
  if (std::ranges::adjacent_find(x, std::not_fn(std::less())) != x.end())
    throw unreadable(fmt::format("its values of {} neither rise nor fall throughout", "xyz"[d]));
  if (const std::optional<Axis> known = cells_with_centres(x, mesh, d)) return *known;
  std::vector<double> edges = edges_round(x, mesh, d);
  if (edges.empty()) {
    edges = edges_between(x, mesh, d);
    notes.push_back(fmt::format(
        "its {} are not the centres of cells, so each value is taken to hold halfway to the next",
        "xyz"[d]));
  }
  return {static_cast<int>(x.size()),
          [shared = std::make_shared<std::vector<double>>(std::move(edges))](int i) {
            return (*shared)[i];
          },
          Axis::of(mesh, d).radial_power};
}

}  // namespace

std::optional<Axis> cells_with_centres(const std::vector<double>& x, const Mesh& mesh, int d) {
  for (const Axis& axis : {Axis::of(mesh, d), equal_cells(mesh, d, static_cast<int>(x.size()))}) {
    if (are_centres_of(x, axis)) return axis;
  }
  return std::nullopt;
}

StoredAxis stored_axis(const SharedReader& file, const Mesh& mesh, int d,
                       const StoredArray::Dimension* dimension, Notes& notes) {
  if (dimension == nullptr) return {equal_cells(mesh, d, 1)};
  const int cells = dimension->size;
  const std::string letter{"xyz"[d]};
  const auto has_values = [&](const std::string& name) {
    return !name.empty() && file->has_array(name) && !file->is_bare_dimension(name);
  };
  const auto has = [&](const std::string& name, std::int64_t count) {
    return has_values(name) && file->shape(name) == std::vector{count};
  };
  std::vector names{dimension->name, letter + "_centre", letter};
  std::ranges::copy_if(file->array_names(), std::back_inserter(names),
                       [&](const std::string& name) {
                         return direction_named(name, mesh) == d && has_values(name);
                       });
  const auto centres =
      std::ranges::find_if(names, [&](const auto& name) { return has(name, cells); });
  StoredEdges edges(file, letter, cells);
  if (centres == names.end()) {
    if (has_values(letter)) return {between_edges(edges, cells, mesh, d)};
    const auto other = std::ranges::find_if(names, has_values);
    if (other == names.end()) return {equal_cells(mesh, d, cells)};
    if (has(*other, cells + 1)) return {between_edges({file, *other, cells}, cells, mesh, d)};
    throw unreadable(fmt::format("its coordinates \"{}\" must be a list of {} centres or {} edges",
                                 *other, cells, cells + 1));
  }

  const auto read = [&](int first, int count) {
    return read_unpacked(*file, *centres, std::array{Hdf5Reader::Run{first, count}});
  };
  const double first = read(0, 1)[0];
  const double last = read(cells - 1, 1)[0];
  const auto holds = [&](int i, double x) { return edges(i) < x && x < edges(i + 1); };
  if (has(letter, cells + 1) && holds(0, std::min(first, last)) &&
      holds(cells - 1, std::max(first, last)))
    return {between_edges(edges, cells, mesh, d), last < first};
  if (cells == 1) return {equal_cells(mesh, d, 1)};
  std::vector<double> x = read(0, cells);
  if (last < first) std::ranges::reverse(x);
  return {round_centres(x, mesh, d, notes), last < first};
}

}  // namespace machstem
