// From cell averages to moments and midpoint values.
#pragma once

#include <memory>

#include "machstem/compact/ksp.hpp"
#include "machstem/problem/problem.hpp"
#include "machstem/schemes/central/cell_parts.hpp"
#include "machstem/schemes/weno_epsilon.hpp"

namespace machstem {

class CentralReconstruction {
 public:
  CentralReconstruction() = default;
  CentralReconstruction(const CentralReconstruction&) = delete;
  CentralReconstruction& operator=(const CentralReconstruction&) = delete;
  virtual ~CentralReconstruction() = default;

  /// Whether it sets `CellParts::near_trouble`. If not, flux derivatives are WENO ones everywhere.
  [[nodiscard]] virtual bool marks_trouble() const { return false; }

  /// Collective. The ghosts of `averages` must be filled.
  virtual void reconstruct(const Field& averages, double time, CellParts& parts,
                           SolveCount& count) = 0;
};

/// How a reconstruction that goes one direction at a time treats a cell.
enum class LineRows {
  compact_unless_troubled,  ///< CCRWENO
  explicit_fourth_order,    ///< CWENO4
  explicit_fifth_order,     ///< CWENO5
};

std::unique_ptr<CentralReconstruction> make_line_reconstruction(const Problem& problem,
                                                                const WenoEpsilon& weno_epsilon,
                                                                LineRows rows);

std::unique_ptr<CentralReconstruction> make_tensor_reconstruction(const Problem& problem,
                                                                  const WenoEpsilon& weno_epsilon);

}  // namespace machstem
