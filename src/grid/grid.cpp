#include "machstem/grid/grid.hpp"

#include <petscdmda.h>
#include <petscsf.h>

#include <algorithm>
#include <limits>
#include <map>
#include <numeric>
#include <optional>
#include <utility>
#include <vector>

#include "machstem/core/capacity.hpp"
#include "machstem/core/collective.hpp"
#include "machstem/core/handle.hpp"
#include "machstem/core/pack.hpp"
#include "machstem/core/petsc.hpp"
#include "machstem/core/phase.hpp"
#include "machstem/core/row_algebra.hpp"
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

namespace {

using Forest = Handle<PetscSF, PetscSFDestroy>;

/// The ghosts to be filled across one direction, in an array that holds `components` blocks.
struct Halo {
  int direction;
  Box cross_section;
  int known, depth;  ///< the layers from `known` up to `depth` are filled
  int components;
  std::function<Layout(const Index& cells)> layout_of;
};

Layout layout_with_depth(const Index& cells, const Index& depth) {
  Layout layout;
  layout.size = 1;
  for (int d = 0; d < max_dimensions; ++d) {
    layout.stride[d] = layout.size;
    layout.origin += depth[d] * layout.size;
    layout.size *= cells[d] + 2 * depth[d];
  }
  return layout;
}

Metrics metrics_of(const Grid& grid, int d, Staggering on) {
  const Mesh& mesh = grid.mesh();
  return {grid.tabulate(d, [&](int i) { return 1 / mesh.width(d, i, on); }),
          grid.tabulate(d, [&](int i) { return mesh.area_factor(d, midpoint_index(on, i) - 0.5); }),
          grid.tabulate(d, [&](int i) { return mesh.volume_factor(d, i, on); }),
          grid.tabulate(d, [&](int i) { return 1 / mesh.volume_factor(d, i, on); }),
          grid.tabulate(d, [&](int i) { return mesh.spreading(d, midpoint_index(on, i)); })};
}

bool has_neighbours(const RankLine& line) { return line.ranks > 1 || line.periodic; }

/// The cells whose lines along d get ghosts, with those of the lower directions.
Box cross_section_of(const Grid& grid, int d) {
  return grid.owned(Staggering::staggered).grown(ghost_layers, d);
}

/// Fills the ghosts of a periodic direction that one rank holds alone. The layers go outward, so
/// that a short line can repeat several times.
void wrap_round(const Grid& grid, Field& field, int d) {
  constexpr int lines_ahead = 48;  // along x each line is a cache miss
  const Box section = cross_section_of(grid, d).with(d, 0, 1);
  const std::ptrdiff_t step = field.layout().stride[d];
  const std::ptrdiff_t period = step * grid.owned().size(d);
  const std::ptrdiff_t ahead = lines_ahead * field.layout().stride[1];
  for (int c = 0; c < field.components(); ++c) {
    for_each_row(section, [&](const Index& first) {
      double* row = field.at(first)[c];
      if (d == 0) prefetch(row + ahead - 1);
      if (d == 0) prefetch(row + ahead + period - 1);
      for (std::ptrdiff_t k = 0; k < ghost_layers; ++k) {
        for (const auto [to, from] : {std::array{-(k + 1) * step, period - (k + 1) * step},
                                      std::array{period + k * step, k * step}}) {
          if (d == 0) row[to] = row[from];
          if (d > 0) std::copy_n(row + from, section.size(0), row + to);
        }
      }
    });
  }
}

}  // namespace

/// The DMDA decides who owns what. Its own ghost update copies the whole block, so ghosts travel
/// through star forests, the layer beneath it, that list the ghost cells alone.
struct Grid::Petsc {
  using Forests = std::array<Forest, max_dimensions>;
  /// A layer of cells in the block at `position` along a direction.
  struct Owner {
    int position, layer;
  };

  Index parts{1, 1, 1};
  std::array<PetscInt, max_dimensions> corner{};
  Ownership widths;
  std::array<Handle<MPI_Comm, MPI_Comm_free>, max_dimensions> line_comms;
  std::map<int, Forests> forests;  ///< by the number of components
  Forests deep_forests;
  Index deep_depth{};

  void decompose(MPI_Comm comm, const Mesh& mesh, const Ownership& wanted);
  [[nodiscard]] std::optional<Owner> owner_of(const Grid& grid, int d, int layer) const;
  void list_ghosts(const Grid& grid, const Halo& halo, int layer, int component,
                   std::vector<PetscInt>& ghosts, std::vector<PetscSFNode>& owners) const;
  void create_forest(const Grid& grid, const Halo& halo, Forest& forest) const;
  const Forests& field_forests(const Grid& grid, int components);
  void create_deep_forests(const Grid& grid, const Index& depth);
};

// The DMDA holds 20 bytes of indices per cell, so only its decomposition is kept.
void Grid::Petsc::decompose(MPI_Comm comm, const Mesh& mesh, const Ownership& wanted) {
  Handle<DM, DMDestroy> array;
  std::array<std::vector<PetscInt>, max_dimensions> asked;
  for (int d = 0; d < max_dimensions; ++d) {
    asked[d].assign(wanted[d].begin(), wanted[d].end());
    parts[d] = static_cast<int>(wanted[d].size());
  }
  const auto closure = [&](int d) {
    return mesh.periodic[d] ? DM_BOUNDARY_PERIODIC : DM_BOUNDARY_NONE;
  };
  check(DMDACreate3d(comm, closure(0), closure(1), closure(2), DMDA_STENCIL_BOX, mesh.cells[0],
                     mesh.cells[1], mesh.cells[2], parts[0], parts[1], parts[2], 1, 0,
                     asked[0].data(), asked[1].data(), asked[2].data(), array.receive()));
  check(DMSetUp(array.get()));
  check(DMDAGetCorners(array.get(), corner.data(), &corner[1], &corner[2], nullptr, nullptr,
                       nullptr));
  std::array<const PetscInt*, max_dimensions> ranges{};
  check(DMDAGetOwnershipRanges(array.get(), ranges.data(), &ranges[1], &ranges[2]));
  for (int d = 0; d < max_dimensions; ++d) widths[d].assign(ranges[d], ranges[d] + parts[d]);
}

/// Outside the domain, the block at that end lends its own ghosts to the others.
std::optional<Grid::Petsc::Owner> Grid::Petsc::owner_of(const Grid& grid, int d, int layer) const {
  const int cells = grid.mesh().cells[d];
  Owner owner{0, grid.start()[d] + layer};
  if (grid.mesh().periodic[d]) owner.layer = (owner.layer % cells + cells) % cells;
  if (owner.layer < -ghost_layers || owner.layer >= cells + ghost_layers) return std::nullopt;
  while (owner.position + 1 < parts[d] && owner.layer >= widths[d][owner.position]) {
    owner.layer -= widths[d][owner.position++];
  }
  if (owner.position == grid.line(d).position && owner.layer == layer) return std::nullopt;
  return owner;
}

void Grid::Petsc::list_ghosts(const Grid& grid, const Halo& halo, int layer, int component,
                              std::vector<PetscInt>& ghosts,
                              std::vector<PetscSFNode>& owners) const {
  const int d = halo.direction;
  const std::optional<Owner> owner = owner_of(grid, d, layer);
  if (!owner) return;
  Index position{};
  for (int e = 0; e < max_dimensions; ++e) position[e] = grid.line(e).position;
  position[d] = owner->position;
  const int rank = position[0] + parts[0] * (position[1] + parts[1] * position[2]);
  Index their_cells = grid.cells_;
  their_cells[d] = widths[d][owner->position];
  const Layout ours = halo.layout_of(grid.cells_);
  const Layout theirs = halo.layout_of(their_cells);
  for_each_cell(halo.cross_section.with(d, layer, layer + 1), [&](const Index& cell) {
    const Index source = shifted(cell, d, owner->layer - layer);
    ghosts.push_back(static_cast<PetscInt>(component * ours.size + ours.offset(cell)));
    owners.push_back(
        {rank, static_cast<PetscInt>(component * theirs.size + theirs.offset(source))});
  });
}

void Grid::Petsc::create_forest(const Grid& grid, const Halo& halo, Forest& forest) const {
  std::vector<PetscInt> ghosts;
  std::vector<PetscSFNode> owners;
  for (const int first : {-halo.depth, grid.cells_[halo.direction] + halo.known}) {
    for (int c = 0; c < halo.components; ++c) {
      for (int layer = first; layer < first + halo.depth - halo.known; ++layer) {
        list_ghosts(grid, halo, layer, c, ghosts, owners);
      }
    }
  }
  // In memory order, so that the layers across x share their cache lines.
  std::vector<std::size_t> order(ghosts.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](std::size_t k) { return ghosts[k]; });
  std::vector<PetscSFNode> sorted_owners;
  sorted_owners.reserve(order.size());
  for (const std::size_t k : order) sorted_owners.push_back(owners[k]);
  std::ranges::sort(ghosts);

  const std::ptrdiff_t size = halo.components * halo.layout_of(grid.cells_).size;
  check(PetscSFCreate(grid.comm(), forest.receive()));
  check(PetscSFSetGraph(forest.get(), static_cast<PetscInt>(size),
                        static_cast<PetscInt>(ghosts.size()), ghosts.data(), PETSC_COPY_VALUES,
                        sorted_owners.data(), PETSC_COPY_VALUES));
  check(PetscSFSetUp(forest.get()));
}

// Setting one up is collective, so all directions are made at once: ranks may then exchange the
// directions that are not cut in any order.
const Grid::Petsc::Forests& Grid::Petsc::field_forests(const Grid& grid, int components) {
  const auto [entry, is_new] = forests.try_emplace(components);
  for (int d = 0; is_new && d < grid.dimensions(); ++d) {
    if (grid.line(d).ranks == 1) continue;
    const auto layout_of = [&](const Index& cells) { return Layout(cells, grid.dimensions()); };
    create_forest(grid, {d, cross_section_of(grid, d), 0, ghost_layers, components, layout_of},
                  entry->second[d]);
  }
  return entry->second;
}

void Grid::Petsc::create_deep_forests(const Grid& grid, const Index& depth) {
  const auto layout_of = [&](const Index& cells) { return layout_with_depth(cells, depth); };
  const Index largest{std::ranges::max(widths[0]), std::ranges::max(widths[1]),
                      std::ranges::max(widths[2])};
  require_capacity("the number of cells in a block and its halo", layout_of(largest).size, 1,
                   std::numeric_limits<PetscInt>::max());
  deep_depth = depth;
  Box filled = grid.owned().grown(ghost_layers, grid.dimensions());
  for (int d = 0; d < grid.dimensions(); ++d) {
    deep_forests[d] = {};
    if (has_neighbours(grid.line(d)) && depth[d] > ghost_layers) {
      create_forest(grid, {d, filled, ghost_layers, depth[d], 1, layout_of}, deep_forests[d]);
    }
    filled = filled.with(d, -depth[d], grid.cells_[d] + depth[d]);
  }
}

Grid::Grid(MPI_Comm comm, const Mesh& mesh)
    : Grid(comm, mesh, even_ownership(mesh, size_of(comm))) {}

Grid::Grid(MPI_Comm comm, const Mesh& mesh, const Ownership& ownership)
    : comm_(comm), mesh_(mesh), extent_{{}, mesh.cells}, petsc_(std::make_unique<Petsc>()) {
  petsc_->decompose(comm, mesh, ownership);
  const int rank = rank_in(comm);
  int rank_stride = 1;
  for (int d = 0; d < max_dimensions; ++d) {
    const int parts = petsc_->parts[d];
    const int position = rank / rank_stride % parts;
    start_[d] = static_cast<int>(petsc_->corner[d]);
    cells_[d] = petsc_->widths[d][position];
    MPI_Comm_split(comm, rank - position * rank_stride, position, petsc_->line_comms[d].receive());
    lines_[d] = {petsc_->line_comms[d].get(), parts, position, mesh.periodic[d],
                 std::ranges::min(petsc_->widths[d])};
    rank_stride *= parts;
  }
  measure();
}

Grid::Grid(const Mesh& mesh, const Box& window, Workspace& workspace)
    : comm_(MPI_COMM_SELF),
      mesh_(mesh),
      extent_(window),
      start_(window.begin),
      petsc_(std::make_unique<Petsc>()),
      is_window_(true),
      scratch_(&workspace.scratch),
      cleared_(&workspace.cleared) {
  for (int d = 0; d < max_dimensions; ++d) {
    lines_[d].narrowest = cells_[d] = window.size(d);
    petsc_->widths[d] = {cells_[d]};
  }
  measure();
}

void Grid::measure() {
  for (const Staggering staggering : {Staggering::primal, Staggering::staggered}) {
    for (int d = 0; d < max_dimensions; ++d)
      metrics_[static_cast<int>(staggering)][d] = metrics_of(*this, d, staggering);
  }
  layout_ = Layout(cells_, mesh_.dimensions);
}

Grid::~Grid() = default;

Box Grid::owned(Staggering staggering) const {
  Box box{{0, 0, 0}, cells_};
  for (int d = 0; d < dimensions(); ++d) {
    if (staggering == Staggering::staggered && at_boundary(d, upper_side)) ++box.end[d];
  }
  return box;
}

void Grid::cell_volumes(const Index& first, double* volumes, int n) const {
  double across = 1;
  for (int d = 1; d < dimensions(); ++d) across *= metrics(d).volume.row(first).common;
  const RowFactor along = metrics(0).volume.row(first);
  for (int i = 0; i < n; i += pack_width) store(volumes + i, across * factors_at(along, i));
}

int Grid::owner(const Index& cell) const {
  int rank = 0;
  for (int d = max_dimensions - 1; d >= 0; --d) {
    int position = 0;
    for (int rest = cell[d]; position + 1 < petsc_->parts[d]; ++position) {
      rest -= petsc_->widths[d][position];
      if (rest < 0) break;
    }
    rank = rank * petsc_->parts[d] + position;
  }
  return rank;
}

const Ownership& Grid::ownership() const { return petsc_->widths; }

Box Grid::block_of(int rank) const { return moved(block_in(ownership(), rank), extent_.begin); }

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
    if (lines_[d].ranks == 1) return;
    const PhaseScope phase(Phase::exchange);
    double* values = field.storage().data();
    PetscSF forest = petsc_->field_forests(*this, field.components())[d].get();
    check(begin_or_end(forest, MPI_DOUBLE, values, values, MPI_REPLACE));
  };
  if (lines_[d].ranks == 1 && lines_[d].periodic) {
    const PhaseScope phase(Phase::exchange);
    wrap_round(*this, field, d);
  }
  communicate(PetscSFBcastBegin);
  if (meanwhile) meanwhile();
  communicate(PetscSFBcastEnd);
}

void Grid::exchange(Field& field) const {
  for (int d = 0; d < dimensions(); ++d) exchange(field, d);
}

Layout Grid::deep_layout(const Index& depth) const { return layout_with_depth(cells_, depth); }

void Grid::exchange_deep(double* values, const Index& depth) const {
  const PhaseScope phase(Phase::exchange);
  if (depth != petsc_->deep_depth) petsc_->create_deep_forests(*this, depth);
  for (const Forest& forest : petsc_->deep_forests) {
    if (!forest) continue;
    check(PetscSFBcastBegin(forest.get(), MPI_DOUBLE, values, values, MPI_REPLACE));
    check(PetscSFBcastEnd(forest.get(), MPI_DOUBLE, values, values, MPI_REPLACE));
  }
}

}  // namespace machstem
