// The cells of one size in a refined run.
#pragma once

#include <map>

#include "machstem/core/error.hpp"
#include "machstem/problem/sampling/map_sampler.hpp"
#include "machstem/problem/sampling/probes.hpp"
#include "machstem/problem/sampling/quantities.hpp"
#include "machstem/refine/arrangement.hpp"
#include "machstem/refine/patch.hpp"
#include "machstem/refine/route.hpp"

namespace machstem {

/// A patch, or this rank's block of level 0. Its functions take the level's global indices.
struct Part {
  Problem& problem;
  StepDriver& driver;
  State& state;
  Box cells;
  std::unique_ptr<Patch> patch{};
  std::unique_ptr<QuantityRows> limits{};  ///< `at_least` and `at_most`, once they are needed
  bool limits_move = false;
  mutable std::unique_ptr<MapSampler> maps{};            ///< of a patch, in a run that keeps any
  mutable std::map<std::size_t, ProbeSampler> probes{};  ///< those that it has held
  std::unique_ptr<Solution> rates{};                     ///< du/dt, in a steady run

  [[nodiscard]] const Grid& grid() const { return problem.grid(); }
  [[nodiscard]] BoxView view(const Index& first) const { return view_of(state.u, first); }
  /// Only in a case that has an equilibrium.
  [[nodiscard]] BoxView view_of_rest(const Index& first) const;
  [[nodiscard]] FaceSheet sheet(const Box& faces, int direction) const {
    return {grid().local(faces), direction};
  }
  /// Gives the band, if there is one, the states of its whole cells.
  void load_band() const;
  /// Sets `rates` in its own cells. Collective on level 0.
  void find_rates(const Scales& scales);

 private:
  [[nodiscard]] BoxView view_of(const Field& field, const Index& first) const;
};

/// This rank's, by their numbers in the arrangement.
using Parts = std::map<int, Part>;

/// The two ends of a route that copies cells.
Route::AtHolder reading_cells_of(const Parts& parts);
Route::AtAsker writing_cells_of(const Parts& parts);

Case on_next_level(Case spec);
Error too_little_memory(int level);

struct Level {
  /// The case with this level's mesh. The arrangement refers to that, so a level does not move.
  Case spec;
  Arrangement arrangement;
  Parts parts{};

  explicit Level(Case on_level) : spec(std::move(on_level)), arrangement(spec.mesh, {}) {}
  Level(const Level&) = delete;
  Level& operator=(const Level&) = delete;
  ~Level() = default;

  [[nodiscard]] const Mesh& mesh() const { return spec.mesh; }
  [[nodiscard]] bool empty() const { return arrangement.parts().empty(); }
};

}  // namespace machstem
