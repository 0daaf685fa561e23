// The finer levels of a run, which follow each pair of steps on level 0 (Berger and Colella 1989).
#pragma once

#include <deque>

#include "machstem/refine/joints.hpp"
#include "machstem/refine/planning.hpp"

namespace machstem {

/// Between strides of level 0, all levels are at one time, each holds the averages of the next, and
/// all halos are filled. All functions that are not const are collective.
class Hierarchy {
 public:
  /// Sets all cells of a patch's window. It must not communicate with other ranks.
  using Fill = std::function<void(const Part&)>;

  /// The first three are level 0's. They must outlive this, as must the `walls` of a case with
  /// bodies. `law` is a user's own. The patches of one rank may take `memory` bytes.
  Hierarchy(Problem& problem, StepDriver& driver, State& state, const WallPlan* walls,
            std::shared_ptr<const Law> law, double memory);

  /// Those that the case allows, from level 0 on, but a steady run begins with fewer. The last may
  /// be empty.
  [[nodiscard]] const std::deque<Level>& levels() const { return levels_; }
  /// The cells of a part that no finer level covers, in its own indices.
  [[nodiscard]] std::vector<Box> uncovered(int level, const Part& part) const;
  /// The same on every rank.
  [[nodiscard]] bool is_short_of_memory() const { return is_short_of_memory_; }
  /// Collective. The processor time that the busiest rank has spent in its patches, over the mean.
  [[nodiscard]] double imbalance() const;

  /// Builds the levels for an initial state that has its diagnostics.
  void start(const Fill& fill);
  /// Or gives each level in turn the patches that it had, as far as the walls allow. `fill` sets
  /// what those held, and the rest is interpolated.
  void restore(int level, std::vector<Box> boxes, const Fill& fill);
  /// After either. It also finds the diagnostics of level 0's state, which then hold for all
  /// levels.
  void resume();

  /// If set, it is called before and after each stride of a finer level, and must change nothing.
  std::function<void(int level)> watch_strides;
  /// The same, but only after it.
  std::function<void(int level, double time)> after_strides;

  /// Before level 0 takes a stride.
  void prepare();
  /// Takes the finer levels to the time that it has reached. Returns what all ranks did for that.
  LevelWork follow(double start);

  /// The rest is for steady runs, whose levels take no strides. After `resume`, this sets the rates
  /// of all parts, with one flux through each face between two levels.
  void find_rates();
  /// Gives each level the averages of the next.
  void average_down();
  /// Builds all levels anew. Between two calls of `resume`, as is `add_level`.
  void adapt();
  [[nodiscard]] bool has_all_levels() const { return finest() == problem_.spec().refine.levels; }
  /// Its cells come from the level below.
  void add_level();
  /// Before `restore`.
  void make_room_for(int levels);

 private:
  [[nodiscard]] int finest() const { return static_cast<int>(levels_.size()) - 1; }
  [[nodiscard]] const Level* level_if_any(int level) const {
    return level <= finest() ? &levels_[level] : nullptr;
  }
  [[nodiscard]] Ground ground_of(int level);
  /// Collective.
  [[nodiscard]] std::vector<Placement> placements_of(int level, std::vector<Box> boxes) const;
  void open_level();
  void open_first_levels();
  Parts place(int level, std::vector<Placement> placements, std::vector<int>& built);
  void require_memory(int level, const std::vector<Placement>& placements);
  [[nodiscard]] std::vector<Box> needed_cells(int level) const;
  void fill_parts(int level, const Fill& fill);
  void rebuild(int level, const Fill* fill = nullptr);
  void inherit(int level, const Arrangement& before, const Parts& old,
               const std::vector<int>& built);
  void connect(int level);
  void fill_halos(int level, double time);
  void diagnose(int level);
  void stride(int level, double start, double end, bool rebuilds);
  void catch_up(int level, double start, double end);
  void show_walls(int level);
  void blank_bodies(int level);

  Problem& problem_;
  State& state_;
  const WallPlan* walls_;
  MPI_Comm comm_;
  std::shared_ptr<const Law> law_;
  double memory_;
  bool is_short_of_memory_ = false;
  Workspace workspace_;
  std::deque<Level> levels_;
  std::vector<Tiling> tilings_;
  std::vector<Box> narrow_parts_;  ///< of the sides, on rank 0
  std::vector<std::unique_ptr<Joints>>
      joints_;                          ///< of each level with the one below, while both stand
  std::deque<WalledLevel> walled_;      ///< the levels that reach a wall
  std::deque<WallJoints> wall_joints_;  ///< of each of those with the next
  Diagnostics whole_;                   ///< of all levels, when level 0's stride began
  LevelWork work_;
  double seconds_ = 0;  ///< in the patches of this rank
};

}  // namespace machstem
