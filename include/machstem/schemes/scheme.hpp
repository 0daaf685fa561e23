// What the time loop asks of a scheme.
#pragma once

#include <cstdint>
#include <limits>
#include <vector>

#include "machstem/problem/state.hpp"

namespace machstem {

class Scheme {
 public:
  Scheme() = default;
  Scheme(const Scheme&) = delete;
  Scheme& operator=(const Scheme&) = delete;
  virtual ~Scheme() = default;

  [[nodiscard]] virtual Unknowns unknowns() const = 0;
  /// Whether each step moves the solution to the other grid.
  [[nodiscard]] virtual bool staggers() const { return false; }
  /// Whether `with_split_terms` made it.
  [[nodiscard]] virtual bool is_split() const { return false; }
  /// Evaluations of the spatial operator in a step, as benchmarks count them.
  [[nodiscard]] virtual int stages() const { return 1; }
  [[nodiscard]] virtual std::int64_t ksp_solves() const { return 0; }

  /// A bound on dt beside that of the CFL number.
  [[nodiscard]] virtual double longest_step(const Diagnostics& /*diagnostics*/) const {
    return std::numeric_limits<double>::infinity();
  }

  /// Allocates `State::carried`; `start` derives its first values from the initial `u`.
  [[nodiscard]] virtual std::vector<Field> make_carried() const { return {}; }
  virtual void start(State& /*state*/) {}

  /// Collective. Sets the fields and the diagnostics of `to`, whose time has already advanced by
  /// dt. Only the ghosts of `from` change, so a step that leaves a bad cell can be tried again.
  virtual void step(State& from, State& to, double dt) = 0;
};

}  // namespace machstem
