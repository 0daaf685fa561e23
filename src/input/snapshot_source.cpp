// An HDF5 file with an array for each primitive variable, and perhaps their coordinates.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <memory>

#include "machstem/casefile/keys.hpp"
#include "machstem/casefile/settings.hpp"
#include "machstem/files/provenance.hpp"
#include "machstem/input/level_source.hpp"
#include "machstem/input/solid_cells.hpp"
#include "machstem/input/source.hpp"
#include "machstem/input/stored_axis.hpp"
#include "machstem/text/cells.hpp"
#include "machstem/text/encoding.hpp"

namespace machstem {
namespace {

/// The arrays of a file, on one grid.
class StoredFlow {
 public:
  StoredFlow(const SharedReader& file, const Problem& problem, Notes& notes) : law_(problem.law()) {
    const Mesh& mesh = problem.grid().mesh();
    const Variables& variables = law_.variables();
    const auto array_if_any = [&](const std::string& name) -> std::optional<StoredArray> {
      if (!file->has_array(name)) return std::nullopt;
      return StoredArray(file, name, mesh, notes);
    };
    for (const std::string& name : variables.primitive) primitive_.push_back(array_if_any(name));
    solid_ = array_if_any("solid");
    if (file->has_attribute("fluid_array")) fluid_ = array_if_any(file->text("fluid_array"));
    for (int d = 0; d < mesh.dimensions; ++d) {
      const StoredArray::Dimension* shared = shared_dimension(d);
      const StoredAxis stored = stored_axis(file, mesh, d, shared, notes);
      axes_.push_back(stored.axis);
      reversed_[d] = stored.is_reversed;
      if (shared != nullptr) dimensions_ = d + 1;
    }
    for (int c = 0; c < variables.count(); ++c) {
      const int d =
          static_cast<int>(std::ranges::find(variables.normal, c) - variables.normal.begin());
      if (primitive_[c] || (d < mesh.dimensions && shared_dimension(d) == nullptr)) continue;
      throw unreadable(fmt::format("its array \"{}\" is missing or damaged; it has {}",
                                   variables.primitive[c],
                                   excerpt(fmt::to_string(fmt::join(file->array_names(), ", ")))));
    }
    axes_.resize(dimensions_);
  }

  [[nodiscard]] const std::vector<Axis>& axes() const { return axes_; }
  [[nodiscard]] bool has_bodies() const { return solid_.has_value(); }

  /// The velocities along the directions that the file lacks are zero, unless it has them.
  [[nodiscard]] CellValues conserved(const Box& box) const {
    const Variables& variables = law_.variables();
    CellValues values(box, variables.count());
    for (int c = 0; c < variables.count(); ++c) {
      if (primitive_[c]) std::ranges::copy(primitive_[c]->read(box, reversed_), values.rows()[c]);
    }
    for_each_cell(box, [&](const Index& cell) {
      const std::string fault = fault_of_state(variables, values.at(cell));
      if (fault.empty()) return;
      throw unreadable(fmt::format("the state is not physical in its cell ({}): {}",
                                   fmt::join(std::span(cell).first(dimensions_), ", "), fault));
    });
    law_.to_conserved(values.rows(), values.rows(), values.count());
    return values;
  }

  /// 1 in the cells that hold no fluid.
  [[nodiscard]] std::vector<double> solid(const Box& box) const {
    return cells_without_fluid(solid_.value().read(box, reversed_),
                               fluid_ ? fluid_->read(box, reversed_) : std::vector<double>());
  }

 private:
  /// Null if no array varies along d. Only named dimensions may be left out of some.
  [[nodiscard]] const StoredArray::Dimension* shared_dimension(int d) const {
    std::vector<const StoredArray*> arrays;
    for (const auto& array : primitive_) arrays.push_back(array ? &*array : nullptr);
    for (const auto* array : {&solid_, &fluid_}) arrays.push_back(*array ? &**array : nullptr);
    std::erase(arrays, nullptr);
    const auto first =
        std::ranges::find_if(arrays, [&](auto* array) { return array->along(d) != nullptr; });
    if (first == arrays.end()) return nullptr;
    const StoredArray::Dimension* shared = (*first)->along(d);
    for (const StoredArray* array : arrays) {
      const StoredArray::Dimension* own = array->along(d);
      if (own != nullptr ? own->size == shared->size
                         : array->has_names() || array->along(0) == nullptr)
        continue;
      throw unreadable(fmt::format("along {}, its array \"{}\" has {} values, and \"{}\" has {}",
                                   "xyz"[d], array -> name(), own != nullptr ? own->size : 0,
                                   (*first)->name(), shared->size));
    }
    return shared;
  }

  const Law& law_;
  std::vector<std::optional<StoredArray>> primitive_;
  std::optional<StoredArray> solid_, fluid_;
  std::vector<Axis> axes_;
  std::array<bool, max_dimensions> reversed_{};
  int dimensions_ = 1;
};

CellValues read_around_bodies(const StoredFlow& flow, int components, const Box& box) {
  Box wider = box;
  for (int d = 0; d < std::ssize(flow.axes()); ++d) {
    wider = wider.with(d, std::max(box.begin[d] - spread_layers, 0),
                       std::min(box.end[d] + spread_layers, flow.axes()[d].cells));
  }
  CellValues all = flow.conserved(wider);
  spread_fluid(all, components, flow.solid(wider));
  CellValues values(box, components);
  for_each_row(box, [&](const Index& first) {
    copy_rows(all.at(first), values.at(first), components, box.size(0));
  });
  return values;
}

/// A radius must stay one. Read as a plane's x, a sphere would become a slab.
void check_coordinates(const Hdf5Reader& file, int dimensions, const Mesh& mesh, Notes& notes) {
  if (!stored_coordinates(file)) return;
  const std::string stored = stored_coordinates(file).value();
  const std::string& own =
      casefile::coordinate_system_names()[static_cast<std::size_t>(mesh.coordinates)];
  if (stored != "cartesian" && dimensions < mesh.dimensions) {
    throw unreadable(
        fmt::format("its x is the radius of a 1D {} grid, which cannot be spread over a {}D {} one "
                    "without initial.centre",
                    stored, mesh.dimensions, own));
  }
  if (stored != own && dimensions == mesh.dimensions) {
    notes.push_back(fmt::format(
        "its grid is {}, and this one {}: its values are kept, and so its totals are not", stored,
        own));
  }
}

}  // namespace

std::optional<std::string> stored_coordinates(const Hdf5Reader& file) {
  if (!file.has_attribute("case")) return std::nullopt;
  const Settings settings = settings_in(file.text("case"));
  const auto given = settings.find("grid.coordinates");
  return given != settings.end() ? stripped(given->second, "\"") : "cartesian";
}

void note_other_gas(const Hdf5Reader& file, const Case& spec, Notes& notes) {
  if (!file.has_attribute("case")) return;
  std::vector<std::string> keys{"equations.materials", "equations.gases",
                                "equations.equation_of_state"};
  for (const EquationOfStateEntry& entry : equation_of_state_registry()) {
    for (const MaterialConstant& constant : entry.constants) {
      if (constant.sets_pressure) keys.push_back(fmt::format("equations.{}", constant.name));
    }
  }
  for (const SettingChange& change : changes_from(file.text("case"), spec, 0, 0)) {
    if (std::ranges::count(keys, change.key) == 0) continue;
    return notes.push_back(fmt::format(
        "its {} is not this case's. Its pressure is kept, so its energy may not be", change.key));
  }
}

void require_snapshot(const Hdf5Reader& file) {
  if (file.has_attribute("format_version")) require_known_format(file);
  if (file.has_attribute("layout"))
    throw unreadable("it is a checkpoint; name a snapshot, or continue from it with --restart");
}

FileSource snapshot_source(const std::filesystem::path& path, const Problem& problem,
                           Notes& notes) {
  const auto file = std::make_shared<const Hdf5Reader>(path);
  require_snapshot(*file);
  const auto flow = std::make_shared<const StoredFlow>(file, problem, notes);
  if (!problem.grid().is_window()) note_other_gas(*file, problem.spec(), notes);
  check_coordinates(*file, static_cast<int>(flow->axes().size()), problem.grid().mesh(), notes);
  return with_levels({flow->axes(),
                      [flow, components = problem.law().components()](const Box& box) {
                        return flow->has_bodies() ? read_around_bodies(*flow, components, box)
                                                  : flow->conserved(box);
                      }},
                     file, problem);
}

}  // namespace machstem
