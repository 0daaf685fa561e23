// From cell averages to moments and midpoint values.
#pragma once

#include <memory>
#include <optional>

#include "machstem/compact/ksp.hpp"
#include "machstem/schemes/central/subcells.hpp"
#include "machstem/schemes/scheme.hpp"

namespace machstem {

class CentralReconstruction {
 public:
  CentralReconstruction() = default;
  CentralReconstruction(const CentralReconstruction&) = delete;
  CentralReconstruction& operator=(const CentralReconstruction&) = delete;
  virtual ~CentralReconstruction() = default;

  /// Collective. Fills the ghosts of `averages` too. If the case asks for positivity, a midpoint
  /// value that is not admissible is replaced by the average.
  virtual void reconstruct(Field& averages, const Step& step, Subcells& subcells,
                           SolveCount& count) = 0;
};

/// `fronts`, if set, finds them in each row while that is in cache.
std::unique_ptr<CentralReconstruction> make_line_reconstruction(const CentralContext& context,
                                                                const FrontRule* fronts);
std::unique_ptr<CentralReconstruction> make_tensor_reconstruction(const CentralContext& context);

}  // namespace machstem
