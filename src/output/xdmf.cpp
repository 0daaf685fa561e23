#include "machstem/output/xdmf.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "machstem/files/hdf5.hpp"
#include "machstem/files/vector_view.hpp"
#include "machstem/output/datasets.hpp"

namespace machstem {
namespace {

std::string xml_escaped(std::string_view text) {
  std::string escaped;
  for (const char letter : text) {
    if (std::string_view("&<>\"'").find(letter) != std::string_view::npos) {
      escaped += fmt::format("&#{};", static_cast<int>(letter));
    } else {
      escaped += static_cast<unsigned char>(letter) < ' ' ? ' ' : letter;
    }
  }
  return escaped;
}

bool is_coordinate(const std::string& name, const Mesh& mesh) {
  const std::string_view axes("xyz", mesh.dimensions);
  return axes.find(name.front()) != axes.npos && (name.size() == 1 || name.substr(1) == "_centre");
}

/// The readers know no 1D meshes, so a line of cells is shown as a plane with one row.
int shown_dimensions(const Mesh& mesh) { return std::max(mesh.dimensions, 2); }

std::string xdmf_extents(const Mesh& mesh, const Index& cells, int extra) {
  std::vector<int> extents;
  for (int d = shown_dimensions(mesh) - 1; d >= 0; --d) extents.push_back(cells[d] + extra);
  return fmt::format("{}", fmt::join(extents, " "));
}

std::string data_item(std::string_view extents, std::string_view format, std::string_view body,
                      int value_bytes = sizeof(double)) {
  return fmt::format(
      R"(<DataItem Dimensions="{}" NumberType="Float" Precision="{}" Format="{}">{}</DataItem>)",
      extents, value_bytes, format, body);
}

std::string xdmf_attribute(std::string_view name, std::string_view item,
                           std::string_view type = "Scalar") {
  return fmt::format(R"(    <Attribute Name="{}" AttributeType="{}" Center="Cell">
     {}
    </Attribute>
)",
                     name, type, item);
}

/// Where the arrays of the coarsest grid or of one patch are, as a file and a path in it.
struct Sources {
  Index cells;
  std::function<std::string(int d)> edges;
  std::function<std::string(const std::string& name)> array;
  std::string vector, hidden;  ///< empty if there is none
};

std::string unseen_path(const Case& spec, int level) {
  return spec.bodies.empty() ? covered_path(level) : hidden_path(level);
}

Sources sources_of_root(const Case& spec, const Frame& frame) {
  const std::string root = frame.file + ":/";
  // The Xdmf2 reader would trim the last letter as it does a space, unless it is ASCII.
  return {spec.mesh.cells, [root](int d) { return root + "xyz"[d]; },
          [root](const std::string& name) {
            return root + name + (static_cast<unsigned char>(name.back()) < 128 ? "" : "/");
          },
          frame.vector.empty() ? "" : frame.vector_file + ":/" + frame.file,
          !frame.levels.empty() ? root + unseen_path(spec, 0)
                                : (spec.bodies.empty() ? "" : root + "solid")};
}

// After the bar come a piece's start, stride and size, and the size of the whole. Only the Xdmf3
// reader knows that form, and it knows no other.
Sources sources_of_patch(const Case& spec, const Frame& frame, int level, int patch) {
  const PatchList& list = frame.levels[level - 1];
  const auto piece = [&frame](const std::string& path, const Slab& slab) {
    return fmt::format("{}:/{}|{}:1:{}:{}", frame.file, path, slab.start[0], slab.count[0],
                       slab.whole[0]);
  };
  const Box& box = list.boxes()[patch];
  const Slab cells = list.cells(patch);
  return {{box.size(0), box.size(1), box.size(2)},
          [=, &list](int d) { return piece(list.path({"xyz"[d]}), list.edges(patch, d)); },
          [=, &list](const std::string& name) { return piece(list.path("cells/" + name), cells); },
          frame.vector.empty() ? ""
                               : fmt::format("{}:/{}|{} 0:1 1:{} 3:{} 3", frame.level_vector_file,
                                             level, cells.start[0], cells.count[0], cells.whole[0]),
          piece(unseen_path(spec, level), cells)};
}

std::string xdmf_geometry(const Mesh& mesh, const Sources& sources) {
  std::string text =
      fmt::format("    <Geometry GeometryType=\"{}\">\n", mesh.dimensions == 3 ? "VXVYVZ" : "VXVY");
  for (int d = 0; d < shown_dimensions(mesh); ++d) {
    const std::string edges = std::to_string(sources.cells[d] + 1);
    const std::string item =
        d < mesh.dimensions
            ? data_item(edges, "HDF", sources.edges(d))
            : data_item(edges, "XML", fmt::format("0 {}", mesh.length(0) / mesh.cells[0]));
    text += fmt::format("     {}\n", item);
  }
  return text + "    </Geometry>\n";
}

/// VTK draws no cell that has a 1 in the array of this name.
std::string xdmf_blanking(std::string_view extents, std::string_view source) {
  return fmt::format(R"(    <Attribute Name="vtkGhostType" AttributeType="Scalar" Center="Cell">
     <DataItem Dimensions="{}" NumberType="UChar" Precision="1" Format="HDF">{}</DataItem>
    </Attribute>
)",
                     extents, source);
}

std::string xdmf_block(const Mesh& mesh, const Frame& frame, const Sources& sources) {
  const std::string extents = xdmf_extents(mesh, sources.cells, 0);
  std::string text = fmt::format("    <Topology TopologyType=\"{}DRectMesh\" Dimensions=\"{}\"/>\n",
                                 shown_dimensions(mesh), xdmf_extents(mesh, sources.cells, 1));
  text += xdmf_geometry(mesh, sources);
  for (const Frame::Array& array : frame.arrays) {
    const std::string name = xml_escaped(array.name);
    text += xdmf_attribute(name, data_item(extents, "HDF", sources.array(name), array.value_bytes));
  }
  if (!sources.vector.empty())
    text +=
        xdmf_attribute(frame.vector, data_item(extents + " 3", "HDF", sources.vector), "Vector");
  return sources.hidden.empty() ? text : text + xdmf_blanking(extents, sources.hidden);
}

constexpr std::string_view single_grid = R"("Uniform")";

std::string xdmf_element(std::string_view name, std::string_view kind, const std::string& body) {
  return fmt::format("   <Grid Name=\"{}\" GridType={}>\n{}   </Grid>\n", name, kind, body);
}

std::string xdmf_time(double time) { return fmt::format("    <Time Value=\"{}\"/>\n", time); }

/// All frames of a series must be of one kind, so if any has patches, each is a collection.
std::string xdmf_grid(const Case& spec, const Frame& frame, bool is_collection) {
  const std::string time = xdmf_time(frame.time);
  const std::string root = xdmf_block(spec.mesh, frame, sources_of_root(spec, frame));
  if (!is_collection) return xdmf_element("mesh", single_grid, time + root);
  std::string parts = time + xdmf_element("level 0", single_grid, root);
  for (int level = 1; level <= std::ssize(frame.levels); ++level) {
    for (int patch = 0; patch < std::ssize(frame.levels[level - 1].boxes()); ++patch) {
      parts +=
          xdmf_element(fmt::format("level {} patch {}", level, patch), single_grid,
                       xdmf_block(spec.mesh, frame, sources_of_patch(spec, frame, level, patch)));
    }
  }
  return xdmf_element("mesh", R"("Collection" CollectionType="Spatial")", parts);
}

std::string xdmf_walls(int dimensions, const Frame& frame) {
  std::string text = fmt::format(
      R"(   <Grid Name="walls" GridType="Uniform">
    <Time Value="{0}"/>
    <Topology TopologyType="{1}" NodesPerElement="{2}" NumberOfElements="{3}">
     <DataItem Dimensions="{3} {2}" NumberType="Int" Format="HDF">{4}:/facets</DataItem>
    </Topology>
    <Geometry GeometryType="XYZ">
     {5}
    </Geometry>
)",
      frame.time, dimensions == 3 ? "Triangle" : "Polyline", dimensions, frame.counts.facets,
      frame.walls,
      data_item(fmt::format("{} 3", frame.counts.corners), "HDF", frame.walls + ":/corners"));
  std::vector<std::string> names = wall_arrays(dimensions);
  for (const std::string& name : frame.wall_maps) names.push_back(xml_escaped(name));
  for (const std::string& name : names) {
    const std::string place = fmt::format("{}:/{}", frame.walls, name);
    text += xdmf_attribute(name, data_item(std::to_string(frame.counts.facets), "HDF", place));
  }
  return text + "   </Grid>\n";
}

std::string xdmf_series(const Case& spec, std::string_view grids) {
  return fmt::format(R"(<?xml version="1.0" encoding="UTF-8"?>
<Xdmf Version="3.0">
 <Domain>
  <Grid Name="{}" GridType="Collection" CollectionType="Temporal">
{}  </Grid>
 </Domain>
</Xdmf>
)",
                     xml_escaped(spec.title), grids);
}

}  // namespace

std::vector<Frame::Array> arrays_in(const std::filesystem::path& file, const Case& spec) {
  const std::vector<std::string>& primitive = spec.equations.variables.primitive;
  std::vector<Frame::Array> arrays;
  for (const std::string& name : primitive) arrays.push_back({name});
  try {
    const Hdf5Reader reader(file);
    for (const std::string& name : reader.array_names()) {
      if (!is_coordinate(name, spec.mesh) && std::ranges::count(primitive, name) == 0) {
        arrays.push_back({name});
      }
    }
    for (Frame::Array& array : arrays) {
      array.value_bytes = static_cast<int>(reader.precision(array.name));
    }
  } catch (const Error&) {
    // A damaged snapshot is no reason to stop a run.
  }
  return arrays;
}

std::vector<Frame::Array> in_index_order(std::vector<Frame::Array> arrays, const Case& spec) {
  std::ranges::sort(std::span(arrays).subspan(spec.equations.variables.count()), {},
                    &Frame::Array::name);
  return arrays;
}

void add_velocity(Frame& frame, const std::filesystem::path& file, const Case& spec,
                  const std::function<std::vector<std::string>()>& sources,
                  const std::string& ending) {
  const std::string vector = velocity_array + ending;
  std::vector<std::string> components;
  for (const int c : velocity_components(spec))
    components.push_back(spec.equations.variables.primitive[c] + ending);
  const auto has = [&](const std::string& name) {
    return std::ranges::count(frame.arrays, name, &Frame::Array::name) > 0;
  };
  if (components.empty() || has(vector) || !std::ranges::all_of(components, has)) return;
  if (!exists(file)) {
    std::vector<VectorView> views;
    for (const std::string& source : sources())
      views.push_back({source, source, components, {spec.mesh.dimensions, spec.mesh.cells}});
    write_vector_views(file, views);
  }
  frame.vector = vector;
  frame.vector_file = file.filename();
}

void add_velocity_of_levels(Frame& frame, const std::filesystem::path& file, const Case& spec) {
  if (frame.vector.empty() || frame.levels.empty()) return;
  std::vector<VectorView> views;
  for (const PatchList& level : frame.levels) {
    views.push_back({std::to_string(views.size() + 1), frame.file, {}, level.cells(0)});
    for (const int c : velocity_components(spec))
      views.back().components.push_back(
          level.path("cells/" + spec.equations.variables.primitive[c]));
  }
  if (!exists(file)) write_vector_views(file, views);
  frame.level_vector_file = file.filename();
}

std::vector<PatchList> levels_in(const std::filesystem::path& file, const Mesh& mesh) {
  try {
    return PatchList::read_all(Hdf5Reader(file), mesh.cells, mesh.dimensions);
  } catch (const Error&) {
    return {};
  }
}

WallCounts counts_in(const std::filesystem::path& file) {
  try {
    const Hdf5Reader reader(file);
    return {reader.shape("facets").back(), reader.shape("corners").back()};
  } catch (const Error&) {
    return {};
  }
}

std::string xdmf_index(const Case& spec, std::span<const Frame> frames) {
  std::string grids;
  const bool has_patches =
      std::ranges::any_of(frames, [](const Frame& frame) { return !frame.levels.empty(); });
  for (const Frame& frame : frames) grids += xdmf_grid(spec, frame, has_patches);
  return xdmf_series(spec, grids);
}

std::string records_xdmf_index(const Case& spec, const RecordedArrays& arrays,
                               std::span<const double> times) {
  Mesh mesh = spec.mesh;
  mesh.dimensions = static_cast<int>(arrays.edges.size());
  mesh.cells = {1, 1, 1};
  for (int d = 0; d < mesh.dimensions; ++d) mesh.cells[d] = arrays.edges[d].second - 1;
  std::string zeros;
  std::string ones;
  std::string sizes;
  for (int d = arrays.record.dimensions - 1; d >= 0; --d) {
    zeros += " 0";
    ones += " 1";
    sizes += fmt::format(" {}", arrays.record.whole[d]);
  }
  const Frame frame{.file = arrays.file, .arrays = arrays.arrays};
  std::string grids;
  for (std::size_t k = 0; k < times.size(); ++k) {
    const Sources sources{mesh.cells,
                          [&](int d) { return arrays.file + ":/" + arrays.edges[d].first; },
                          [&](const std::string& name) {
                            return fmt::format("{}:/{}|{}{}:1{}:1{}:{}{}", arrays.file, name, k,
                                               zeros, ones, sizes, times.size(), sizes);
                          },
                          "", ""};
    grids +=
        xdmf_element("mesh", single_grid, xdmf_time(times[k]) + xdmf_block(mesh, frame, sources));
  }
  return xdmf_series(spec, grids);
}

std::string walls_xdmf_index(const Case& spec, std::span<const Frame> frames) {
  std::string grids;
  for (const Frame& frame : frames) {
    if (frame.counts.facets > 0) grids += xdmf_walls(spec.mesh.dimensions, frame);
  }
  return xdmf_series(spec, grids);
}

}  // namespace machstem
