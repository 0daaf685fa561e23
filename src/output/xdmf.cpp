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

std::string xdmf_extents(const Mesh& mesh, int extra) {
  std::vector<int> extents;
  for (int d = shown_dimensions(mesh) - 1; d >= 0; --d) extents.push_back(mesh.cells[d] + extra);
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

std::string xdmf_geometry(const Mesh& mesh, const Frame& frame) {
  std::string text =
      fmt::format("    <Geometry GeometryType=\"{}\">\n", mesh.dimensions == 3 ? "VXVYVZ" : "VXVY");
  for (int d = 0; d < shown_dimensions(mesh); ++d) {
    const std::string edges = std::to_string(mesh.cells[d] + 1);
    const std::string item =
        d < mesh.dimensions
            ? data_item(edges, "HDF", fmt::format("{}:/{}", frame.file, "xyz"[d]))
            : data_item(edges, "XML", fmt::format("0 {}", mesh.length(0) / mesh.cells[0]));
    text += fmt::format("     {}\n", item);
  }
  return text + "    </Geometry>\n";
}

/// VTK draws no cell that has a 1 in the array of this name.
std::string xdmf_blanking(const Mesh& mesh, const Frame& frame) {
  return fmt::format(R"(    <Attribute Name="vtkGhostType" AttributeType="Scalar" Center="Cell">
     <DataItem Dimensions="{}" NumberType="UChar" Precision="1" Format="HDF">{}:/solid</DataItem>
    </Attribute>
)",
                     xdmf_extents(mesh, 0), frame.file);
}

std::string xdmf_grid(const Case& spec, const Frame& frame) {
  std::string text =
      fmt::format(R"(   <Grid Name="mesh" GridType="Uniform">
    <Time Value="{}"/>
    <Topology TopologyType="{}DRectMesh" Dimensions="{}"/>
)",
                  frame.time, shown_dimensions(spec.mesh), xdmf_extents(spec.mesh, 1));
  text += xdmf_geometry(spec.mesh, frame);
  for (const Frame::Array& array : frame.arrays) {
    const std::string name = xml_escaped(array.name);
    // The Xdmf2 reader would trim the last letter as it does a space, unless it is ASCII.
    const char* end = static_cast<unsigned char>(name.back()) < 128 ? "" : "/";
    const std::string item = data_item(xdmf_extents(spec.mesh, 0), "HDF",
                                       frame.file + ":/" + name + end, array.value_bytes);
    text += xdmf_attribute(name, item);
  }
  if (!frame.vector.empty()) {
    const std::string item =
        data_item(xdmf_extents(spec.mesh, 0) + " 3", "HDF", frame.vector_file + ":/" + frame.file);
    text += xdmf_attribute(frame.vector, item, "Vector");
  }
  return text + (spec.bodies.empty() ? "" : xdmf_blanking(spec.mesh, frame)) + "   </Grid>\n";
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
  for (const std::string& name : wall_arrays(dimensions)) {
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
  if (!exists(file)) VectorView{sources(), components, spec.mesh.cells}.write(file);
  frame.vector = vector;
  frame.vector_file = file.filename();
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
  for (const Frame& frame : frames) grids += xdmf_grid(spec, frame);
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
