// Warns where the cells round a body are of a kind that is known to give wrong loads.
#pragma once

#include "machstem/output/observer.hpp"

namespace machstem {

class GridWatch : public Observer {
 public:
  explicit GridWatch(const Problem& problem) : problem_(problem) {}

  void observe(const Observation& observation) override;

 private:
  void warn_of_gaps(const Observation& observation) const;
  [[nodiscard]] bool has_shock_across_long_cells(const Field& u) const;

  const Problem& problem_;
  int observations_ = 0;
  bool has_warned_of_shock_ = false;
};

}  // namespace machstem
