// Takes cell averages to the next level and back. Both ways conserve, and keep an equilibrium.
#pragma once

#include "machstem/problem/continuation.hpp"
#include "machstem/refine/level.hpp"
#include "machstem/refine/route.hpp"

namespace machstem {

/// Sets the coarse `cells` from those of a finer part, less the equilibrium.
void average_down(const Part& fine, const Box& cells, const BoxView& out);
/// Puts the result into the coarse part.
void take_averages(const BoxView& averages, const Box& cells, const Part& coarse);

/// Fills boxes of a level's parts from the level below.
class Interpolation {
 public:
  struct Target {
    int part;
    Box cells;
  };

  /// Collective, as is `fill`. `root` is the problem on level 0.
  Interpolation(const Problem& root, const Level& coarse, const Level& fine,
                std::vector<Target> targets);

  void fill(const TracerRanges& tracers) const;

 private:
  [[nodiscard]] Box sources(const Box& cells) const;
  [[nodiscard]] std::vector<Request> requests() const;
  void continue_beyond_sides(const CellValues& values) const;
  [[nodiscard]] CellValues halved(const CellValues& values, int d, const Part& part,
                                  const TracerRanges& tracers) const;
  void put(const CellValues& values, const Part& part) const;

  const Law& law_;
  const Level &coarse_, &fine_;
  int count_;
  int width_;  ///< twice that with an equilibrium, which follows the state
  std::vector<Target> targets_;
  Route route_;
  LineFit fit_;
  Continuation continuation_;
};

}  // namespace machstem
