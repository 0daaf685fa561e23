// The passage of a solution from one grid to the other, which all central schemes share.
#pragma once

#include <functional>
#include <memory>

#include "machstem/problem/state.hpp"
#include "machstem/schemes/central/packet_limiter.hpp"
#include "machstem/schemes/central/packets.hpp"
#include "machstem/schemes/central/reconstruction.hpp"

namespace machstem {

using MakeReconstruction =
    std::function<std::unique_ptr<CentralReconstruction>(const Problem&, const WenoEpsilon&)>;

class Transfer {
 public:
  Transfer(Problem& problem, const MakeReconstruction& make);

  [[nodiscard]] const WenoEpsilon& weno_epsilon() const { return weno_epsilon_; }
  [[nodiscard]] std::int64_t ksp_solves() const { return solves_.solves; }

  void begin_step(const Diagnostics& diagnostics);

  /// Collective. Fills the ghosts of `averages` and reconstructs, with admissible midpoints.
  CellParts& split(Field& averages, double time);

  /// Collective. Adds `dt` times the mean transport at `instants` to the parts, and gathers them
  /// into `to`, with its diagnostics. The limiter may overwrite `scratch`.
  void gather(Field& averages, std::span<const Instant> instants, double dt, State& to,
              const std::array<Field*, 2>& scratch);

 private:
  Problem& problem_;
  bool positivity_;
  Vector speed_{};
  WenoEpsilon weno_epsilon_;
  std::unique_ptr<CentralReconstruction> reconstruction_;
  CellParts parts_;
  PacketBuilder packets_;
  PacketLimiter limiter_;
  SolveCount solves_;
};

}  // namespace machstem
