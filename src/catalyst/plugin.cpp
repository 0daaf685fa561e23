// The in-situ plugin for ParaView's vtkCPProcessor interface.
#include <vtkCPDataDescription.h>
#include <vtkCPInputDataDescription.h>
#include <vtkCPProcessor.h>
#include <vtkCPPythonScriptV2Helper.h>
#include <vtkCellArray.h>
#include <vtkCellData.h>
#include <vtkDoubleArray.h>
#include <vtkImageData.h>
#include <vtkNew.h>
#include <vtkPoints.h>
#include <vtkPolyData.h>
#include <vtkRectilinearGrid.h>
#include <vtkStringArray.h>

#include <vtkUnstructuredGrid.h>
#include <algorithm>
#include <array>
#include <cmath>
#include <cstdlib>
#include <memory>
#include <string>

#include "machstem/output/catalyst_plugin.hpp"

namespace {

/// A script exported from ParaView asks for its data by the name of the file it was made with.
constexpr std::array channels{"input", "grid", "run.xdmf"};
constexpr std::array wall_channels{"walls", "walls.xdmf"};

double* add_cell_array(vtkDataSet& cells, const char* name) {
  vtkNew<vtkDoubleArray> array;
  array->SetName(name);
  array->SetNumberOfValues(cells.GetNumberOfCells());
  cells.GetCellData()->AddArray(array);
  return array->GetPointer(0);
}

vtkSmartPointer<vtkDoubleArray> edges_of(const MachstemBlock& block, std::size_t d) {
  auto edges = vtkSmartPointer<vtkDoubleArray>::New();
  for (int i = 0; i <= block.extent[2 * d + 1] - block.extent[2 * d]; ++i) {
    edges->InsertNextValue(block.edges[d][i]);
  }
  return edges;
}

vtkSmartPointer<vtkDataSet> unstructured(const MachstemCells& finest) {
  vtkNew<vtkPoints> points;
  points->SetDataTypeToDouble();
  for (std::int64_t k = 0; k < finest.points; ++k) points->InsertNextPoint(finest.places + 3 * k);
  vtkNew<vtkCellArray> cells;
  const std::int64_t* corner = finest.corners;
  for (std::int64_t cell = 0; cell < finest.cells; ++cell) {
    cells->InsertNextCell(finest.cell_corners);
    for (int k = 0; k < finest.cell_corners; ++k) cells->InsertCellPoint(*corner++);
  }
  auto grid = vtkSmartPointer<vtkUnstructuredGrid>::New();
  grid->SetPoints(points);
  grid->SetCells(finest.cell_corners == 4 ? VTK_PIXEL : VTK_VOXEL, cells);
  return grid;
}

vtkSmartPointer<vtkDataSet> cells_of(MachstemBlock block) {
  if (block.finest.cell_corners > 0) return unstructured(block.finest);
  if (block.edges[0] == nullptr) {
    auto image = vtkSmartPointer<vtkImageData>::New();
    image->SetExtent(block.extent);
    image->SetOrigin(block.origin);
    image->SetSpacing(block.spacing);
    return image;
  }
  auto grid = vtkSmartPointer<vtkRectilinearGrid>::New();
  grid->SetExtent(block.extent);
  grid->SetXCoordinates(edges_of(block, 0));
  grid->SetYCoordinates(edges_of(block, 1));
  grid->SetZCoordinates(edges_of(block, 2));
  return grid;
}

void add_velocity(vtkDataSet& cells, const MachstemBlock& block) {
  vtkNew<vtkDoubleArray> velocity;
  velocity->SetName("velocity");
  velocity->SetNumberOfComponents(3);
  velocity->SetNumberOfTuples(cells.GetNumberOfCells());
  velocity->Fill(0);
  for (int d = 0; d < 3 && block.velocity[d] >= 0; ++d)
    velocity->CopyComponent(d, cells.GetCellData()->GetArray(block.names[block.velocity[d]]), 0);
  cells.GetCellData()->SetVectors(velocity);
}

vtkSmartPointer<vtkDataSet> image_of(const MachstemBlock& block) {
  auto image = cells_of(block);
  for (int v = 0; v < block.variables; ++v)
    block.fetch(block.source, v, add_cell_array(*image, block.names[v]));
  if (block.velocity[0] >= 0) add_velocity(*image, block);
  image->GetCellData()->SetActiveScalars(block.names[0]);
  vtkNew<vtkDoubleArray> time;
  time->SetName("TimeValue");
  time->InsertNextValue(block.time);
  image->GetFieldData()->AddArray(time);
  return image;
}

vtkSmartPointer<vtkPolyData> surface_of(const MachstemWalls& walls) {
  vtkNew<vtkPoints> points;
  points->SetDataTypeToDouble();
  vtkNew<vtkCellArray> facets;
  const double* corner = walls.corners;
  for (int facet = 0; facet < walls.facets; ++facet) {
    facets->InsertNextCell(walls.facet_corners);
    for (int k = 0; k < walls.facet_corners; ++k, corner += 3)
      facets->InsertCellPoint(points->InsertNextPoint(corner));
  }
  auto surface = vtkSmartPointer<vtkPolyData>::New();
  surface->SetPoints(points);
  walls.facet_corners == 2 ? surface->SetLines(facets) : surface->SetPolys(facets);
  for (int a = 0; a < walls.arrays; ++a)
    std::copy_n(walls.values[a], walls.facets, add_cell_array(*surface, walls.names[a]));
  return surface;
}

/// Drives the script's helper itself: a pipeline object would not import the script, and so find
/// its mistakes, until the first frame.
class Session {
 public:
  explicit Session(const MachstemScript& script) {
    ::setenv("PARAVIEW_OVERRIDE_EXTRACTS_OUTPUT_DIRECTORY", script.output_folder, 1);
    processor_->Initialize();
    for (const char* channel : channels) description_->AddInput(channel);
    for (const char* channel : wall_channels) description_->AddInput(channel);
    // The driver reads the script's path here, and adds the reason if the script fails.
    notes_->SetName("machstem");
    notes_->InsertNextValue(script.script);
    vtkNew<vtkFieldData> user_data;
    user_data->AddArray(notes_);
    description_->SetUserData(user_data);
  }

  bool load(const char* driver, MachstemBlock block) {
    block.time = std::nextafter(block.time, -1.0);  // ParaView warns if a frame repeats a time
    present(block);
    return helper_->PrepareFromScript(driver) && helper_->Import(description_) &&
           helper_->CatalystInitialize(description_);
  }

  bool execute(const MachstemBlock& block) {
    present(block);
    return helper_->CatalystExecute(description_);
  }

  bool finish() { return !helper_->IsImported() || helper_->CatalystFinalize(); }

  /// Each reason is given once. The text lasts until the next call.
  const char* failure(bool succeeded) {
    static std::string reason;
    const bool noted = notes_->GetNumberOfValues() > 1;
    if (succeeded && !noted) return nullptr;
    reason = noted ? notes_->GetValue(1).c_str() : "ParaView failed; see its messages above";
    notes_->SetNumberOfValues(1);
    return reason.c_str();
  }

 private:
  void present(const MachstemBlock& block) {
    const auto image = image_of(block);
    description_->SetTimeData(block.time, block.frame);
    for (const char* channel : channels) {
      vtkCPInputDataDescription* input = description_->GetInputDescriptionByName(channel);
      input->SetGrid(image);
      input->SetWholeExtent(block.whole_extent);
    }
    const auto surface = surface_of(block.walls);
    for (const char* channel : wall_channels)
      description_->GetInputDescriptionByName(channel)->SetGrid(surface);
  }

  vtkNew<vtkCPProcessor> processor_;
  vtkNew<vtkCPPythonScriptV2Helper> helper_;
  vtkNew<vtkCPDataDescription> description_;
  vtkNew<vtkStringArray> notes_;
};

std::unique_ptr<Session> session;

}  // namespace

const char* machstem_catalyst_load(const MachstemScript* script, const MachstemBlock* block) {
  session = std::make_unique<Session>(*script);
  return session->failure(session->load(script->driver, *block));
}

const char* machstem_catalyst_execute(const MachstemBlock* block) {
  return session->failure(session->execute(*block));
}

const char* machstem_catalyst_finish() {
  const char* failure = session->failure(session->finish());
  session.reset();
  return failure;
}
