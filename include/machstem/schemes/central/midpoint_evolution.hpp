// The midpoint values through one step, at the nodes of a quadrature rule in time.
#pragma once

#include <vector>

#include "machstem/schemes/central/midpoint_stage.hpp"
#include "machstem/schemes/central/subcell_fluxes.hpp"

namespace machstem {

class MidpointEvolution {
 public:
  explicit MidpointEvolution(const CentralContext& context);

  /// Collective. The ghosts of all nodes but the last are filled. `spare` holds a stage.
  std::span<const TimeNode> evolve(const Field& averages, Subcells& subcells, Field& spare,
                                   const Step& step);

 private:
  void take_stage(const MidpointStage::Update& update, Field& v, const Subcells& subcells);
  void move_to_simpsons_nodes(const Field* fallback, const Subcells& subcells, const Step& step);

  Problem& problem_;
  MidpointStage stage_;
  bool positivity_;
  std::array<Field, 2> stages_;
  std::optional<Field> last_slope_;  ///< v[0] + dt k[3], which only the thesis's method needs
  std::vector<TimeNode> nodes_;
};

}  // namespace machstem
