// Warns at the end of a run if the grid does not hold the boundary layer on a no-slip wall.
#pragma once

#include "machstem/output/observer.hpp"

namespace machstem {

class LayerWatch : public Observer {
 public:
  explicit LayerWatch(const Problem& problem) : problem_(problem) {}

  void observe(const Observation& observation) override;

 private:
  const Problem& problem_;
};

}  // namespace machstem
