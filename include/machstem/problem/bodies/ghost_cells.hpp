// The ghost-cell method on one grid (Tseng and Ferziger 2003): solid cells near the fluid mirror
// it.
#pragma once

#include <map>
#include <optional>
#include <vector>

#include "machstem/problem/bodies/image_sampler.hpp"
#include "machstem/problem/bodies/wall_closure.hpp"

namespace machstem {

/// Ghosts take their values from fluid cells alone, so the order in which they are set is of no
/// account. Only those that the rank owns are set; the usual exchange then carries them.
class GhostCellMap {
 public:
  /// Collective.
  GhostCellMap(const Case& spec, const Grid& grid, const ImageFinder& finder,
               const std::vector<Index>& ghosts);

  /// Collective. For the conserved variables.
  void fill(Field& u, const Law& law);
  /// Collective. After `fill`: adds what that misses of `balanced`, so that this state is kept.
  void keep(const Field& balanced, Field& u, const Law& law);
  /// Collective. For the velocity, then T, then what else diffuses.
  void fill_diffusing(Field& w, int count, double time);
  [[nodiscard]] std::span<const double> wall_temperatures() const { return T_wall_; }

 private:
  struct Mirror {
    WallClosure closure;
    double share;  ///< in its ghost's value
    bool is_last;  ///< of its ghost
  };
  struct HeatedWall {
    std::size_t mirror;
    int body;
    Vector place;
  };

  void heat_walls(double time);
  template <class Reflect>
  void set_ghosts(Field& field, const Law* law, Reflect reflect);

  int dimensions_;
  std::vector<std::ptrdiff_t> ghosts_;  ///< offsets in a field
  std::vector<Mirror> mirrors_;
  std::vector<HeatedWall> heated_;
  std::vector<double> T_wall_;  ///< of each of those
  std::optional<double> heated_time_;
  bool heating_varies_ = false;
  std::vector<Evaluator> temperatures_;  ///< by body
  std::optional<ImageSampler> sampler_;
  std::map<const Field*, std::vector<double>> missed_;  ///< by component, then by ghost
  RowBuffer batch_;
};

}  // namespace machstem
