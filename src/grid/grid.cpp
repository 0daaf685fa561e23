#include "machstem/grid/grid.hpp"

#include <petscdmda.h>
#include <petscsf.h>

#include <map>
#include <utility>
#include <vector>

#include "machstem/core/collective.hpp"
#include "machstem/core/handle.hpp"
#include "machstem/core/petsc.hpp"
#include "machstem/core/phase.hpp"
#include "machstem/grid/field.hpp"

namespace machstem {

void swap_with_neighbours(const RankLine& line, const std::array<const double*, 2>& send,
                          const std::array<double*, 2>& receive, int count) {
  std::array<MPI_Request, 4> requests{};
  requests.fill(MPI_REQUEST_NULL);
  for (const int side : {lower_side, upper_side}) {
    const int neighbour = line.neighbour(side);
    if (neighbour == MPI_PROC_NULL) continue;
    MPI_Irecv(receive[side], count, MPI_DOUBLE, neighbour, 1 - side, line.comm, &requests[side]);
    MPI_Isend(send[side], count, MPI_DOUBLE, neighbour, side, line.comm, &requests[2 + side]);
  }
  MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE);
}

/// The DMDA decides who owns what. Its own ghost update copies the whole block, so ghosts travel
/// through star forests, the layer beneath it, that list the ghost cells alone.
struct Grid::Petsc {
  Handle<DM, DMDestroy> array;
  Index parts{1, 1, 1};
  std::array<const PetscInt*, max_dimensions> widths{};  ///< of the blocks along each direction
  std::array<Handle<MPI_Comm, MPI_Comm_free>, max_dimensions> line_comms;
  std::map<std::pair<int, int>, Handle<PetscSF, PetscSFDestroy>> forests;

  void create_array(MPI_Comm comm, const Mesh& mesh);
  PetscSF forest(const Grid& grid, int d, int components);
  void list_ghosts(const Grid& grid, int d, int side, int component, std::vector<PetscInt>& ghosts,
                   std::vector<PetscSFNode>& owners) const;
};

void Grid::Petsc::create_array(MPI_Comm comm, const Mesh& mesh) {
  parts = choose_rank_grid(mesh, size_of(comm));
  const auto closure = [&](int d) {
    return mesh.periodic[d] ? DM_BOUNDARY_PERIODIC : DM_BOUNDARY_NONE;
  };
  check(DMDACreate3d(comm, closure(0), closure(1), closure(2), DMDA_STENCIL_BOX, mesh.cells[0],
                     mesh.cells[1], mesh.cells[2], parts[0], parts[1], parts[2], 1, 0, nullptr,
                     nullptr, nullptr, array.receive()));
  check(DMSetUp(array.get()));
  check(DMDAGetOwnershipRanges(array.get(), widths.data(), &widths[1], &widths[2]));
}

void Grid::Petsc::list_ghosts(const Grid& grid, int d, int side, int component,
                              std::vector<PetscInt>& ghosts,
                              std::vector<PetscSFNode>& owners) const {
  const int neighbour = grid.line(d).neighbour(side);
  if (neighbour == MPI_PROC_NULL) return;
  Index position{};
  for (int e = 0; e < max_dimensions; ++e) position[e] = grid.line(e).position;
  position[d] = neighbour;
  const int rank = position[0] + parts[0] * (position[1] + parts[1] * position[2]);
  Index their_cells = grid.cells_;
  their_cells[d] = static_cast<int>(widths[d][neighbour]);
  const Layout theirs(their_cells, grid.dimensions());

  const int first = side == lower_side ? -ghost_layers : grid.cells_[d];
  const Box slab =
      grid.owned(Staggering::staggered).grown(ghost_layers, d).with(d, first, first + ghost_layers);
  for_each_cell(slab, [&](const Index& cell) {
    // The remainder only matters on a periodic line shorter than the ghost layers.
    Index source = shifted(cell, d, side == lower_side ? 0 : -first);
    source[d] = (source[d] + ghost_layers * their_cells[d]) % their_cells[d];
    ghosts.push_back(
        static_cast<PetscInt>(component * grid.layout().size + grid.layout().offset(cell)));
    owners.push_back(
        {rank, static_cast<PetscInt>(component * theirs.size + theirs.offset(source))});
  });
}

PetscSF Grid::Petsc::forest(const Grid& grid, int d, int components) {
  auto& handle = forests[{d, components}];
  if (handle) return handle.get();
  std::vector<PetscInt> ghosts;
  std::vector<PetscSFNode> owners;
  for (const int side : {lower_side, upper_side}) {
    for (int c = 0; c < components; ++c) list_ghosts(grid, d, side, c, ghosts, owners);
  }
  check(PetscSFCreate(grid.comm(), handle.receive()));
  check(PetscSFSetGraph(handle.get(), static_cast<PetscInt>(components * grid.layout().size),
                        static_cast<PetscInt>(ghosts.size()), ghosts.data(), PETSC_COPY_VALUES,
                        owners.data(), PETSC_COPY_VALUES));
  check(PetscSFSetUp(handle.get()));
  return handle.get();
}

Grid::Grid(MPI_Comm comm, const Mesh& mesh)
    : comm_(comm), mesh_(mesh), petsc_(std::make_unique<Petsc>()) {
  petsc_->create_array(comm, mesh);
  std::array<PetscInt, max_dimensions> corner{};
  check(DMDAGetCorners(petsc_->array.get(), corner.data(), &corner[1], &corner[2], nullptr, nullptr,
                       nullptr));
  const int rank = rank_in(comm);
  int rank_stride = 1;
  for (int d = 0; d < max_dimensions; ++d) {
    const int parts = petsc_->parts[d];
    const int position = rank / rank_stride % parts;
    start_[d] = static_cast<int>(corner[d]);
    cells_[d] = static_cast<int>(petsc_->widths[d][position]);
    MPI_Comm_split(comm, rank - position * rank_stride, position, petsc_->line_comms[d].receive());
    lines_[d] = {petsc_->line_comms[d].get(), parts, position, mesh.periodic[d],
                 mesh.cells[d] / parts};
    rank_stride *= parts;
  }
  layout_ = Layout(cells_, mesh.dimensions);
}

Grid::~Grid() = default;

Box Grid::owned(Staggering staggering) const {
  Box box{{0, 0, 0}, cells_};
  for (int d = 0; d < dimensions(); ++d) {
    if (staggering == Staggering::staggered && at_boundary(d, upper_side)) ++box.end[d];
  }
  return box;
}

Vector Grid::place(const Site& site) const {
  Vector place{};
  for (int d = 0; d < dimensions(); ++d) {
    const int cells = mesh_.cells[d];
    int index = start_[d] + site.first[d];
    if (mesh_.periodic[d]) index = (index % cells + cells) % cells;
    place[d] = (site.faces >> d & 1U) != 0 ? mesh_.edge(d, index) : mesh_.centre(d, index);
  }
  return place;
}

void Grid::exchange(Field& field, int d, const std::function<void()>& meanwhile) const {
  const auto communicate = [&](auto begin_or_end) {
    if (lines_[d].ranks == 1 && !lines_[d].periodic) return;
    const PhaseScope phase(Phase::exchange);
    double* values = field.storage().data();
    check(begin_or_end(petsc_->forest(*this, d, field.components()), MPI_DOUBLE, values, values,
                       MPI_REPLACE));
  };
  communicate(PetscSFBcastBegin);
  if (meanwhile) meanwhile();
  communicate(PetscSFBcastEnd);
}

void Grid::exchange(Field& field) const {
  for (int d = 0; d < dimensions(); ++d) exchange(field, d);
}

}  // namespace machstem
