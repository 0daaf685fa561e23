// The ghost cells behind one side of the domain.
#pragma once

#include <array>
#include <optional>
#include <vector>

#include "machstem/core/pack.hpp"
#include "machstem/problem/diagnostics.hpp"
#include "machstem/problem/flow.hpp"
#include "machstem/problem/sides/boundary.hpp"

namespace machstem {

class BoundarySlab {
 public:
  struct Patch {
    BoundaryKind kind;
    std::optional<Evaluator> where;
    const Flow* flow = nullptr;      ///< set if the patch prescribes the state
    std::unique_ptr<Flow> own_flow;  ///< what the patch's keys give
    std::optional<Evaluator> temperature{};
  };

  BoundarySlab(const Case& spec, const Grid& grid, const Law& law, int direction, int side,
               std::vector<Patch> patches, const Equilibrium* equilibrium);

  [[nodiscard]] bool has_wall() const;
  [[nodiscard]] bool has_face(BoundaryLine::Face face) const;
  [[nodiscard]] bool depends_on_time() const { return depends_on_time_; }
  [[nodiscard]] bool is_mirror(const Patch& patch) const {
    return patch.kind == BoundaryKind::wall && !gravity_;
  }
  [[nodiscard]] std::span<const Patch> patches() const { return patches_; }
  /// Whether the line through a site ends at a mirror.
  bool mirrors_at(const Site& site);
  /// The lines through the block and its ghosts, in memory order. Valid until the next call.
  std::span<const BoundaryLine> lines(Staggering staggering, double time);
  /// Of those, the one through a cell.
  const BoundaryLine& line_through(const Index& cell, double time,
                                   Staggering staggering = Staggering::primal);
  /// Adds what the side prescribes on this block, component by component, and then its patches.
  void add_signals(double time, std::span<Signal> signals);
  /// The patch that holds for a place beyond this side.
  [[nodiscard]] const Patch* patch_at(Vector place, double time) const;
  void fill(Field& u, Unknowns unknowns, double time, GhostCells which);
  /// On the staggered grid: zeroes the normal component in the cells that are centred on a wall.
  void stop_flow_through_walls(Field& u, double time);
  void add_inflow(Staggering staggering, double time, int layers, Inflow& inflow);
  [[nodiscard]] std::string fault(double time);

 private:
  /// Neighbouring cells of one x row that lie in the same patch.
  struct Run {
    Index first;
    int length;
    int offset;  ///< in `Sample::values`
    const Patch* patch;
  };
  /// The slab's patches and prescribed values at one time, kept because stages repeat times.
  struct Sample {
    Staggering staggering = Staggering::primal;
    Unknowns unknowns = Unknowns::points;
    std::optional<double> time;
    std::vector<Run> runs;
    RowBuffer values;
  };

  [[nodiscard]] Box find_cells(Staggering staggering) const;
  [[nodiscard]] const Box& cells(Staggering staggering) const {
    return cells_[static_cast<int>(staggering)];
  }
  [[nodiscard]] int last_inside(Staggering staggering) const;
  const Sample& sample(Staggering staggering, Unknowns unknowns, double time);
  [[nodiscard]] bool goes_by_lines(const Patch& patch) const;
  [[nodiscard]] BoundaryLine::Face face_of(const Patch& patch) const;
  [[nodiscard]] BoundaryLine line_at(const Index& last, Staggering staggering, double time) const;
  [[nodiscard]] Box unshared_cells(Staggering staggering) const;
  [[nodiscard]] Vector on_side(Vector place) const;
  void fill_lines(Field& u, Unknowns unknowns, double time, GhostCells which);
  void add_line_inflow(Staggering staggering, double time, Inflow& inflow);
  void find_runs(Sample& sample);
  void set_points(Sample& sample);
  [[nodiscard]] Mask is_uniform(const Box& box, ConstRows values, const Run& run, int i) const;
  void set_averages(Sample& sample, const Sample& points) const;
  void fill_run(Field& u, const Run& run, ConstRows prescribed) const;
  void fill_corners(Field& u, const Sample& now) const;
  void copy_from_inside(Field& u, const Run& run) const;
  void stop_flow_through_wall(Field& u, const Run& run) const;

  const Grid& grid_;
  const Law& law_;
  int direction_;
  int side_;
  std::array<Box, 2> cells_;  ///< by staggering
  std::vector<Patch> patches_;
  bool depends_on_time_ = false;
  bool patches_move_ = false;
  bool prescribes_ = false;
  std::array<std::vector<Run>, 2> fixed_runs_;  ///< by staggering, unless the patches move
  std::array<Sample, 4> samples_;
  std::size_t oldest_ = 0;
  RowBuffer speeds_;
  std::array<RowBuffer, 2> places_;  ///< of the ghosts, by staggering

  struct Lines {
    std::optional<double> time;
    std::vector<BoundaryLine> lines;
  };
  const Equilibrium* equilibrium_;
  std::optional<Evaluator> gravity_;  ///< its part across the side, if a gas feels any
  bool fills_by_lines_ = false;
  LineGhosts line_ghosts_;
  std::array<Lines, 2> lines_;  ///< by staggering
};

}  // namespace machstem
