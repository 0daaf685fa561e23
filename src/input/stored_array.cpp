#include "machstem/input/stored_array.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "machstem/text/encoding.hpp"
#include "machstem/text/limits.hpp"
#include "machstem/text/suggest.hpp"

namespace machstem {

int direction_named(const std::string& dimension, const Mesh& mesh) {
  const std::string name = lowercase(dimension);
  for (const char* end : {"", "c", "_c", "_centre", "_center", "_centres", "_centers", "_m"}) {
    const auto is = [&](const char* start) { return name == std::string(start) + end; };
    if (mesh.has_radius() && (is("r") || is("radius"))) return mesh.dimensions - 1;
    if (mesh.has_radius() && mesh.dimensions == 2 && is("z")) return 0;
    if (is("x") || is("y") || is("z")) return name[0] - 'x';
  }
  return -1;
}

StoredArray::StoredArray(SharedReader file, std::string name, const Mesh& mesh, Notes& notes)
    : file_(std::move(file)), name_(std::move(name)) {
  const std::vector<std::int64_t> shape = file_->shape(name_);
  std::vector<std::string> names = file_->dimension_names(name_);
  const auto misfit = [&] {
    return unreadable(
        fmt::format("its array \"{}\" has the shape ({}), which does not fit a {}D grid", name_,
                    fmt::join(shape, " x "), mesh.dimensions));
  };
  for (std::size_t k = 0; k < shape.size(); ++k) {
    if (shape[k] < 1 || static_cast<double>(shape[k]) > max_cells_per_direction) throw misfit();
    dimensions_.push_back({names[k], static_cast<int>(shape[k]), direction_named(names[k], mesh)});
    has_names_ = has_names_ || dimensions_.back().direction >= 0;
  }
  for (int k = 0; Dimension & dimension : dimensions_) {
    if (!has_names_ && lowercase(dimension.name) != "time") dimension.direction = k++;
    if (dimension.direction >= mesh.dimensions && dimension.size > 1) throw misfit();
    if (dimension.direction >= mesh.dimensions) dimension.direction = -1;
    if (dimension.size > 1 &&
        (dimension.direction < 0 || along(dimension.direction) != &dimension)) {
      throw unreadable(
          fmt::format("its array \"{}\" has {} values along \"{}\", which is none of x, y and z; "
                      "select one, or rename it",
                      name_, dimension.size, excerpt(dimension.name)));
    }
  }
  const auto is_made_up = [](const std::string& one) {
    return one.empty() || one.starts_with("phony_dim");
  };
  if (has_names_ || names.size() < 2 || std::ranges::all_of(names, is_made_up)) return;
  std::ranges::reverse(names);
  notes.push_back(fmt::format("its dimensions ({}) are taken for ({})", fmt::join(names, ", "),
                              names.size() == 2 ? "y, x" : "z, y, x"));
}

const StoredArray::Dimension* StoredArray::along(int d) const {
  const auto found = std::ranges::find(dimensions_, d, &Dimension::direction);
  return found == dimensions_.end() ? nullptr : &*found;
}

std::vector<double> StoredArray::read(const Box& box,
                                      const std::array<bool, max_dimensions>& reversed) const {
  std::vector<Hdf5Reader::Run> runs;
  std::array<std::ptrdiff_t, max_dimensions> step{};
  std::ptrdiff_t first = 0;
  for (std::ptrdiff_t stride = 1; const auto& [name, size, d] : dimensions_) {
    runs.emplace_back();
    if (d < 0 || size == 1) continue;
    runs.back() = {reversed[d] ? size - box.end[d] : box.begin[d], box.size(d)};
    step[d] = reversed[d] ? -stride : stride;
    first += reversed[d] ? (box.size(d) - 1) * stride : 0;
    stride *= box.size(d);
  }
  const std::vector<double> stored = read_unpacked(*file_, name_, runs);
  std::vector<double> values;
  values.reserve(box.count());
  for_each_cell(box, [&](const Index& cell) {
    std::ptrdiff_t at = first;
    for (int d = 0; d < max_dimensions; ++d) at += (cell[d] - box.begin[d]) * step[d];
    values.push_back(stored[at]);
  });
  return values;
}

std::vector<double> read_unpacked(const Hdf5Reader& file, const std::string& name,
                                  std::span<const Hdf5Reader::Run> runs) {
  std::vector<double> values = file.read(name, runs);
  for (const char* mark : {"_FillValue", "missing_value"}) {
    if (const auto missing = file.real_of(name, mark))
      std::ranges::replace(values, *missing, std::nan(""));
  }
  const double scale = file.real_of(name, "scale_factor").value_or(1);
  const double offset = file.real_of(name, "add_offset").value_or(0);
  for (double& value : values) value = value * scale + offset;
  return values;
}

}  // namespace machstem
