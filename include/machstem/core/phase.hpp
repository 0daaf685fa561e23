// Time spent in each phase of a run, for `machstem bench` and PETSc's -log_view.
#pragma once

#include <array>
#include <string_view>

namespace machstem {

enum class Phase {
  exchange,
  boundary,
  reconstruct,
  solve,
  evolve,
  update,
  limit,
  walls,
  refine,
  diagnostics,
  output
};

inline constexpr std::array<std::string_view, 11> phase_names{
    "exchange", "boundary", "reconstruct", "solve",  "evolve", "update",
    "limit",    "walls",    "refine",      "survey", "output"};

/// Charges its lifetime to a phase, less the time of the scopes inside it.
class PhaseScope {
 public:
  explicit PhaseScope(Phase phase);
  PhaseScope(const PhaseScope&) = delete;
  PhaseScope& operator=(const PhaseScope&) = delete;
  ~PhaseScope();

 private:
  Phase phase_;
  PhaseScope* outer_;
};

/// This rank's seconds in each phase since the program started.
std::array<double, phase_names.size()> phase_seconds();

}  // namespace machstem
