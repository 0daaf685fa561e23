// Tells from the course of a steady iteration whether it has converged, or never will.
#pragma once

#include <limits>
#include <optional>
#include <string>

#include "machstem/output/observer.hpp"
#include "machstem/schemes/steady/relaxation.hpp"

namespace machstem {

struct Ending {
  Outcome outcome = Outcome::completed;
  std::string reason{};  ///< with advice, if the iteration did not converge
};

class SteadyWatch {
 public:
  explicit SteadyWatch(const Case& spec);

  /// Empty while the iteration should go on.
  std::optional<Ending> judge(const State& state, const Convergence& convergence);

 private:
  [[nodiscard]] Ending give_up(const std::string& what) const;

  const SteadySpec& steady_;
  double patience_;  ///< iterations without progress that make a stall
  std::optional<double> first_change_;
  double best_ = std::numeric_limits<double>::infinity();
  std::int64_t best_iteration_ = 0;
};

}  // namespace machstem
