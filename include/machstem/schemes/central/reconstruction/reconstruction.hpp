// From cell averages to moments and midpoint values.
#pragma once

#include <memory>
#include <optional>

#include "machstem/compact/ksp.hpp"
#include "machstem/problem/problem.hpp"
#include "machstem/schemes/central/subcells.hpp"
#include "machstem/schemes/weno_epsilon.hpp"

namespace machstem {

enum class CentralMethod {
  ccrweno,  ///< compact rows with ideal weights, and those of CWENO4 in troubled cells
  classic,  ///< the thesis's tensor-product stencils
  cweno4,
  cweno5,
};

class CentralTracers;

struct TimeStep {
  double time, dt;
  Vector speed;  ///< of the fastest waves at its start
};

class CentralReconstruction {
 public:
  CentralReconstruction() = default;
  CentralReconstruction(const CentralReconstruction&) = delete;
  CentralReconstruction& operator=(const CentralReconstruction&) = delete;
  virtual ~CentralReconstruction() = default;

  /// Collective. Fills the ghosts of `averages` too. If the case asks for positivity, a midpoint
  /// value that is not admissible is replaced by the average.
  virtual void reconstruct(Field& averages, const TimeStep& step, Subcells& subcells,
                           SolveCount& count) = 0;
  /// What the moments are those of: the averages, or their deviations from an equilibrium.
  virtual Field& reconstructed(Field& averages) { return averages; }
  /// Null if there are none.
  [[nodiscard]] virtual const CentralTracers* tracers() const { return nullptr; }
};

std::unique_ptr<CentralReconstruction> make_line_reconstruction(Problem& problem,
                                                                const WenoEpsilon& epsilon,
                                                                CentralMethod method);

std::unique_ptr<CentralReconstruction> make_tensor_reconstruction(Problem& problem,
                                                                  const WenoEpsilon& epsilon);

}  // namespace machstem
